"""On, start and stop, with minimum up and down times (Rajan and Takriti's turn-on inequalities)."""

from typing import Any

import numpy as np

from cosim.clearing.builder import Builder, by_item
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Status:
    """Axes are (unit, hour): all scenarios share one commitment."""

    def __init__(self, model: Builder, shape: Shape) -> None:
        units, hours = len(shape.thermal), shape.hours
        self.was_on = model.columns("was_on", units, shared=True)
        self.on = model.binaries("on", units, hours, shared=True)
        self.start = model.binaries("start", units, hours, shared=True)
        self.stop = model.binaries("stop", units, hours, shared=True)
        self.at = np.stack([self.on.at, self.start.at, self.stop.at])
        self.brief = np.array([unit.limits.min_up_h <= 1 for unit in shape.thermal], dtype=bool)

        on, start, stop = self.on, self.start, self.stop
        for g, unit in enumerate(shape.thermal):
            up, down = unit.limits.min_up_h, unit.limits.min_down_h
            for t in range(hours):
                for row in (
                    on[g, t] - self.on_before(g, t) == start[g, t] - stop[g, t],
                    sum(start[g, max(t + 1 - up, 0) : t + 1]) <= on[g, t],
                    sum(stop[g, max(t + 1 - down, 0) : t + 1]) <= 1 - on[g, t],
                ):
                    model.row(row, shared=True)

    def on_before(self, g: int, t: int) -> Any:
        return self.on[g, t - 1] if t else self.was_on[g]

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

        program.bound(self.was_on.at, was_on[:, 0], was_on[:, 0])
        program.bound(self.on.at, held_on, ~held_off)
        program.integer[self.at[..., problem.whole_hours :]] = False
        program.cost[self.on.at] = by_item([offer.curve.cost[0] for offer in offers])
        program.cost[self.stop.at] = by_item([offer.stop_cost for offer in offers])
