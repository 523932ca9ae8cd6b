"""Prints the figures of docs/qg.md: python tests/weather/qg_calibration.py [PART]..."""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import stats

from cosim.forecast.sources.qg import QgSource
from cosim.forecast.spread import in_memory, one_by_one
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import Bus, Network, System, VariableUnit
from cosim.weather.curve import PowerCurve
from cosim.weather.perturbation import inflation
from cosim.weather.qg.errors import perturbation
from cosim.weather.qg.flow import MODEL, RESTART_STEPS, STEP_H
from cosim.weather.qg.layout import CELL_KM
from cosim.weather.qg.masts import Velocities
from cosim.weather.qg.model import Model
from cosim.weather.qg.runs import Runs

WIDE_KM = np.array(list(product((-1500.0, 0.0, 1500.0), repeat=2)))
"""Nine places whose winds are all but independent."""


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


def doubling_h(model, states, steps, rng):
    """Of small errors, from the last two thirds of `steps`."""
    pair = np.stack([states, states + 1e-6 * rng.standard_normal(states.shape)])
    early = model.after(pair, steps // 3)
    late = model.after(early, steps - steps // 3)
    sizes = [np.log2((x[0] - x[1]).std(axis=(1, 2))).mean() for x in (early, late)]
    return (steps - steps // 3) * model.step / MODEL.step * STEP_H / (sizes[1] - sizes[0])


def chaos():
    rng = np.random.default_rng(1)
    for cells, friction in (16, 2e-11), (24, 2e-11), (32, 2e-10), (32, 2e-11):
        model = Model(cells, friction, step=10.0)
        states = model.after(rng.standard_normal((4, cells - 1, cells - 1)), 1500)
        print(f"{cells} cells, A = {friction}: {doubling_h(model, states, 150, rng):.0f} h")


def wind(years=12):
    apart_km = (50, 100, 200, 400, 800)
    line_km = [(0.0, 0.0), *((0.6 * km, 0.8 * km) for km in apart_km)]
    runs = Runs.at(np.array([*WIDE_KM, *(np.array(line_km) - (200, 300))]), 8.0)
    speed = np.stack([runs.truth(Streams(1, member), 730)[0] for member in range(years)])
    power, wide = PowerCurve().share(speed), speed[..., :9]
    means, ranks = speed.mean(axis=1), (0.01, 0.1, 0.5, 0.9, 0.99)
    print("mean speed by place", means.mean(axis=0).round(2), "±", 2.2 * stats.sem(means).mean())
    print("all", wide.mean(), "capacity factor", power[..., :9].mean())
    print("quantiles", np.quantile(wide, ranks).round(2))
    print("Weibull's", stats.weibull_min(2, scale=16 / np.sqrt(np.pi)).ppf(ranks).round(2))
    print("RMS hourly step of power", np.diff(power[..., 9], axis=1).std())
    for lag in 1, 6, 12, 24, 48, 96:
        found = [correlation(power[:, lag:, farm], power[:, :-lag, farm]) for farm in (9, 1, 7)]
        print(f"power after {lag} h: centre, west, east", np.round(found, 2))
    for farm, km in enumerate(apart_km, 10):
        print(f"power {km} km apart: {correlation(power[..., 9], power[..., farm]):.2f}")


def ensembles(members, days, *, inflates, paths=30, leads=48):
    """Each member's weather at nine wide farms, and then twelve with no position."""
    placed = [
        VariableUnit(f"p{i}", "a", "wind", 1.0, latitude=north, longitude=east)
        for i, (east, north) in enumerate(WIDE_KM / 111.195)
    ]
    farms = (*placed, *(VariableUnit(f"u{i}", "a", "wind", 1.0) for i in range(12)))
    keys = {"weather": {"inflation": inflates}, "forecast": {"scenarios": paths}}
    system = System("qg", Network((Bus("a"),)), variable=farms)
    source = QgSource(system, Scenario.model_validate(keys))
    for member in range(members):
        source.prepare([member], 24 * days, leads, one_by_one, in_memory)
        yield source.weather(member, 24 * days, np.ones(len(farms)), leads)


def issued(weather, hour, first_lead, last_lead):
    """Paths (path, hour, farm) and the truth, for the forecasts at this hour of every day."""
    truth, hours = weather.truth, last_lead - first_lead + 1
    for now in range(hour - 24, truth.last_hour - last_lead + 1, 24):
        forecast = weather.own.forecast(truth.until(now), now + first_lead, hours)
        yield forecast.scenarios.power_mw, truth.power(now + first_lead, hours)


def scores(pairs):
    """Error, spread, and the truth's rank among the paths, as shares of each rank."""
    paths, truth = (np.concatenate(part, axis=-2) for part in zip(*pairs, strict=True))
    count = len(paths)
    error = np.sqrt(np.square(paths.mean(axis=0) - truth).mean())
    spread = np.sqrt((1 + 1 / count) * paths.var(axis=0, ddof=1).mean())
    # Ties, at no wind and at full power, take any of their ranks.
    below, level = (paths < truth).sum(axis=0), (paths == truth).sum(axis=0)
    ranks = below + np.random.default_rng(0).integers(level + 1)
    return error, spread, np.bincount(ranks.ravel(), minlength=count + 1) / ranks.size


def forecasts(members=20, days=10):
    for inflates in False, True:
        weathers = list(ensembles(members, days, inflates=inflates, paths=29))
        for first, last in (1, 1), (3, 3), (12, 12), (24, 24), (48, 48), (13, 36):
            pairs = [pair for weather in weathers for pair in issued(weather, 11, first, last)]
            farm = [(paths[..., :9], truth[..., :9]) for paths, truth in pairs]
            fleet = [[x[..., 9:].mean(axis=-1, keepdims=True) for x in pair] for pair in pairs]
            for name, part in ("farm", farm), ("fleet", fleet):
                error, spread, ranks = scores(part)
                print(
                    f"inflation {inflates}, leads {first}-{last}, {name}: error {error:.1%}, spread"
                    f" {spread:.1%}, 80% covers {ranks[3:-3].sum():.0%}, tenths of ranks",
                    (100 * ranks.reshape(10, 3).sum(axis=1)).round().astype(int),
                )


def factors(restarts=200):
    runs, streams = Runs.at(WIDE_KM, 8.0), Streams(1, 0)
    print("scales of staggered differences, cells", np.round(perturbation().scales, 2))
    for size in 0.5, 1.0, 1.5:
        error = replace(runs.analysis_error, deviation=size * runs.analysis_error.deviation)
        _, analyses = replace(runs, analysis_error=error).truth(streams, restarts + 1)
        found = [runs.inflation(streams, analyses, k) for k in range(1, restarts + 1)]
        usable = np.s_[11:20, 2:11]
        right = (error.deviation / runs.perturbation.deviation)[usable].mean()
        print(
            f"errors x {size}: factor {np.mean(found):.2f}, deviation {np.std(found):.2f};", end=""
        )
        print(f" analysis error over perturbation {right:.2f}")
    # As printed, members keep their deviations from one restart to the next.
    _, analyses = runs.truth(streams, 21)
    usable = Velocities.at(CELL_KM * np.array(list(product(range(-4, 5), repeat=2))))
    states = runs.perturbation.around(analyses[0], 30, streams.generator("kept"), 1.0)
    for restart, analysis in enumerate(analyses[1:], 1):
        states = MODEL.after(states, RESTART_STEPS)
        winds, seen = usable(states), usable(analysis)
        if restart % 4 == 0:
            ratio = np.sqrt(winds.var(axis=0, ddof=1).mean() / ((winds.mean(0) - seen) ** 2).mean())
            print(f"deviations kept for {restart // 2} days: spread over miss {ratio:.1f}")
        states = analysis + inflation(winds, seen) * (states - states.mean(axis=0))


if __name__ == "__main__":
    for part in chaos, wind, forecasts, factors:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
