"""`cosim run` on the `two-unit` grid, where all that is not solving weighs as much as it can, with
ten times the days and with ten times the members. The start of a process would flatter the ratio of
short runs, so it is also given for the simulation alone."""

import json
from pathlib import Path

from benchmarks.child import Answer
from benchmarks.measure import Measured, Side, module
from benchmarks.ratios import Span, Target
from benchmarks.stopwatch import USAGE_FILE
from benchmarks.suite import Suite

SCENARIO = Path(__file__).with_name("members.toml")


def _phases(folder: Path) -> Answer:
    """From when the lines of progress came: the first as work begins, and the last as it ends."""
    usage, out = json.loads((folder / USAGE_FILE).read_text()), folder / "run"
    started, *_, worked = (at for at, line in usage["said"] if " hours" in line)
    figures = {
        "start s": started,
        "work s": worked - started,
        "close s": usage["wall"] - worked,
        "tables MB": sum(path.stat().st_size for path in out.glob("*.parquet")) / 1e6,
        "report MB": (out / "report.html").stat().st_size / 1e6,
    }
    notes = [f" {value:.1f} ".join(name.split()) for name, value in figures.items()]
    return Answer(notes=notes, figures=figures)


def side(key: str, count: int, *launcher: object) -> Side:
    command = module("cosim", "run", SCENARIO, f"--set={key}={count}", "--out=run")
    return Side(f"{count:,} {key}", [*launcher, *command], read=_phases)


def work_seconds(result: Measured) -> Span:
    return result.median_of(lambda run: run.answer.figures["work s"])


def find_growth(suite: Suite, few: Measured, many: Measured) -> None:
    what = f"{many.side} over {few.side}"
    suite.find(f"{what}: time", many.seconds / few.seconds, Target(most=11))
    suite.find(f"{what}: time of the simulation alone", work_seconds(many) / work_seconds(few))
    suite.find(f"{what}: peak memory", many.peak_mb / few.peak_mb, Target(most=1.1))


def run(suite: Suite) -> None:
    options = suite.options
    for key, most in (("days", options.days or 200), ("members", options.members or 200)):
        count = max(most // 10, 1)
        find_growth(suite, *suite.alternate(key, side(key, count), side(key, 10 * count)))
