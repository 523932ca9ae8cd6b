"""Prints the table in docs/forecasts.md."""

import numpy as np

from cosim.forecast import wind_for
from cosim.forecast.scenarios.reduction import clusters
from cosim.readers import read_builtin
from cosim.settings import Scenario

METHODS = ["weighted", "sample", "ledoit_wolf", "rao_blackwell", "oas"]
ROWS = {
    "30 paths": {"scenarios": 30},
    "500 paths, reduced to 30": {"paths": 500, "scenarios": 30},
    **{name: {"paths": 30, "scenarios": 500, "resampling": name} for name in METHODS},
}


def day_ahead(keys):
    system = read_builtin("ten-unit")
    for member in range(20):
        truth, forecaster = wind_for(system, Scenario(forecast=keys), member, 24)
        scenarios = forecaster.forecast(truth.until(-13), 0, 24).scenarios
        yield scenarios.power_mw, scenarios.weight


def centres(power_mw):
    cluster = clusters(power_mw.reshape(len(power_mw), -1), 30, np.random.default_rng(1))
    each, sizes = np.unique(cluster, return_counts=True)
    return np.array([power_mw[cluster == one].mean(axis=0) for one in each]), sizes / sizes.sum()


def spreads(sets):
    """Of the fleet: hourly power, daily energy and hourly steps."""
    squares = []
    for power_mw, weight in sets:
        fleet = power_mw.sum(axis=2)
        off = fleet - weight @ fleet
        squares.append([np.mean(weight @ x**2) for x in (off, off.sum(axis=1), np.diff(fleet))])
    return np.sqrt(np.mean(squares, axis=0))


if __name__ == "__main__":
    many = list(day_ahead({"scenarios": 500}))
    rows = {name: day_ahead(keys) for name, keys in ROWS.items()}
    rows["centres"] = (centres(power_mw) for power_mw, _ in many)
    for name, sets in rows.items():
        print(name, (spreads(sets) / spreads(many)).round(2))
