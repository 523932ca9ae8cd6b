"""Random small problems with wind scenarios, and their optimum by enumeration."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
from market.oracle import Dispatch, statuses
from market.random_problems import random_problem

from cosim.clearing.problem import WindScenarios
from cosim.market.messages import VariableOffer


def with_scenarios(seed, count):
    """Two farms whose offers are the mean of `count` scenarios of unequal weight."""
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    size_mw = max(problem.load_mw.sum(axis=0).max(), 20)
    wind_mw = 0.6 * size_mw * rng.random((count, 2, problem.hours))
    weight = rng.dirichlet(np.full(count, 3.0))
    buses = rng.choice([bus.name for bus in problem.network.buses], 2)
    farms = tuple(
        VariableOffer(
            f"farm{i}", str(bus), 1.0 + i, np.zeros(problem.hours), weight @ wind_mw[:, i]
        )
        for i, bus in enumerate(buses)
    )
    return replace(problem, variable=farms, scenarios=WindScenarios(wind_mw, weight))


def known(problem, scenario):
    """The deterministic problem in which that scenario's wind is offered."""
    wind_mw = problem.scenarios.available_mw[scenario]
    farms = (replace(farm, max_mw=mw) for farm, mw in zip(problem.variable, wind_mw, strict=True))
    return replace(problem, variable=tuple(farms), scenarios=None)


def cost_table(problem):
    """(commitment, scenario): every allowed commitment's cost, by the oracle's own programs."""
    futures = [known(problem, s) for s in range(len(problem.scenarios.weight))]
    commitments = product(*(statuses(offer, problem.hours) for offer in problem.thermal))
    table = np.array([[Dispatch(one, on).best(below=inf) for one in futures] for on in commitments])
    return table[np.isfinite(table).all(axis=1)]
