"""Two farms with normal output and one thermal unit, whose expected cost has a closed form."""

import numpy as np
from scipy.stats import qmc

from cosim.arrays import FloatArray
from cosim.clearing.clear import clear
from cosim.clearing.day_ahead import DayAheadMarket
from cosim.clearing.problem import Problem, WindScenarios
from cosim.market.messages import ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import Bus, Network, OperatingLimits, PiecewiseCost, UnitState

EXPECTED_COST = {-0.9: 1_599.60, 0.0: 1_947.02, 0.9: 2_169.15}  # by correlation
_MEAN_MW, _DEVIATION_MW, _LOAD_MW = np.array([100.0, 100.0]), np.array([20.0, 30.0]), 210.0
_WIND_PRICE, _THERMAL_PRICE = 5.0, 50.0
_CAPACITY_MW = 1_000.0


def covariance(correlation: float) -> FloatArray:
    return np.outer(_DEVIATION_MW, _DEVIATION_MW) * [[1, correlation], [correlation, 1]]


def evenly_sampled_cost(scenarios: int, correlation: float) -> float:
    """On a scrambled Sobol sequence, whose error falls faster than that of random draws."""
    normal = qmc.MultivariateNormalQMC(_MEAN_MW, covariance(correlation), seed=1)
    return sampled_cost(normal.random(scenarios))


def sampled_cost(wind_mw: FloatArray) -> float:
    """Two-stage dispatch on (scenario, farm), with adjustments at no extra charge.

    A normal farm's output is below zero once in 2,300 draws. It counts as none, which takes
    0.2 $ or less off the mean.
    """
    limits = OperatingLimits(0.0, _CAPACITY_MW, must_run=True)
    curve = PiecewiseCost((0.0, _CAPACITY_MW), (0.0, _THERMAL_PRICE * _CAPACITY_MW))
    farms = dict.fromkeys(["first", "second"], _CAPACITY_MW)
    problem = Problem(
        network=Network((Bus("a"),)),
        load_mw=np.array([[_LOAD_MW]]),
        rules=MarketSettings(up_factor=1.0, down_factor=1.0),
        thermal=(ThermalOffer("thermal", "a", limits, curve, UnitState(on=True)),),
        variable=tuple(
            VariableOffer(farm, "a", _WIND_PRICE, np.zeros(1), np.array([mean_mw]))
            for farm, mean_mw in zip(farms, _MEAN_MW, strict=True)
        ),
        scenarios=WindScenarios(
            wind_mw.clip(min=0)[..., None], np.full(len(wind_mw), 1 / len(wind_mw))
        ),
    )
    market = DayAheadMarket(clear, SolverSettings(), farms)
    spot = market.two_stage(problem, np.ones((1, 1), dtype=bool)).spot
    return float(spot.offer_cost().mean())
