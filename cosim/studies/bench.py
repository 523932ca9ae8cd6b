"""Runs a study's scenarios into one folder, alone or with other MPI ranks."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cosim.assessment.gate import make_ready, warnings_under
from cosim.bundled import bundled_folder
from cosim.errors import InputError, RunError, refuse
from cosim.experiment.runner import Observer, failures, once, run_study, spreading, team_of
from cosim.experiment.study import Case, load_study
from cosim.experiment.team import Value
from cosim.forecast.spread import Spread
from cosim.results.run import Run


class NoDataError(InputError):
    """A study cannot be run, as its data is not at hand."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Bench:
    """What a study works with. Under MPI, every rank makes the same calls in the same order."""

    folder: Path
    quick: bool
    watch: Callable[[], AbstractContextManager[Observer]]
    workers: int = 1
    resume: bool = False
    overwrite: bool = False
    data: Path | None = None  # the user's own, for a study that reads data
    keys: Mapping[str, object] = field(default_factory=dict)  # that say how to read it

    def public_data(self, name: str) -> Path:
        """Raises NoDataError if this file or folder of the public data is not at hand."""
        path = Path(os.environ.get("COSIM_TEST_DATA", "../shared/data"), name)
        if not path.exists():
            raise NoDataError(f"there is no {path}; name the data with --data")
        return path

    def warn(self, warnings: Iterable[str]) -> None:
        with self.watch() as observer:
            for warning in warnings:
                observer.warn(warning)

    def spreading(self, work: Callable[[Spread], Value]) -> Value:
        """For work that is not a scenario."""
        return spreading(self.workers, work)

    def assess(
        self, scenario: str, overrides: Mapping[str, object], work: Callable[[Case, Spread], Value]
    ) -> Value:
        """For work on the first clearing of a scenario with one case."""

        def when_ready(spread: Spread) -> Value:
            study = load_study(scenario, overrides)
            self.warn(warnings_under(study, {"clearing": "two_stage"}))
            (case,) = make_ready(study.cases, spread, self.warn)
            return work(case, spread)

        return self.spreading(when_ready)

    def measure(
        self,
        name: str,
        scenario: str,
        overrides: Mapping[str, object],
        figures: Callable[[Run], Value],
    ) -> Value:
        """Run a scenario, and read figures from it. Every member must pass the audit."""
        with self.watch() as observer:
            run = run_study(
                scenario,
                self.folder / name,
                {**overrides, "name": name, "output.report": False},
                observer,
                workers=self.workers,
                resume=self.resume,
                overwrite=self.overwrite,
            )

        def read() -> Value:
            if failed := failures(run):
                raise RunError("\n".join([f"members failed in {run.path}, which is kept", *failed]))
            return figures(run)

        return once(read)


def bundled(scenario: str) -> str:
    """Its path, as a file of that name in the working folder would beat the bundled one."""
    return str(bundled_folder("scenarios") / f"{scenario}.toml")


@contextmanager
def run_folder(out: Path | None) -> Iterator[Path]:
    """`out`, or else a temporary folder, which outlasts only a failed run."""
    if out is not None:
        yield out
        return
    team, keep = team_of(1), False
    folder = Path(once(lambda: tempfile.mkdtemp(prefix="cosim-")))
    try:
        unseen = f"not every rank can see {folder}; give --out a folder that they share"
        with team.guarded():
            team.everywhere(lambda: refuse([] if folder.is_dir() else [unseen]))
        yield folder
    except RunError:
        keep = True
        raise
    finally:
        if team.leads and not keep:
            shutil.rmtree(folder, ignore_errors=True)
