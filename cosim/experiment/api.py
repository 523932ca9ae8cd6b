"""The `cosim.run` function."""

import sys
import warnings
from collections.abc import Mapping
from os import PathLike

from cosim.errors import InputWarning, RunError
from cosim.experiment.runner import failures, run_study
from cosim.experiment.study import Study
from cosim.results.run import Run


class _Warner:
    def begin(self, study: Study, hours: int, team: str) -> None:
        for warning in study.warnings:
            self.warn(warning)

    def doing(self, what: str) -> None:
        """A library call shows no progress."""

    def advance(self, hours: int) -> None:
        """Nor this."""

    def warn(self, warning: str) -> None:
        """Blame the caller of `run`, however deep in the package this is."""
        frame, level = sys._getframe(), 2
        while frame.f_back and frame.f_code is not run.__code__:
            frame, level = frame.f_back, level + 1
        warnings.warn(warning, InputWarning, stacklevel=level)


def run(
    scenario: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
    *,
    workers: int = 1,
    resume: bool = False,
    overwrite: bool = False,
) -> Run:
    """Run every case and member of a scenario file or bundled scenario, into `out`.

    `overrides` maps dotted scenario keys to values. Under `mpiexec`, call this on every rank.
    Raises InputError before any solving if the input is bad. If a member fails, the others are
    finished and stored, and then RunError is raised.
    """
    result = run_study(
        scenario,
        out,
        overrides or {},
        _Warner(),
        workers=workers,
        resume=resume,
        overwrite=overwrite,
    )
    if failed := failures(result):
        raise RunError(f"{len(failed)} of the members in {result.path} failed. First: {failed[0]}")
    return result
