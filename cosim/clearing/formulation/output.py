"""Thermal output above minimum: its offer steps, its limits and its ramps.

The tight rows are those that Knueven, Ostrowski and Watson (2020) compare.
"""

from typing import Any

import numpy as np

from cosim.clearing.builder import EVERY_HOUR, FIRST_HOUR, Builder, by_item
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program
from cosim.market.messages import ThermalOffer

_SLIVER_MW = 1e-9


class Output:
    def __init__(self, model: Builder, shape: Shape, status: Status, reserves: Reserves) -> None:
        self._model, self._shape, self._status, self._reserves = model, shape, status, reserves
        units, each = shape.thermal, range(len(shape.thermal))
        widths_mw = [width for unit in units for width in unit.widths_mw]
        # The opening output, as the first ramp up and the first ramp down each see it.
        self._up_from = model.opening("up_from", each)
        self._down_from = model.opening("down_from", each)
        self.above = model.columns("above", each, [unit.limits.range_mw for unit in units])
        owners = [g for g, unit in enumerate(units) for _ in unit.widths_mw]
        self.step = model.columns("step", owners, widths_mw)
        # Output in withheld capacity, while a unit that opens there ramps down out of it.
        self._withholding = [
            g for g, x in enumerate(units) if sum(x.widths_mw) < x.limits.range_mw - _SLIVER_MW
        ]
        self._forced = model.columns("forced", self._withholding)

        first_step = 0
        for g, unit in enumerate(units):
            self._steps(g, first_step)
            self._capacity(g)
            self._ramps(g)
            first_step += len(unit.widths_mw)

    def _steps(self, g: int, first_step: int) -> None:
        unit = self._shape.thermal[g]
        steps = [self.step[first_step + k] for k in range(len(unit.widths_mw))]
        if g in self._withholding:
            forced = self._forced[self._withholding.index(g)]
            self._model.row(self.above[g] == sum(steps) + forced)
            offered = sum(unit.widths_mw) * self._status.on[g]
            self._model.row(sum(steps) + self._reserves.held("up", g) <= offered)
        else:
            self._model.row(self.above[g] == sum(steps))
        if len(steps) < 2 or unit.limits.must_run:
            return  # the rows below only tighten the relaxation of an on-or-off choice
        top_mw = unit.limits.min_mw
        for step, width in zip(steps, unit.widths_mw, strict=True):
            top_mw += width
            start_cut = min(max(top_mw - unit.limits.first_hour_mw, 0), width)
            stop_cut = min(max(top_mw - unit.limits.last_hour_mw, 0), width)
            self._at_most(step, g, width, start_cut, stop_cut)

    def _capacity(self, g: int) -> None:
        limits, above = self._shape.thermal[g].limits, self.above[g]
        start_cut = limits.max_mw - limits.first_hour_mw
        stop_cut = max(limits.max_mw - limits.stop_mw, 0)
        top = above + self._reserves.held("up", g)
        # A unit that started a few hours ago is still climbing.
        for ago in range(1, min(limits.min_up_h - 1, self._shape.hours)):
            if (behind_mw := start_cut - ago * limits.ramp_up_mw) > 0:
                top = top + behind_mw * self._status.start.ago(g, ago)
        self._at_most(top, g, limits.range_mw, start_cut, stop_cut)
        if self._reserves.offered(g, "down"):
            self._model.row(self._reserves.held("down", g) <= above)

    def _at_most(self, quantity: Any, g: int, mw: float, start_cut: float, stop_cut: float) -> None:
        """`mw` while on, less `start_cut` in a start hour and `stop_cut` just before a stop."""
        status = self._status
        room, start, stop = mw * status.on[g] - quantity, status.start[g], status.stop.next(g)
        if self._shape.thermal[g].limits.min_up_h > 1 or not (start_cut and stop_cut):
            self._model.row(start_cut * start + stop_cut * stop <= room)
        else:  # a run of a single hour suffers the larger cut, not both
            self._model.row(start_cut * start + max(stop_cut - start_cut, 0) * stop <= room)
            self._model.row(stop_cut * stop + max(start_cut - stop_cut, 0) * start <= room)

    def _ramps(self, g: int) -> None:
        limits, status = self._shape.thermal[g].limits, self._status
        rise = self.above[g] - self.above.ago(g)
        if (up := limits.ramp_up_mw) < limits.range_mw:
            slow_start = up - (limits.first_hour_mw - limits.min_mw)
            self._model.row(
                rise - self._up_from[g] + self._reserves.held("up", g)
                <= up * status.on[g] - slow_start * status.start[g]
            )
        # In the first hour this row also holds the stop limit against the opening output.
        down = min(limits.ramp_down_mw, limits.range_mw)
        slow_stop = down - (limits.last_hour_mw - limits.min_mw)
        self._model.row(
            self._down_from[g] - rise + self._reserves.held("down", g)
            <= down * status.on_before(g) - slow_stop * status.stop[g],
            hours=EVERY_HOUR if down < limits.range_mw else FIRST_HOUR,
        )

    def fill(self, program: Program, problem: Problem) -> None:
        prices = [price for offer in problem.thermal for price in offer.curve.prices]
        program.cost[self.step.at] = problem.weight * by_item(prices)
        opening_mw = np.reshape([_opening_mw(offer) for offer in problem.thermal], (-1, 2)).T
        opening = np.hstack([self._up_from.at, self._down_from.at]).T
        program.bound(opening, opening_mw, opening_mw)
        for i, g in enumerate(self._withholding):
            offer = problem.thermal[g]
            fallen_mw = offer.limits.ramp_down_mw * np.arange(1, problem.hours + 1)
            least_mw = offer.limits.min_mw + opening_mw[1, g] - fallen_mw
            program.high[self._forced.at[:, i]] = np.maximum(least_mw - offer.curve.mw[-1], 0)
            program.cost[self._forced.at[:, i]] = problem.weight[:, 0] * offer.curve.last_price
        if problem.orders is not None:
            min_mw = [offer.limits.min_mw for offer in problem.thermal]
            program.high[self.above.at[:, :, -1]] = problem.orders.final_mw - min_mw


def _opening_mw(offer: ThermalOffer) -> tuple[float, float]:
    """Output above minimum to ramp up from, and down from. If it is not known, neither binds."""
    limits, power_mw = offer.limits, offer.state.power_mw
    if not offer.state.on:
        return 0.0, 0.0
    if power_mw is None:
        return limits.range_mw, 0.0
    # Noise left by the last solve must not make a planned stop infeasible.
    power_mw = min(power_mw, limits.highest_mw(limits.hours_to_wind_down(power_mw)))
    above_mw = max(power_mw - limits.min_mw, 0)
    return above_mw, above_mw
