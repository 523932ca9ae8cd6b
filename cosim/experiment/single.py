"""Clears one case by itself: no agents, no uncertainty, and no priced slacks."""

from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.clear import clear
from cosim.clearing.problem import Problem
from cosim.errors import InfeasibleError, InputError, SolveError, TimeLimitError
from cosim.market.messages import StorageOffer, VariableOffer
from cosim.market.offers import offer_at_cost
from cosim.readers import builtin_grids, read_builtin, read_grid
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import Profile, QuadraticCost, System, ThermalUnit

_PRICE_STEP = 0.02  # $/MWh between the steps that stand in for a quadratic cost
_MOST_STEPS = 1_000


@dataclass(frozen=True, slots=True)
class Cleared:
    """Without a solution there are no figures, and `message` says why."""

    status: str  # "optimal", "time_limit", "infeasible" or "no_solution"
    objective: float | None = None  # true cost of the dispatch
    bound: float | None = None  # no dispatch has a lower true cost
    dispatch: dict[str, list[float]] | None = None
    prices: dict[str, list[float]] | None = None
    message: str = ""


def read_case(case: str) -> System:
    system = (
        read_builtin(case)
        if case in builtin_grids() and not Path(case).exists()
        else read_grid(Path(case))
    )
    asked = [unit.up_reserve or unit.down_reserve for unit in system.thermal]
    if any(asked) or any(x.up_reserve_per_mw or x.down_reserve_per_mw for x in system.storage):
        unused = "reserve offers are not used, as a single case is cleared at least true cost"
        return replace(system, warnings=(*system.warnings, unused))
    return system


def clear_case(system: System, solver: SolverSettings) -> Cleared:
    problem = case_problem(system)
    try:
        outcome = clear(problem, solver, solver.gap)
    except InfeasibleError:
        return Cleared("infeasible", message=_diagnosis(problem, solver))
    except TimeLimitError as error:
        return Cleared("no_solution", message=str(error))

    objective, chord_error = outcome.report.objective, 0.0
    for unit, offer, on, power_mw in zip(
        system.thermal, problem.thermal, outcome.on, outcome.thermal_mw[0], strict=True
    ):
        objective -= sum(offer.curve.at(mw) - unit.cost.at(mw) for mw in power_mw[on])
        if isinstance(unit.cost, QuadraticCost):
            chord_error += (
                problem.hours * unit.cost.c * offer.curve.widths_mw.max(initial=0) ** 2 / 4
            )
    power_mw = outcome.power_mw()[0]
    return Cleared(
        outcome.report.status,
        float(objective),
        float(outcome.report.bound - chord_error),
        dict(zip([unit.name for unit in system.units], power_mw.tolist(), strict=True)),
        dict(zip(system.network.bus_index, outcome.price[0].tolist(), strict=True)),
    )


def _steps(unit: ThermalUnit) -> int:
    if not isinstance(unit.cost, QuadraticCost):
        return 1
    return min(max(ceil(2 * unit.cost.c * unit.limits.range_mw / _PRICE_STEP), 1), _MOST_STEPS)


def case_problem(system: System) -> Problem:
    needs_weather = any(unit.available_mw is None for unit in system.variable)
    if needs_weather or system.outages or any(series.start for series in system.series):
        raise InputError(
            f"{system.name}: has dated series, outages, or wind that needs weather; use cosim run"
        )
    network = system.network
    hours = max((len(series.values) for series in system.series), default=1)

    def values(profile: Profile | None) -> FloatArray:
        return (profile or Profile(0)).true_values(datetime.min, hours)

    load_mw = np.zeros((len(network.buses), hours))
    for load in system.loads:
        load_mw[network.bus_index[load.bus]] += values(load.demand_mw)
    available = [(unit, values(unit.available_mw)) for unit in system.variable]
    return Problem(
        network=network,
        load_mw=load_mw,
        rules=MarketSettings(),
        thermal=tuple(
            offer_at_cost(unit, network.zone_of(unit.bus), system.reserves, _steps(unit))
            for unit in system.thermal
        ),
        variable=tuple(
            VariableOffer(unit.name, unit.bus, unit.cost_per_mwh, values(unit.must_take) * mw, mw)
            for unit, mw in available
        ),
        storage=tuple(
            StorageOffer(unit.name, unit.bus, unit.limits, unit.initial_mwh, unit.initial_mwh)
            for unit in system.storage
        ),
        reserves=tuple((product, values(product.requirement_mw)) for product in system.reserves),
        firm=True,
    )


def _diagnosis(problem: Problem, solver: SolverSettings) -> str:
    """What would have to give."""
    try:
        outcome = clear(replace(problem, firm=False), solver, solver.gap)
    except InfeasibleError:
        return "no dispatch meets the units' own limits"
    except SolveError:
        return "no dispatch meets every limit"
    needs = [f"{mwh:.6g} MWh of {what}" for what, mwh in outcome.slacks_mwh().items() if mwh > 1e-6]
    return f"no dispatch meets every limit; one with priced slacks has {', '.join(needs)}"
