"""Runs the sides of each case in turn, and keeps what was measured and what follows from it."""

import json
import subprocess
import sys
from argparse import Namespace
from dataclasses import asdict, dataclass, field
from math import inf
from pathlib import Path

from benchmarks.measure import Measured, Side, environment, measure
from benchmarks.ratios import Span, Target, agree


class Skipped(Exception):
    """A benchmark lacks its data or its peer."""


@dataclass(frozen=True)
class Finding:
    what: str
    figure: str
    target: str = ""
    verdict: str = ""
    low: float | None = None  # the figure, unrounded
    high: float | None = None  # None: it has no upper bound


@dataclass
class Section:
    name: str
    terms: str
    skipped: str = ""
    measured: list[Measured] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass
class Suite:
    options: Namespace
    header: dict[str, str]
    scratch: Path  # for inputs that the sides share
    sections: list[Section] = field(default_factory=list)
    faulty: bool = False  # a side failed or missed its gap, or two answers disagree

    def data(self, name: str | Path) -> Path:
        path = self.options.data / name
        if not path.exists():
            raise Skipped(f"there is no {path}; set COSIM_TEST_DATA or --data")
        return path

    def peers(self, *modules: str) -> Path:
        """Their Python. The trial import also spares the first run from compiling them."""
        python = self.options.peers
        if not python.exists():
            raise Skipped(f"there is no {python}; run `make bench`, or give --peers")
        line = [python, "-c", f"import {', '.join(modules)}"]
        tried = subprocess.run(
            line, cwd=self.scratch, env=environment(), capture_output=True, text=True
        )
        if tried.returncode:
            raise Skipped(f"in {python}: {tried.stderr.strip().rpartition(chr(10))[2]}")
        return python

    def alternate(self, case: str, *sides: Side) -> list[Measured]:
        """A side is not repeated after a long first run, or after any that did not finish."""
        options, section = self.options, self.sections[-1]
        results = [Measured(case, side.name, list(map(str, side.command))) for side in sides]
        for _ in range(options.repeats):
            for side, result in zip(sides, results, strict=True):
                if result.runs and (
                    result.ending != "finished" or result.runs[0].wall_seconds > options.once_above
                ):
                    continue
                run = measure(side, options.limit)
                if not result.runs:
                    section.measured.append(result)
                result.runs.append(run)
                self.faulty |= not result.sound
                said = f"{section.name}, {case}, {side.name}: {run.ending}, {run.seconds:.2f} s"
                print(said, *run.errors, sep="\n    ", file=sys.stderr, flush=True)
                self.save()
        return results

    def speed_up(self, ours: Measured, peer: Measured, same_problem: bool = True) -> Span:
        """Unknown if the answers show that the two did not solve the same problem."""
        if same_problem:
            agreed = agree(ours.answer, peer.answer)
            words = {True: "yes", False: "NO", None: "not checked: a side has no answer"}
            self.state(f"{ours.case}: cost and bound agree with {peer.side}", words[agreed])
            if agreed is False:
                self.faulty = True
                return Span.unknown()
        return peer.seconds / ours.seconds

    def find(self, what: str, span: Span, target: Target | None = None) -> None:
        aim, verdict = (str(target), target.verdict(span)) if target else ("", "")
        high = None if span.high == inf else span.high
        self.sections[-1].findings.append(Finding(what, str(span), aim, verdict, span.low, high))
        self.save()

    def state(self, what: str, figure: str) -> None:
        self.sections[-1].findings.append(Finding(what, figure))
        self.save()

    def save(self) -> None:
        if (path := self.options.json) is not None:
            whole = {"header": self.header, "benchmarks": [asdict(x) for x in self.sections]}
            partial = path.with_name(f"{path.name}.part")
            partial.write_text(json.dumps(whole, indent=1))
            partial.replace(path)
