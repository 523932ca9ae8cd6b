"""cosim's side of the rolling commitment. Arguments: grid folder, window, kept hours, gap."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.child import Window, write_windows
from cosim.clearing.clear import clear
from cosim.experiment.single import case_problem
from cosim.readers import read_grid
from cosim.settings import SolverSettings


def windows(grid: Path, length: int, kept: int, gap: float) -> Iterator[Window]:
    whole = replace(case_problem(read_grid(grid)), firm=False)
    thermal = list(whole.thermal)
    for first in range(0, whole.hours - length + 1, kept):
        hours = slice(first, first + length)
        problem = replace(
            whole,
            first=first,
            load_mw=whole.load_mw[:, hours],
            thermal=tuple(thermal),
            variable=tuple(
                replace(x, min_mw=x.min_mw[hours], max_mw=x.max_mw[hours]) for x in whole.variable
            ),
        )
        outcome = clear(problem, SolverSettings(gap=gap), gap)
        for g, offer in enumerate(thermal):
            state = offer.state
            for on, mw in zip(outcome.on[g, :kept], outcome.thermal_mw[0, g, :kept], strict=True):
                state = state.after(bool(on), float(mw))
            thermal[g] = replace(offer, state=state)
        yield Window(
            outcome.report.objective,
            outcome.report.bound,
            kept_cost=float(outcome.offer_cost()[0, :kept].sum()),
            mean_price=float(outcome.price[0, :, :kept].mean()),
            slack_mwh=float(sum(outcome.slacks_mwh().values())),
        )


if __name__ == "__main__":
    write_windows(windows(Path(sys.argv[1]), *map(int, sys.argv[2:4]), float(sys.argv[4])))
