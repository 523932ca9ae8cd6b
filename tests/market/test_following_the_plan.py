"""Units that fail, stay silent, or are needed when the plan did not expect it."""

from math import inf

import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, unit

from cosim.agents.plan import follow
from cosim.market.messages import CallForOffers, ThermalOffer
from cosim.market.post import Post
from cosim.system import OperatingLimits, PiecewiseCost, UnitState


@pytest.mark.parametrize(
    ("limits", "state", "repaired", "planned", "expected"),
    [
        ({"min_down_h": 3}, UnitState(False, 1), 0, "11111", "00111"),
        ({}, UnitState(False), 13, "11111", "00011"),
        ({"min_up_h": 4}, UnitState(True, 1), 0, "00000", "11100"),
        ({"min_up_h": 3}, UnitState(False), 11, "11100", "01110"),
        ({"ramp_down_mw": 20}, UnitState(True, 9, 100), 0, "00000", "11100"),
        ({"stop_mw": 30, "ramp_down_mw": inf}, UnitState(True, 9, 100), 0, "00000", "10000"),
        ({"min_down_h": 3}, UnitState(True), 0, "10011", "11111"),
        ({"min_down_h": 2}, UnitState(True), 0, "10011", "10011"),
        ({"must_run": True, "min_down_h": 2}, UnitState(False, 0), 11, "00000", "00111"),
    ],
)
def test_a_unit_keeps_as_close_to_the_plan_as_it_can(limits, state, repaired, planned, expected):
    limits, curve = OperatingLimits(20, 100, **limits), PiecewiseCost((20, 100), (0, 800))
    offer = ThermalOffer("coal", "a", limits, curve, state, available_from=repaired)
    status = follow(offer, 10, [digit == "1" for digit in planned])
    assert status == [digit == "1" for digit in expected]


def test_a_unit_fails_inside_its_minimum_up_time(exactly):
    limits = {"min_mw": 40, "min_up_h": 10, "min_down_h": 4, "ramp_down_mw_per_h": 5}
    units = [unit("coal", 100, 20, stop_cost=70, **limits), unit("gas", 100, 50, must_run=True)]
    run = exactly(one_bus(units, [60], outages="unit,hour,hours\ncoal,4,2"))
    assert hourly(run, "dispatch", "power_mw", unit="coal") == near([60] * 3 + [0] * 4 + [60] * 17)
    assert hourly(run, "dispatch", "cost", unit="coal")[2:8] == near([1200, 70, 0, 0, 0, 1200])
    assert run.summary.shed_mwh[0] == 0


@pytest.mark.parametrize(("gate", "first_awarded"), [(5, 24), (6, 35)])
def test_the_day_ahead_market_knows_only_of_failures_before_its_gate(exactly, gate, first_awarded):
    units = [unit("coal", 100, 20, min_mw=10), unit("gas", 100, 50, must_run=True)]
    grid = one_bus(units, [60], outages="unit,hour,hours\ncoal,6,30")  # 05:00 to 11:00 next day
    run = exactly(grid, {"days": 2, "market.gate_closure": gate})
    awarded = hourly(run, "dispatch", "day_ahead_on", unit="coal")
    assert awarded[24:] == [hour >= first_awarded for hour in range(24, 48)]
    assert hourly(run, "dispatch", "on", unit="coal") == [not 5 <= h < 35 for h in range(48)]


@pytest.mark.parametrize(("failed_at", "first_awarded"), [(11, 3), (12, 0)])
def test_a_failure_before_the_run_is_known_only_if_it_came_before_the_gate(
    exactly, failed_at, first_awarded
):
    limits = {"min_mw": 10, "min_up_h": 9, "min_down_h": 3, "ramp_down_mw_per_h": 5}
    opening = {"initial_on": True, "initial_h": 1, "initial_mw": 60}
    units = [unit("coal", 100, 20, **limits, **opening), unit("gas", 100, 50, must_run=True)]
    outages = f"unit,time,hours\ncoal,2020-07-09T{failed_at}:00,{26 - failed_at}"  # until 02:00
    run = exactly(one_bus(units, [60], outages=outages), {"start": "2020-07-10"})
    awarded = hourly(run, "dispatch", "day_ahead_on", unit="coal")
    assert awarded == [hour >= first_awarded for hour in range(24)]
    assert hourly(run, "dispatch", "on", unit="coal") == [hour >= 3 for hour in range(24)]


@pytest.mark.parametrize(("quick", "allowed"), [(True, True), (True, False), (False, True)])
def test_only_a_quick_start_meets_an_unforeseen_peak(exactly, quick, allowed):
    units = [unit("coal", 100, 20), unit("peak", 50, 90, min_mw=10, min_up_h=2, quick_start=quick)]
    grid = one_bus(units, [80] * 5 + [130] + [80] * 18, forecast_mw=[80] * 24)
    run = exactly(grid, {"market.quick_starts": allowed})
    peak_mw = [30, 10] if quick and allowed else [0, 0]
    assert hourly(run, "dispatch", "power_mw", unit="peak") == near([0] * 5 + peak_mw + [0] * 17)
    assert run.summary.shed_mwh[0] == near(30 - peak_mw[0])


class WithoutCalls(Post):
    """One unit never hears the call for offers in some markets."""

    def __init__(self, name, markets):
        super().__init__()
        self._name, self._markets = name, markets

    def _deliver(self, recipient, message):
        call = isinstance(message, CallForOffers) and message.window.market in self._markets
        if not (call and recipient == self._name):
            super()._deliver(recipient, message)


@pytest.mark.parametrize(
    ("markets", "sold_mw"),
    [(["day_ahead", "real_time"], 0), (["day_ahead"], 0), (["real_time"], 60)],
)
def test_a_unit_that_sends_no_offer_is_not_dispatched(simulation, markets, sold_mw):
    grid = one_bus([unit("coal", 100, 20), unit("gas", 100, 50, must_run=True)], [60])
    tables = simulation(grid, {"days": 2, **NO_LOOKAHEAD}, WithoutCalls("coal", markets)).run()
    dispatch, money = (tables[name].to_pandas() for name in ("dispatch", "settlement"))
    assert dispatch.power_mw.tolist() == near([0, 60] * 48)
    assert dispatch.day_ahead_mw.tolist() == near([sold_mw, 60 - sold_mw] * 48)
    assert money.amount[money.agent == "coal"].sum() == near(48 * sold_mw * (20 - 50))
