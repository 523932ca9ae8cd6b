"""Stochastic commitment on one bus, as one MILP with a copy of the dispatch for each scenario.

It is the textbook three-binary model: turn-on and turn-off rows for minimum times, a binary for
each kind of start, output above minimum in cost steps, and plain ramps.
"""

from math import inf

import numpy as np

from benchmarks.child import Answer
from benchmarks.references.matrix import Matrix, require
from cosim.clearing.problem import Problem
from cosim.market.messages import ThermalOffer


def solve(problem: Problem, gap: float) -> Answer:
    _check(problem)
    assert problem.scenarios is not None
    model, rules = Matrix(), problem.rules
    weight, load_mw = problem.scenarios.weight[:, None], problem.load_mw[0]
    shape = (len(weight), problem.hours)

    shed = model.columns(shape, weight * rules.price_cap, high=load_mw)
    surplus = model.columns(shape, weight * -rules.price_floor)
    balance = model.rows(shape, (1, shed), (-1, surplus), low=load_mw, high=load_mw)
    for offer, mw in zip(
        problem.variable, problem.scenarios.available_mw.swapaxes(0, 1), strict=True
    ):
        model.add(balance, (1, model.columns(shape, weight * offer.price, high=mw)))
    requirements = {
        product.name: model.rows(
            shape, (1, model.columns(shape, weight * rules.reserve_shortfall_price)), low=mw
        )
        for product, mw in problem.reserves
    }

    for offer in problem.thermal:
        on, start, stop = _status(model, offer, problem.hours)
        curve = offer.curve
        above = model.columns(shape)
        steps = model.columns((len(curve.prices), *shape), weight * curve.prices[:, None, None])
        model.rows(shape, (1, steps), (-1, above), low=0, high=0)
        model.rows(steps.shape, (1, steps), (-curve.widths_mw[:, None, None], on), high=0)
        model.add(balance, (offer.limits.min_mw, on), (1, above))

        reserve = model.columns(shape)
        held = model.rows(shape, (-1, reserve), low=0, high=0)
        for name, asked in offer.reserves.items():
            prices, widths_mw = asked.prices[:, None, None], asked.widths_mw[:, None, None]
            model.add(
                held, (1, model.columns((len(prices), *shape), weight * prices, high=widths_mw))
            )
            model.add(requirements[name], (1, reserve))
        _limit(model, offer, np.stack([above, reserve]), on, start, stop)
    return model.solve(mip_rel_gap=gap)


def _status(model: Matrix, offer: ThermalOffer, hours: int) -> tuple[np.ndarray, ...]:
    limits, state, shape = offer.limits, offer.state, (hours,)
    since = state.hours + np.arange(hours)  # its last start or stop, if there is no other
    stays_on = state.on & (since < limits.min_up_h) | limits.must_run
    stays_off = (not state.on) & (since < limits.min_down_h)
    on = model.columns(shape, offer.curve.cost[0], stays_on, ~stays_off, integer=True)
    start = model.columns(shape, high=1, integer=True)
    stop = model.columns(shape, offer.stop_cost, high=1, integer=True)

    def add_past(rows: np.ndarray, factor: int, columns: np.ndarray, lags: range) -> None:
        for lag in range(lags.start, min(lags.stop, hours)):
            model.add(rows[lag:], (factor, columns[: hours - lag]))

    opening = state.on * (np.arange(hours) == 0)
    logic = model.rows(shape, (1, on), (-1, start), (1, stop), low=opening, high=opening)
    add_past(logic, -1, on, range(1, 2))
    add_past(model.rows(shape, (-1, on), high=0), 1, start, range(limits.min_up_h))
    add_past(model.rows(shape, (1, on), high=1), 1, stop, range(limits.min_down_h))

    if tiers := offer.starts:
        costs = [[tier.cost] for tier in tiers]
        kind = model.columns((len(tiers), hours), costs, high=1, integer=True)
        model.rows(shape, (1, kind), (-1, start), low=0, high=0)
        for k, colder in enumerate(tiers[1:]):
            lags = range(tiers[k].off_hours if k else limits.min_down_h, colder.off_hours)
            stopped_before = (not state.on) & (lags.start <= since) & (since < lags.stop)
            add_past(model.rows(shape, (1, kind[k]), high=stopped_before), -1, stop, lags)
    return on, start, stop


def _limit(
    model: Matrix,
    offer: ThermalOffer,
    top: np.ndarray,  # (output above minimum and reserve, scenario, hour)
    on: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
) -> None:
    limits, state, above = offer.limits, offer.state, top[0]
    start_cut = max(limits.max_mw - limits.start_mw, 0)
    stop_cut = max(limits.max_mw - limits.stop_mw, 0)
    capacity = (1, top), (-limits.range_mw, on)
    rows = model.rows(above.shape, *capacity, (start_cut, start), high=0)
    if stop_cut and limits.min_up_h == 1:
        rows = model.rows(above.shape, *capacity, high=0)
    model.add(rows[:, :-1], (stop_cut, stop[1:]))

    up_mw, down_mw = (
        np.full(len(on), mw, float) for mw in (limits.ramp_up_mw, limits.ramp_down_mw)
    )
    if state.on and state.power_mw is None:
        up_mw[0] = down_mw[0] = inf
    elif state.on and state.power_mw is not None:
        up_mw[0] += state.power_mw - limits.min_mw
        down_mw[0] -= state.power_mw - limits.min_mw
        model.rows((1,), (1, stop[:1]), high=state.power_mw <= limits.stop_mw)
    if limits.ramp_up_mw < limits.range_mw:
        model.add(model.rows(above.shape, (1, top), high=up_mw)[:, 1:], (-1, above[:, :-1]))
    if limits.ramp_down_mw < limits.range_mw:
        model.add(model.rows(above.shape, (-1, above), high=down_mw)[:, 1:], (1, above[:, :-1]))


def _check(problem: Problem) -> None:
    products = [product for product, _ in problem.reserves]
    require(
        one_bus_with_load=len(problem.load_mw) == 1 and problem.load_mw.min() >= 0,
        plain_scenarios=problem.scenarios is not None and problem.whole_hours == problem.hours,
        free_commitment=problem.commitment is None and problem.orders is None,
        mean_cost=not (problem.rules.cvar_weight or problem.forward or problem.firm),
        no_storage_or_response=not (problem.storage or problem.responsive),
        at_most_one_hourly_up_product=len(products) <= 1
        and all(x.direction == "up" and x.response_min >= 60 for x in products),
        no_demand_curve=not any(x.demand_curve for x in products),
        curtailable_wind_without_reserve=not any(
            x.reserves or x.min_mw.any() for x in problem.variable
        ),
        whole_units_on_offer=all(
            x.curve.mw[-1] >= x.limits.max_mw and x.available_from <= problem.first
            for x in problem.thermal
        ),
    )
