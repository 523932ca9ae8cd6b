"""The day-ahead plan, and how units follow it when the day turns out otherwise."""

from dataclasses import replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Orders
from cosim.market.messages import StorageOffer, ThermalOffer
from cosim.market.schedule import Schedule


def follow(offer: ThermalOffer, first: int, planned: list[bool]) -> list[bool]:
    """The status, from hour `first` on, that keeps as close to the plan as the unit's limits allow.

    A start waits for repair and for the minimum down time. A stop waits for the minimum up time
    and for the ramp down, and is skipped if the unit could not be back for its next planned run.
    """
    limits, state = offer.limits, offer.state
    wind_down = limits.hours_to_wind_down(state.power_mw) if state.on else 0
    status, on, hours = [], state.on, state.hours
    for t, wanted in enumerate(planned):
        was_on = on
        if was_on:
            held = hours < limits.min_up_h or t < wind_down
            on = limits.must_run or held or any(planned[t : t + limits.min_down_h])
        else:
            ready = hours >= limits.min_down_h and first + t >= offer.available_from
            on = ready and (wanted or limits.must_run)
        status.append(on)
        hours = hours + 1 if on == was_on else 1
    return status


class Plan:
    """For each coming hour, look-ahead included: its schedule, and its latest commitment."""

    def __init__(self) -> None:
        self._schedules: dict[int, Schedule] = {}
        self._levels_mwh: dict[int, dict[str, float]] = {}
        self._on: dict[int, dict[str, bool]] = {}
        self._end = 0
        self._awarded_until = 0

    def adopt(self, outcome: Outcome) -> list[Schedule]:
        problem = outcome.problem
        schedules = outcome.schedules(problem.hours)
        self._schedules |= dict(enumerate(schedules, problem.first))
        self._end, self._awarded_until = problem.first + problem.hours, problem.first + 24
        self._commit(outcome, problem.hours)
        return schedules

    def revise(self, outcome: Outcome) -> None:
        """Take up a recommitment. If tomorrow has been awarded, it keeps its own plan."""
        problem = outcome.problem
        today = 24 - problem.first % 24
        self._commit(
            outcome, today if self._awarded_until > problem.first + today else problem.hours
        )

    def _commit(self, outcome: Outcome, hours: int) -> None:
        problem = outcome.problem
        units, stores = ([offer.unit for offer in x] for x in (problem.thermal, problem.storage))
        for t in range(hours):
            levels_mwh = outcome.level_mwh[0, :, t].tolist()
            self._levels_mwh[problem.first + t] = dict(zip(stores, levels_mwh, strict=True))
            self._on[problem.first + t] = dict(zip(units, outcome.on[:, t].tolist(), strict=True))

    def awaits(self, hour: int) -> bool:
        """Whether this hour is planned, and has not yet run."""
        return hour in self._schedules

    def recommitted(self, hour: int) -> dict[str, bool]:
        awarded = self._schedules[hour].award
        return {unit: on for unit, on in self._on[hour].items() if on != awarded(unit).on}

    def sold_mw(self, units: list[str], first: int, hours: int) -> FloatArray:
        """(unit, hour), for as many of these hours as have been awarded."""
        span = range(first, min(first + hours, self._awarded_until))
        sold_mw = [[self._schedules[hour].award(unit).power_mw for hour in span] for unit in units]
        return np.reshape(sold_mw, (len(units), len(span)))

    def promises(self, offers: tuple[ThermalOffer, ...], first: int, hours: int) -> Orders:
        """For a recommitment: units must be ready for what they were awarded tomorrow."""
        hour = np.arange(first, first + hours)
        awarded = (hour // 24 > first // 24) & (hour < self._awarded_until)
        planned = self.orders(offers, first, hours, quick_starts=False)
        max_mw = np.array([offer.limits.max_mw for offer in offers], dtype=float)
        return Orders(planned.must_run & awarded, np.ones_like(planned.may_run), max_mw)

    def close(self, hour: int) -> Schedule:
        """The schedule of an hour that has now run, which leaves the plan."""
        del self._levels_mwh[hour], self._on[hour]
        return self._schedules.pop(hour)

    def orders(
        self, offers: tuple[ThermalOffer, ...], first: int, hours: int, quick_starts: bool
    ) -> Orders:
        """Status for a dispatch window. Quick units may run beyond the plan; others may not."""
        must_run = np.zeros((len(offers), hours), dtype=bool)
        may_run = np.ones((len(offers), hours), dtype=bool)
        final_mw = np.array([offer.limits.max_mw for offer in offers], dtype=float)
        for g, offer in enumerate(offers):
            status = follow(offer, first, self._status(offer.unit, first, first + hours))
            must_run[g] = status[:hours]
            if not (quick_starts and offer.limits.quick_start):
                may_run[g] = status[:hours]
                if status[hours - 1] and False in status[hours:]:
                    final_mw[g] = offer.limits.highest_mw(status[hours:].index(False))
        return Orders(must_run, may_run, final_mw)

    def projected(self, offer: ThermalOffer, now: int, midnight: int) -> ThermalOffer:
        """An offer made at `now`, with the state that the unit is expected to have at midnight."""
        state = offer.state
        for on in follow(offer, now, self._status(offer.unit, now, midnight))[: midnight - now]:
            state = state.after(on, offer.limits.min_mw if on else 0.0)
        award = self._schedules[midnight - 1].awards.get(offer.unit)
        if state.on and award is not None and award.on:
            state = replace(state, power_mw=award.power_mw)
        return replace(offer, state=state)

    def level_mwh(self, offer: StorageOffer, hour: int) -> float:
        """A store's planned level at the end of an hour; its present one if it has no plan."""
        level_mwh = self._levels_mwh[min(hour, self._end - 1)].get(offer.unit, offer.level_mwh)
        return min(max(level_mwh, 0.0), offer.limits.energy_mwh)

    def _status(self, unit: str, first: int, until: int) -> list[bool]:
        """Planned status to the end of the plan. Up to `until`, its last hour is repeated."""
        status = [self._on[hour].get(unit, False) for hour in range(first, self._end)]
        return status + status[-1:] * (until - self._end)
