"""The benchmarks' own reference models solve the same problems as cosim."""

from dataclasses import replace

import numpy as np
import pytest
from market.random_problems import random_problem

from benchmarks import stochastic, two_stage
from benchmarks.references import bus_angles, extensive_form
from cosim.clearing.problem import WindScenarios
from cosim.market.messages import VariableOffer
from cosim.system import (
    Branch,
    Bus,
    Network,
    PiecewiseCost,
    Profile,
    ReserveProduct,
    UnitState,
)


def windy(problem, seed, buses):
    """Two farms, in three scenarios of unequal weight."""
    rng, none_mw = np.random.default_rng(seed), np.zeros(problem.hours)
    farms = tuple(VariableOffer(f"w{k}", x, k, none_mw, none_mw + 10) for k, x in enumerate(buses))
    wind = WindScenarios(rng.uniform(0, 30, (3, 2, problem.hours)), rng.dirichlet([3.0] * 3))
    return replace(problem, variable=farms, scenarios=wind, storage=())


def on_one_bus(seed, hours=8):
    problem, rng = random_problem(3 * seed), np.random.default_rng(seed)
    asked = {"spin": PiecewiseCost((0, 5, 100), (0, 5, 400))}
    thermal = tuple(replace(offer, bus="b", reserves=asked) for offer in problem.thermal)
    problem = replace(
        problem,
        network=Network((Bus("b"),)),
        load_mw=sum(x.limits.max_mw for x in thermal) * rng.uniform(0, 1, (1, hours)),
        thermal=thermal,
        reserves=((ReserveProduct("spin", "up", Profile(0)), rng.uniform(0, 12, hours)),),
    )
    return windy(problem, seed, "bb")


def on_a_ring(seed):
    problem, rng = random_problem(3 * seed), np.random.default_rng(seed)
    branches = (
        Branch("ab", "a", "b", 0.1, 15),
        Branch("bc", "b", "c", 0.2, 25, tap=1.05, shift_deg=2),
        Branch("ca", "c", "a", 0.15),
    )
    thermal = tuple(
        replace(offer, bus=bus, state=UnitState(on=True), reserves={})
        for offer, bus in zip(problem.thermal, "aba", strict=False)
        if offer.limits.min_mw >= 0
    )
    problem = replace(
        problem,
        network=Network(tuple(map(Bus, "abc")), branches),
        load_mw=rng.uniform(-10, 60, (3, 1)),
        thermal=thermal,
        reserves=(),
    )
    return windy(problem, seed, "ac")


@pytest.mark.parametrize("seed", range(15))
def test_the_extensive_form_has_cosims_optimum(seed):
    problem = on_one_bus(seed)
    expected = stochastic.by_cosim(problem, 0.0).cost
    assert extensive_form.solve(problem, 0.0).cost == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_the_bus_angle_form_has_cosims_optimum(seed):
    problem, farm_mw = on_a_ring(seed), {"w0": 30.0, "w1": 30.0}
    expected = two_stage.by_cosim(problem, farm_mw).cost
    assert bus_angles.solve(problem, farm_mw).cost == pytest.approx(expected, rel=1e-7)


def test_a_reference_refuses_what_it_does_not_model():
    with pytest.raises(NotImplementedError, match="one_bus"):
        extensive_form.solve(on_a_ring(0), 0.0)
    with pytest.raises(NotImplementedError, match="energy_alone"):
        bus_angles.solve(on_one_bus(0), {})
