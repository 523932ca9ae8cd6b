"""Turns the hours in which a unit is wanted into a status that the formulation allows."""

import numpy as np

from cosim.arrays import BoolArray
from cosim.clearing.problem import Problem
from cosim.errors import InfeasibleError


class MinimumTimes:
    """`held_on` and `held_off` are (unit, hour): what is settled before any choice is made."""

    def __init__(self, problem: Problem) -> None:
        self._offers, hour = problem.thermal, np.arange(problem.hours)
        self.held_on = np.zeros((len(self._offers), problem.hours), dtype=bool)
        self.held_off = self.held_on.copy()
        for g, offer in enumerate(self._offers):
            limits, state = offer.limits, offer.state
            self.held_off[g] = problem.first + hour < offer.available_from
            if state.on:
                self.held_on[g] = state.hours + hour < limits.min_up_h
                self.held_on[g] |= hour < limits.hours_to_wind_down(state.power_mw)
            else:
                self.held_off[g] |= state.hours + hour < limits.min_down_h
            if limits.must_run:
                self.held_on[g] |= ~self.held_off[g]
        if problem.orders is not None:
            self.held_on |= problem.orders.must_run
            self.held_off |= ~problem.orders.may_run

    def repaired(self, g: int, wanted: BoolArray) -> BoolArray:
        """On in as many wanted hours as can be, and in others only when there is no way round.

        So a run that is too short goes on for longer, and a stop that is too short is not made.
        """
        offer = self._offers[g]
        least = {True: offer.limits.min_up_h, False: offer.limits.min_down_h}
        # {(status, hours that it must still last): (wanted hours missed, the statuses so far)}
        paths: dict[tuple[bool, int], tuple[int, tuple[bool, ...]]] = {
            (bool(offer.state.on), max(least[offer.state.on] - offer.state.hours, 0)): (0, ())
        }
        hours = zip(wanted.tolist(), self.held_on[g], self.held_off[g], strict=True)
        for want, held_on, held_off in hours:
            allowed = [False] * (not held_on) + [True] * (not held_off)
            before, paths = paths, {}
            for (was_on, left), (missed, status) in before.items():
                for on in allowed:
                    if on == was_on or not left:
                        state = (on, max((left if on == was_on else least[on]) - 1, 0))
                        path = (missed + (want and not on), (*status, on))
                        paths[state] = min(path, paths.get(state, path))
        if not paths:
            raise InfeasibleError(f"no status of {offer.unit} meets both its limits and its orders")
        return np.array(min(paths.values())[1], dtype=bool)
