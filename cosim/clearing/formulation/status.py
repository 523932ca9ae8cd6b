"""On, start and stop, with minimum up and down times (Rajan and Takriti's turn-on inequalities)."""

from typing import Any

import numpy as np

from cosim.arrays import BoolArray
from cosim.clearing.builder import Builder, by_item
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Status:
    """Axes are (unit, hour): all scenarios share one commitment."""

    def __init__(self, model: Builder, shape: Shape) -> None:
        units = range(len(shape.thermal))
        self.was_on = model.opening("was_on", units)
        self.on = on = model.binaries("on", units, shared=True)
        self.start = start = model.binaries("start", units, shared=True)
        self.stop = stop = model.binaries("stop", units, shared=True)
        self.at = np.stack([on.at, start.at, stop.at])
        self.brief = np.array([unit.limits.min_up_h <= 1 for unit in shape.thermal], dtype=bool)

        for g, unit in enumerate(shape.thermal):
            up, down = (min(h, shape.hours) for h in (unit.limits.min_up_h, unit.limits.min_down_h))
            for row in (
                on[g] - self.on_before(g) == start[g] - stop[g],
                sum(start.ago(g, hours) for hours in range(up)) <= on[g],
                sum(stop.ago(g, hours) for hours in range(down)) <= 1 - on[g],
            ):
                model.row(row, shared=True)

    def on_before(self, g: int) -> Any:
        return self.on.ago(g) + self.was_on[g]

    def fix(self, program: Program, on: BoolArray) -> None:
        """With the starts and stops that follow."""
        change = np.diff(on.astype(float), prepend=program.low[self.was_on.at], axis=1)
        status = np.stack([on, change > 0, change < 0])
        program.bound(self.at, status, status)

    def fill(self, program: Program, problem: Problem) -> None:
        offers, hour = problem.thermal, np.arange(problem.hours)
        was_on = by_item([offer.state.on for offer in offers]).astype(bool)
        since = by_item([offer.state.hours for offer in offers]) + hour
        held_on = was_on & (since < by_item([offer.limits.min_up_h for offer in offers]))
        held_off = ~was_on & (since < by_item([offer.limits.min_down_h for offer in offers]))
        held_off |= problem.first + hour < by_item([offer.available_from for offer in offers])
        held_on |= by_item([offer.limits.must_run for offer in offers]).astype(bool) & ~held_off
        if problem.orders is not None:
            held_on |= problem.orders.must_run
            held_off |= ~problem.orders.may_run

        program.bound(self.was_on.at, was_on, was_on)
        program.bound(self.on.at, held_on, ~held_off)
        program.integer[self.at[..., problem.whole_hours :]] = False
        program.cost[self.on.at] = by_item([offer.curve.cost[0] for offer in offers])
        program.cost[self.stop.at] = by_item([offer.stop_cost for offer in offers])
