"""The list itself: cheapest units first, and then more until reserve is likely enough."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.priority_list.dispatch import NOISE_MW, Dispatcher, Hour
from cosim.clearing.priority_list.minimum_times import MinimumTimes
from cosim.clearing.priority_list.wind import WindBins
from cosim.clearing.problem import Problem
from cosim.market.messages import ThermalOffer

_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class Listed:
    on: BoolArray  # (thermal unit, hour)
    reserve_chance: FloatArray  # (hour,)
    short: BoolArray  # (hour,): where that is too low, with nothing left to add
    additions: int


def priority(offers: tuple[ThermalOffer, ...]) -> list[int]:
    """The units that offer any output, by their average cost at the middle of their offer."""

    def average_cost(g: int) -> float:
        curve = offers[g].curve
        middle_mw = (curve.mw[0] + curve.mw[-1]) / 2
        return curve.at(middle_mw) / middle_mw if middle_mw > 0 else np.inf

    return sorted((g for g, x in enumerate(offers) if x.curve.mw[-1] > 0), key=average_cost)


def listed(problem: Problem, wind: WindBins, mean_mw: FloatArray, error_mw: FloatArray) -> Listed:
    """The first schedule covers the load less `mean_mw` of wind, plus `error_mw`."""
    return _List(problem, wind).run(mean_mw, error_mw)


class _List:
    def __init__(self, problem: Problem, wind: WindBins) -> None:
        self._dispatcher, self._times = Dispatcher(problem, wind), MinimumTimes(problem)
        self._fleet, self._order = self._dispatcher.fleet, priority(problem.thermal)
        self._hours = problem.hours
        self._least_chance = 1 - problem.rules.priority_list.gamma - _ROUNDING

    def run(self, mean_mw: FloatArray, error_mw: FloatArray) -> Listed:
        """Each turn either passes an hour or turns a status on for good, so it ends."""
        dispatcher = self._dispatcher
        net_mw = dispatcher.load_mw - dispatcher.certain_mw.sum(axis=0) - mean_mw
        on = self._covering(net_mw.clip(min=0) + error_mw)
        chance, before = np.zeros(self._hours), {0: dispatcher.opening}
        t = additions = 0
        while t < self._hours:
            hour = dispatcher.hour(on, t, before[t])
            chance[t] = hour.reserve_chance
            more = self._with_more(on, t, hour) if chance[t] < self._least_chance else None
            if more is None:
                t += 1
                before[t] = dispatcher.sampled(hour)
            else:
                t, on, additions = self._first_affected(on, more, t), more, additions + 1
        return Listed(on, chance, chance < self._least_chance, additions)

    def _covering(self, capacity_mw: FloatArray) -> BoolArray:
        times, offered_mw = self._times, self._fleet.offered_mw
        wanted = times.held_on.copy()
        for g in self._order:
            wanted[g] |= (offered_mw @ wanted < capacity_mw - NOISE_MW) & ~times.held_off[g]
        status = [times.repaired(g, own) for g, own in enumerate(wanted)]
        return np.array(status, dtype=bool).reshape(wanted.shape)

    def _with_more(self, on: BoolArray, t: int, hour: Hour) -> BoolArray | None:
        for g, when in self._candidates(on, t, hour):
            if not self._times.held_off[g, when]:
                more = on.copy()
                more[g, when] = True
                status = self._times.repaired(g, more[g])
                if (status >= more[g]).all():
                    more[g] = status
                    return more
        return None

    def _candidates(self, on: BoolArray, t: int, hour: Hour) -> Iterator[tuple[int, int]]:
        """Units and hours to turn on: idle units, then longer runs where a start or stop binds."""
        yield from ((g, t) for g in self._order if not on[g, t])
        fleet = self._fleet
        ceiling_mw = fleet.ceiling_mw(on, t)
        for g in self._order:
            if on[g, t] and hour.most_mw[g] < fleet.offered_mw[g] - NOISE_MW:
                idle, binds_mw = np.flatnonzero(~on[g]), hour.most_mw[g] + NOISE_MW
                if ceiling_mw[g] < binds_mw:
                    yield from ((g, int(stop)) for stop in idle[idle > t][:1])
                for last in idle[idle < t][-1:]:
                    if fleet.first_hour_mw[g] + (t - last - 1) * fleet.ramp_up_mw[g] < binds_mw:
                        yield g, int(last)

    def _first_affected(self, on: BoolArray, more: BoolArray, t: int) -> int:
        """A stop that is put off also frees the hours in which the unit ramped down for it."""
        fleet = self._fleet

        def top_mw(status: BoolArray, hour: int) -> FloatArray:
            return np.minimum(fleet.ceiling_mw(status, hour), fleet.offered_mw)

        first = min(t, int((on != more).any(axis=0).argmax()))
        while first and (top_mw(on, first - 1) != top_mw(more, first - 1)).any():
            first -= 1
        return first
