"""The paper's day as a problem, with what we assume where its text is lost."""

from dataclasses import replace
from math import inf, log

import numpy as np

from cosim.arrays import FloatArray
from cosim.assessment.gate import Gate
from cosim.clearing.problem import Problem
from cosim.experiment.study import Case
from cosim.market.messages import ThermalOffer, Window
from cosim.system import PiecewiseCost
from cosim.weather.curve import PowerCurve

KEYS: dict[str, object] = {
    "grid.builtin": "three-unit",
    "days": 1,
    "market.commitment": "chance",
    "market.lookahead_hours": 0,
    "market.cost_segments": 20,  # which overstate a day's cost by under 0.1%
}
ALPHA, RELIABLE_ALPHA = 0.1, 0.01
_SPINNING_PRICE = {"G1": 13.2, "G2": 13.0, "G3": 15.0}  # Table III

# In every hour of Table VI, regulation reaches from about no wind to about 79 MW. So one Weibull
# law serves all hours, and its scale makes that the upper quantile at ALPHA.
_CAPACITY_MW, _TOP_MW, _SHAPE, _CURVE = 100.0, 79.0, 2.0, PowerCurve()
_CUBES = (_CURVE.cut_in_ms**3, _CURVE.rated_ms**3)
_TOP_MS = float(np.interp(_TOP_MW, (0, _CAPACITY_MW), _CUBES)) ** (1 / 3)
_SCALE_MS = _TOP_MS / (-log(ALPHA / 2)) ** (1 / _SHAPE)


def wind_quantile_mw(level: float) -> float:
    """Storms above cut-out, at a chance of 3e-7, are left out."""
    speed_ms = _SCALE_MS * (-log(1 - level)) ** (1 / _SHAPE)
    return _CAPACITY_MW * float(_CURVE.share(np.array(speed_ms)))


def wind_draws_mw(rng: np.random.Generator, days: int) -> FloatArray:
    """(day, hour)"""
    return _CAPACITY_MW * _CURVE.share(_SCALE_MS * rng.weibull(_SHAPE, (days, 24)))


def offered(case: Case) -> Problem:
    """What the agents of a case with KEYS offer, but with the paper's prices for spinning."""
    problem = Gate(case, Window("day_ahead", 0, 24)).problem

    def spinning(offer: ThermalOffer) -> ThermalOffer:
        mw = offer.limits.range_mw
        curve = PiecewiseCost((0.0, mw), (0.0, mw * _SPINNING_PRICE[offer.unit]))
        return replace(offer, reserves={**offer.reserves, "spinning": curve})

    return replace(problem, thermal=tuple(map(spinning, problem.thermal)), scenarios=None)


def at_risk(problem: Problem, alpha: float) -> Problem:
    """With the regulation that the two chance constraints ask for."""
    forecast_mw = problem.variable[0].max_mw
    required_mw = {
        "wind_up": np.maximum(forecast_mw - wind_quantile_mw(alpha / 2), 0),
        "wind_down": np.maximum(wind_quantile_mw(1 - alpha / 2) - forecast_mw, 0),
    }
    reserves = tuple((p, required_mw.get(p.name, mw)) for p, mw in problem.reserves)
    return replace(problem, reserves=reserves)


def without_ramps(problem: Problem) -> Problem:
    """The published schedule does not keep them: its G1 falls by 61 MW in hour 12."""
    thermal = (
        replace(offer, limits=replace(offer.limits, ramp_up_mw=inf, ramp_down_mw=inf))
        for offer in problem.thermal
    )
    return replace(problem, thermal=tuple(thermal))
