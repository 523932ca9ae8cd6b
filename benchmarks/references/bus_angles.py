"""Two-stage dispatch of one hour, as one linear program with every bus's angle in every stage.

Stage 0 is the forward market, and the rest are the scenarios. docs/two-stage.md gives the terms.
"""

from collections.abc import Mapping
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks.child import Answer
from benchmarks.references.matrix import Matrix, require
from cosim.clearing.problem import Problem
from cosim.system import BASE_MVA

_LEAST_PREMIUM = 1e-3  # $/MWh


def solve(problem: Problem, farm_mw: Mapping[str, float], method: str = "choose") -> Answer:
    """With every thermal unit on. `method` is HiGHS's option `solver`."""
    _check(problem)
    assert problem.scenarios is not None
    model, rules, load_mw = Matrix(), problem.rules, problem.load_mw[:, 0]
    chance = problem.scenarios.weight[:, None]
    paid = np.vstack([[0.0], chance])  # the forward stage costs nothing by itself
    stages, thermal, farms = len(paid), problem.thermal, problem.variable

    # Output: each thermal unit's, then each farm's.
    curves = [offer.curve for offer in thermal]
    low_mw = np.array([curve.mw[0] for curve in curves])
    high_mw = [curve.mw[-1] for curve in curves]
    wind_mw = np.vstack([[farm_mw[x.unit] for x in farms], problem.scenarios.available_mw[..., 0]])
    made = model.columns((stages, len(thermal)), low=low_mw, high=high_mw)
    blown = model.columns(wind_mw.shape, paid * [x.price for x in farms], high=wind_mw)
    power = np.hstack([made, blown])
    model.columns((1,), sum(curve.cost[0] for curve in curves), low=1, high=1)
    owner = np.repeat(np.arange(len(curves)), [len(curve.prices) for curve in curves])
    prices = np.concatenate([curve.prices for curve in curves])
    widths_mw = np.concatenate([curve.widths_mw for curve in curves])
    steps = model.columns((stages - 1, len(owner)), chance * prices, high=widths_mw)
    model.add(
        model.rows(made[1:].shape, (1, made[1:]), low=low_mw, high=low_mw)[:, owner], (-1, steps)
    )

    # Each scenario's departure from the forward quantity.
    mean = [np.average(c.prices, weights=c.widths_mw) if c.mw[1:] else 0.0 for c in curves]
    size = np.abs([*mean, *(x.price for x in farms)])
    up, down = (
        model.columns(power[1:].shape, chance * np.maximum(share * size, _LEAST_PREMIUM))
        for share in (rules.up_factor - 1, 1 - rules.down_factor)
    )
    model.rows(up.shape, (1, power[1:]), (-1, power[0]), (-1, up), (1, down), low=0, high=0)

    # Shed load where there is load, and surplus where something is fed in.
    bus = np.array([problem.network.bus_index[offer.bus] for offer in problem.offers])
    loaded, fed = np.flatnonzero(load_mw > 0), np.union1d(bus, np.flatnonzero(load_mw < 0))
    shed = model.columns((stages, len(loaded)), paid * rules.price_cap, high=load_mw[loaded])
    surplus = model.columns((stages, len(fed)), paid * -rules.price_floor)
    dumped = model.rows(surplus.shape, (1, surplus), high=np.maximum(-load_mw[fed], 0))
    model.add(dumped[:, np.searchsorted(fed, bus)], (-1, power))
    for slack in (shed, surplus):  # no more of it forward than in any scenario
        total = model.columns((stages,))
        model.rows(total.shape, (1, slack.T), (-1, total), low=0, high=0)
        model.rows((stages - 1,), (1, total[0]), (-1, total[1:]), high=0)

    balance = _network(model, problem, np.vstack([[1.0], chance]))
    model.add(balance[:, bus], (1, power))
    model.add(balance[:, loaded], (1, shed))
    model.add(balance[:, fed], (-1, surplus))
    return model.solve(solver=method)


def _network(model: Matrix, problem: Problem, weight: np.ndarray) -> np.ndarray:
    """Adds the flows and their limits, and gives the rows (stage, bus) that await injections."""
    branches, index = problem.network.branches, problem.network.bus_index
    tail = np.array([index[x.from_bus] for x in branches])
    head = np.array([index[x.to_bus] for x in branches])
    # Angles are in radians times the base, which keeps the matrix well scaled.
    susceptance = np.array([1 / (x.reactance_pu * x.tap) for x in branches])
    shift_mw = susceptance * BASE_MVA * np.radians([x.shift_deg for x in branches])
    limit_mw = np.array([x.limit_mw for x in branches])

    joined = sparse.coo_array((np.ones(len(tail)), (tail, head)), (len(index), len(index)))
    swing = np.full(len(index), inf)
    swing[np.unique(connected_components(joined, directed=False)[1], return_index=True)[1]] = 0
    angle = model.columns((len(weight), len(index)), low=-swing, high=swing)

    drawn_mw = problem.load_mw[:, 0].copy()
    np.subtract.at(drawn_mw, tail, shift_mw)
    np.add.at(drawn_mw, head, shift_mw)
    balance = model.rows(angle.shape, low=drawn_mw, high=drawn_mw)
    model.add(balance[:, tail], (-susceptance, angle[:, tail]), (susceptance, angle[:, head]))
    model.add(balance[:, head], (susceptance, angle[:, tail]), (-susceptance, angle[:, head]))

    rated = limit_mw < inf
    shape = (len(weight), int(rated.sum()))
    over = model.columns((2, *shape), weight * problem.rules.overload_price)
    model.rows(
        shape,
        (susceptance[rated], angle[:, tail[rated]]),
        (-susceptance[rated], angle[:, head[rated]]),
        (-1, over[0]),
        (1, over[1]),
        low=(shift_mw - limit_mw)[rated],
        high=(shift_mw + limit_mw)[rated],
    )
    return balance


def _check(problem: Problem) -> None:
    require(
        one_hour_of_scenarios=problem.hours == 1 and problem.scenarios is not None,
        energy_alone=not (problem.reserves or problem.storage or problem.responsive),
        ac_branches_alone=bool(problem.network.branches) and not problem.network.links,
        priced_slacks=not problem.firm,
        curtailable_wind=not any(x.min_mw.any() for x in problem.variable),
        running_units_with_no_past=not problem.within_ramps
        and all(x.state.on and x.state.power_mw is None for x in problem.thermal),
        no_negative_output=all(x.limits.min_mw >= 0 for x in problem.thermal),
    )
