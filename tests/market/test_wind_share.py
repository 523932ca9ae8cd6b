"""Farms scaled to a share of the load's energy."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from market.grids import one_bus, table, unit
from scipy.stats import weibull_min
from small_grids import write_grid

from cosim import InputError
from cosim.experiment.description import describe_system
from cosim.experiment.study import load_study
from cosim.forecast import wind_for

SYNTHETIC = one_bus(
    [unit("gas", 200, 50)],
    [60] * 12 + [140] * 12,
    renewables="unit,bus,kind,max_mw\neast,a,wind,30\nwest,a,wind,10",
)
SHARES = {"compare.wind.energy_share": [0.1, 0.37]}


def recorded():
    """40 dated days, in tenths so that many days are equally alike, and the mean wind and load."""
    hours = np.arange(40 * 24)
    times = [(datetime(2020, 7, 1) + timedelta(hours=int(h))).isoformat() for h in hours]
    wind, load = np.random.default_rng(0).integers(1, 10, 40).repeat(24) / 10, 50 + hours / 10
    rows = zip(times, wind, load, strict=True)
    grid = SYNTHETIC | {
        "renewables": "unit,bus,kind,max_mw,profile\neast,a,wind,30,wind\nsun,a,solar,5,wind",
        "loads": "load,bus,mw,profile\ntown,a,1,load\nimport,a,-20,",
        "profiles": table(*({"time": t, "wind": w, "load": x} for t, w, x in rows)),
        "forecasts": table(*({"time": t, "wind": 0.5} for t in times)),
    }
    return grid, wind.mean(), load.mean()


@pytest.fixture
def cases(tmp_path):
    return lambda grid, keys: load_study(write_grid(tmp_path, grid), keys).cases


def wind_mw(case, member, hours):
    return wind_for(case.system, case.scenario, member, hours)[0].power(0, hours)


def test_capacity_follows_the_long_run_capacity_factor(cases):
    keys = {"wind.energy_share": 0.3, "compare.weather.mean_speed_ms": [3, 8, 20]}
    for case in cases(SYNTHETIC, keys):
        speed = weibull_min(2, scale=case.scenario.weather.mean_speed_ms / weibull_min(2).mean())
        factor = speed.expect(lambda v: (v**3 - 27) / (12**3 - 27), lb=3, ub=12)
        factor += speed.cdf(25) - speed.cdf(12)
        stored = [farm["max_mw"] for farm in describe_system(case.system)["variable"]]
        assert stored == pytest.approx([22.5 / factor, 7.5 / factor], rel=1e-7)


def test_members_realise_the_share_on_average(cases):
    (case,) = cases(SYNTHETIC, {"wind.energy_share": 0.3})
    shares = [wind_mw(case, member, 240).sum(axis=1).mean() / 100 for member in range(400)]
    assert np.mean(shares) == pytest.approx(0.3, abs=3 * np.std(shares) / 20)
    assert np.std(shares) > 0.05  # no member is itself scaled to the share


def test_recorded_wind_is_scaled_over_its_whole_record(cases):
    grid, wind, load = recorded()
    keys = {"wind.energy_share": 0.4, "compare.days": [1, 9], "start": "2020-07-20"}
    for case in cases(grid, keys):
        farm, sun = case.system.variable
        assert farm.max_mw == farm.available_mw.scale == pytest.approx(0.4 * load / wind)
        assert sun.max_mw == 5
    keys = {"wind.energy_share": 0.4, "compare.weather.source": ["recorded", "synthetic"]}
    assert cases(grid, keys)[1].system.wind[0].max_mw == pytest.approx(0.4 * load / 0.3777, 1e-3)


@pytest.mark.parametrize("grid", [SYNTHETIC, recorded()[0]], ids=["synthetic", "recorded"])
def test_shares_face_the_same_weather(cases, grid):
    low, high = cases(grid, SHARES)
    for member in range(4):
        assert wind_mw(high, member, 480) == pytest.approx(3.7 * wind_mw(low, member, 480), 1e-12)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"renewables": "unit,bus,kind,max_mw"}, "the grid has no wind farms"),
        ({"renewables": "unit,bus,kind,max_mw\nw,a,wind,0"}, "farms have no energy"),
        ({"loads": "bus,mw\na,-5"}, "the grid has no load"),
    ],
)
def test_refusals(cases, tables, message):
    with pytest.raises(InputError, match=f"wind.energy_share: .*{message}"):
        cases(SYNTHETIC | tables, SHARES)
