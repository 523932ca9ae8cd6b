"""How often wind strays beyond regulation, and by how much a schedule breaks the paper's rows."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.assessment.gate import Gate
from cosim.clearing.builder import by_item
from cosim.clearing.outcome import Outcome
from cosim.experiment.study import Case
from cosim.market.messages import Window

_NOISE_MW = 1e-6


def strays(error_mw: FloatArray, regulation_mw: dict[str, FloatArray]) -> FloatArray:
    """(draw,): the share of hours in which wind less its forecast (draw, hour) is not covered."""
    beyond_mw = np.maximum(
        -error_mw - regulation_mw["wind_up"], error_mw - regulation_mw["wind_down"]
    )
    return (beyond_mw > _NOISE_MW).mean(axis=1)


def held_mw(outcome: Outcome) -> dict[str, FloatArray]:
    """(hour,) of each product."""
    names = [product.name for product, _ in outcome.problem.reserves]
    return dict(zip(names, outcome.reserve_mw[0].sum(axis=0), strict=True))


def rate_in_batch(case: Case, draws: int, batch: int) -> float:
    """The agents size regulation on one batch of scenarios, which then meets fresh draws."""
    gate = Gate(case, Window("day_ahead", 0, 24), f"chance {batch}")
    problem = gate.problem
    fresh = gate.on_fresh(problem, f"chance fresh {batch}", draws).scenarios
    assert fresh is not None
    error_mw = (fresh.available_mw - problem.as_offered.available_mw).sum(axis=1)
    return float(strays(error_mw, {p.name: mw for p, mw in problem.reserves}).mean())


def worst_breach_mw(outcome: Outcome) -> float:
    """Of the balance, the units' limits and the requirements, worked out from the schedule."""
    problem, on, power_mw = outcome.problem, outcome.on, outcome.thermal_mw[0]
    is_up = np.array([product.direction == "up" for product, _ in problem.reserves])
    reserve_mw, units = outcome.reserve_mw[0], len(problem.thermal)
    up_mw, down_mw = reserve_mw[:, is_up].sum(axis=1), reserve_mw[:, ~is_up].sum(axis=1)

    def limit(name: str, of: str = "thermal") -> FloatArray:
        return by_item([getattr(offer.limits, name) for offer in getattr(problem, of)])

    rise_mw, stays_on = np.diff(power_mw), on[:, 1:] & on[:, :-1]
    stores = slice(units + len(problem.variable), None)
    breaches = (
        abs(outcome.power_mw()[0].sum(axis=0) - problem.load_mw.sum(axis=0)),
        power_mw + up_mw[:units] - on * limit("max_mw"),
        on * limit("min_mw") + down_mw[:units] - power_mw,
        (rise_mw - limit("ramp_up_mw"))[stays_on],
        (-rise_mw - limit("ramp_down_mw"))[stays_on],
        up_mw[stores] + outcome.storage_mw[0] - limit("discharge_mw", "storage"),
        down_mw[stores] - outcome.storage_mw[0] - limit("charge_mw", "storage"),
        np.array([mw for _, mw in problem.reserves]) - reserve_mw.sum(axis=0),
        -reserve_mw,
    )
    return max(float(mw.max(initial=0)) for mw in breaches)
