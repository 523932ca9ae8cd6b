"""The probabilistic dispatch: the merit order, for each sample of last hour and each wind bin."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cosim.arrays import BoolArray, FloatArray, ratio
from cosim.clearing.priority_list.fleet import Fleet
from cosim.clearing.priority_list.wind import WindBins
from cosim.clearing.problem import Problem

NOISE_MW = 1e-6


class Samples(NamedTuple):
    """Outputs that the next hour may have to ramp from."""

    power_mw: FloatArray  # (sample, thermal unit)
    weight: FloatArray  # (sample,)


@dataclass(frozen=True, slots=True)
class Hour:
    """The distributions of one hour. A state is a pair of sample and bin; bins run faster."""

    weight: FloatArray  # (state,)
    power_mw: FloatArray  # (state, thermal unit)
    variable_mw: FloatArray  # (state, variable unit)
    shed_mw: FloatArray  # (state,)
    surplus_mw: FloatArray  # (state,)
    reserve_mw: FloatArray  # (state,)
    reserve_chance: float  # that the units can cover both the load and the need
    most_mw: FloatArray  # (thermal unit,): what each could give after the best of the samples


class Dispatcher:
    """All on one bus, with no stores. Each hour is dispatched with no thought of later load."""

    def __init__(self, problem: Problem, wind: WindBins) -> None:
        self.problem, self.fleet, self._wind = problem, Fleet(problem), wind
        self.load_mw = problem.load_mw.sum(axis=0)
        up = (mw for product, mw in problem.reserves if product.direction == "up")
        self._need_mw = sum(up, np.zeros(problem.hours))

        offers, by_hour = problem.variable, (-1, problem.hours)
        offered_mw = np.reshape([offer.max_mw for offer in offers], by_hour)
        self._must_take = ratio(np.reshape([x.min_mw for x in offers], by_hour), offered_mw)
        self._share = np.reshape(
            [wind.shares.get(offer.unit, np.zeros(problem.hours)) for offer in offers], by_hour
        )
        self.certain_mw = offered_mw.astype(float)
        self.certain_mw[[offer.unit in wind.shares for offer in offers]] = 0
        self._responsive_mw = np.reshape(
            [x.share * problem.load_mw[x.bus].clip(min=0) for x in problem.responsive], by_hour
        )

        self._variable_price = np.array([offer.price for offer in offers], dtype=float)
        forgoing, shedding = [x.price for x in problem.responsive], [problem.rules.price_cap]
        prices = np.concatenate([self._variable_price, self.fleet.price, forgoing, shedding])
        self._merit = np.argsort(prices, kind="stable")

        settings = problem.rules.priority_list
        levels = np.linspace(settings.gamma, 1 - settings.gamma, settings.samples)
        self._levels = levels if settings.samples > 1 else np.array([0.5])

    @property
    def opening(self) -> Samples:
        return Samples(self.fleet.opening_mw[None], np.ones(1))

    def hours(self, on: BoolArray) -> Iterator[Hour]:
        before = self.opening
        for t in range(self.problem.hours):
            yield (hour := self.hour(on, t, before))
            before = self.sampled(hour)

    def hour(self, on: BoolArray, t: int, before: Samples) -> Hour:
        fleet, wind_mw, chance = self.fleet, self._wind.mw[t], self._wind.chance[t]
        if wind_mw[0] == wind_mw[-1]:
            wind_mw, chance = wind_mw[:1], np.ones(1)
        # Axes are (sample, bin, item) from here on.
        low, high = (mw[:, None] for mw in fleet.range_mw(on, t, before.power_mw))
        available = self.certain_mw[:, t] + wind_mw[None, :, None] * self._share[:, t]
        must_take = available * self._must_take[:, t]
        left = self.load_mw[t] - low.sum(axis=2) - must_take.sum(axis=2)
        variable, steps, forgone, shed = self._in_merit_order(
            left,
            available - must_take,
            fleet.by_step(high) - fleet.by_step(low),
            self._responsive_mw[:, t],
            left.clip(min=0)[..., None],
        )

        # Output can be moved between units to free reserve, but none holds more than it offers.
        spare = high.sum(axis=2) + available.sum(axis=2) + forgone.sum(axis=2) - self.load_mw[t]
        spare = np.minimum(spare, np.minimum(high - low, fleet.reach_mw).sum(axis=2)).ravel()
        weight = np.outer(before.weight, chance).ravel()
        enough = spare >= self._need_mw[t] - NOISE_MW
        return Hour(
            weight,
            (low + fleet.by_unit(steps)).reshape(len(weight), -1),
            (must_take + variable).reshape(len(weight), -1),
            shed.ravel(),
            (-left).clip(min=0).ravel(),
            spare.clip(min=0),  # the rest is shed load
            float(weight[enough].sum() / weight.sum()),
            high.max(axis=(0, 1)),
        )

    def _in_merit_order(self, left_mw: FloatArray, *kinds: FloatArray) -> list[FloatArray]:
        """How much is taken from the steps of each kind, whose widths these are."""
        full = [np.broadcast_to(mw, (*left_mw.shape, mw.shape[-1])) for mw in kinds]
        width = np.concatenate(full, axis=2)[..., self._merit]
        cheaper = np.cumsum(width, axis=2) - width
        taken = np.empty(width.shape)
        taken[..., self._merit] = np.clip(left_mw[..., None] - cheaper, 0, width)
        return np.split(taken, np.cumsum([mw.shape[-1] for mw in kinds[:-1]]), axis=2)

    def sampled(self, hour: Hour) -> Samples:
        """The same quantiles of every unit. Each has the chance of the states nearest in total."""
        order = np.argsort(hour.power_mw, axis=0)
        below = np.cumsum(hour.weight[order], axis=0)
        place = np.array([(below < level * below[-1]).sum(axis=0) for level in self._levels])
        power_mw = np.take_along_axis(hour.power_mw, np.take_along_axis(order, place, 0), 0)
        nearest = np.abs(hour.power_mw.sum(axis=1)[:, None] - power_mw.sum(axis=1)).argmin(axis=1)
        weight = np.bincount(nearest, hour.weight, len(power_mw))
        return Samples(power_mw[weight > 0], weight[weight > 0] / weight.sum())

    def production_cost(self, on: BoolArray, t: int, hour: Hour) -> FloatArray:
        """(state,), as offered."""
        thermal = self.fleet.running_cost(on[:, t], hour.power_mw)
        return thermal + hour.variable_mw @ self._variable_price
