"""Times cosim against its peers and itself, and prints Markdown. Use an otherwise idle machine.

The exit code is 1 if a side fails or misses its gap, or if two answers to one problem disagree.
A missed target is a result, and no error.
"""

import os
import sys
import tempfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import date
from importlib import import_module
from math import inf
from pathlib import Path

from benchmarks import report, scale
from benchmarks.measure import ROOT, measure
from benchmarks.suite import Section, Skipped, Suite

NAMES = ("prescient", "pypsa", "pglib", "stochastic", "two_stage", "overhead", "scale", "ranks")
_COSTS = ("linear", "piecewise")


def _from(least: float, kind: type = int) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= (value := kind(text)) < inf:
            raise ArgumentTypeError(f"{text} is not a number of at least {least}")
        return value

    return number


def _path(text: str) -> Path:
    return Path(text).absolute()  # not resolved, or a venv's Python would leave its venv


def parse(arguments: list[str] | None = None) -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)

    def flag(name: str, default: object, words: str, kind: Callable[[str], object] = str) -> None:
        many = isinstance(default, list)
        shown = " ".join(map(str, default)) if isinstance(default, list) else default
        words += f" (default: {shown})" if shown not in (None, "") else ""
        parser.add_argument(
            name, default=default, help=words, type=kind, nargs="+" if many else None
        )

    parser.add_argument("names", nargs="*", help=f"some of {', '.join(NAMES)}; all if none")
    data = os.environ.get("COSIM_TEST_DATA", str(ROOT.parent / "shared" / "data"))
    flag("--peers", ROOT / ".venv-peers" / "bin" / "python", "the peers' Python", _path)
    flag("--data", data, "the folder of public data", _path)
    flag("--json", None, "a file of all results, written after every run", _path)
    flag("--repeats", 3, "runs of each side", _from(1))
    flag(
        "--once-above",
        120,
        "seconds of a first run beyond which it is the only one",
        _from(0, float),
    )
    flag("--limit", 3600, "seconds after which a run is cut off", _from(1, float))
    starts = [date(2020, 7, 10), date(2020, 1, 27)]
    flag("--starts", starts, "prescient, pypsa: first days", date.fromisoformat)
    flag("--days", None, "days of prescient and pypsa (3), overhead (7), scale (200)", _from(1))
    flag("--costs", list(_COSTS), "pypsa: the forms of running cost")
    flag("--files", [], "pglib: other files than those in DATA/pglib-uc", _path)
    flag("--seeds", [1, 2, 3], "stochastic: the draws; two_stage takes the first", _from(0))
    flag("--lookahead", 0, "stochastic: hours beyond the day", _from(0))
    flag("--scenarios", None, "scenarios of stochastic (30) and of two_stage's pair (16)", _from(2))
    flag("--bundled", [], "overhead: the bundled scenarios to run; all if unset")
    flag("--members", None, "members in the larger runs of scale (200) and ranks (1000)", _from(10))
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in NAMES]:
        parser.error(f"there is no benchmark '{unknown[0]}'; choose from {', '.join(NAMES)}")
    if set(options.costs) - set(_COSTS):
        parser.error("--costs must be piecewise or linear")
    if options.json is not None and not options.json.parent.is_dir():
        parser.error(f"--json: there is no folder {options.json.parent}")
    return options


def main() -> int:
    options = parse()
    with tempfile.TemporaryDirectory(prefix="cosim-bench-") as scratch:
        suite = Suite(options, report.header(options), Path(scratch))
        print(report.of_header(suite.header), end="\n\n", flush=True)
        measure(scale.side("days", 1), options.limit)  # so that no timed run compiles cosim
        for name in dict.fromkeys(options.names or NAMES):
            benchmark = import_module(f"benchmarks.{name}")
            suite.sections.append(section := Section(name, (benchmark.__doc__ or "").strip()))
            try:
                benchmark.run(suite)
            except Skipped as reason:
                section.skipped = str(reason)
            finally:
                suite.save()
                print(report.of_section(section), end="\n\n", flush=True)
    print(report.of_targets(suite.sections))
    return int(suite.faulty)


if __name__ == "__main__":
    sys.exit(main())
