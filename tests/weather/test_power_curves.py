"""Built-in power curves, tables of them, and synthetic wind through either."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from weather.wind_cases import farm, scenario, system_of

from cosim.errors import InputError
from cosim.forecast.sources.synthetic import SyntheticSource
from cosim.forecast.sources.turbine import Turbine
from cosim.settings import WeatherSettings
from cosim.weather.climate import Climate

# It begins with a step, has a flat stretch below full power, and eases off in a storm.
TABLE = "speed_ms,power_kw\n3,100\n5,400\n6,400\n9,1500\n13,2000\n20,2000\n22,2000\n28,500"


@pytest.fixture
def turbine(tmp_path):
    def of(curve):
        if "\n" in curve:
            (path := tmp_path / "curve.csv").write_text(curve)
            curve = str(path)
        return Turbine.of(WeatherSettings(curve=curve))

    return of


@pytest.mark.parametrize(
    ("curve", "speeds_ms", "shares"),
    [
        ("cubic_shifted", [2, 5, 11, 24, 24.1], [0, 189 / 1701, 1, 1, 0]),
        ("linear", [2, 3, 7.5, 12, 25, 25.1], [0, 0, 0.5, 1, 1, 0]),
        (TABLE, [2.9, 3, 4, 25, 28, 28.1, np.nan], [0, 0.05, 0.125, 0.625, 0.25, 0, np.nan]),
        ("Power (%);Wind speed (km/h)\n90;90\n0;18\n90;36", [5, 7.5, 24.9], [0, 0.45, 0.9]),
        ("speed_ms,Power (W),Cp (%)\n3,0,20\n8,9e5,45\n13,2e6,30", [3, 8, 13], [0, 0.45, 1]),
        ("speed_ms,power,efficiency_pct\n3,0,20\n8,900,45\n13,2000,30", [8, 13], [0.45, 1]),
    ],
)
def test_points_on_a_curve(turbine, curve, speeds_ms, shares):
    assert_allclose(turbine(curve).curve.share(np.array(speeds_ms)), shares)


def test_the_v90(turbine, data):
    v90 = turbine(str(data / "measured-wind" / "v90_3000.csv"))
    assert_allclose(3000 * v90.curve.share(np.array([3, 8.5, 25, 25.1])), [0, 1079.5, 3000, 0])
    assert not v90.warnings


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ("cubik", "weather.curve: .*did you mean 'cubic'"),
        ("absent.csv", "absent.csv: no such file"),
        ("speed,power_kw\n3,0\n9,1", "one column of speed whose name ends with its unit"),
        ("speed_ms,a_kw,b_kw\n3,0,0\n9,1,1", "has a_kw and b_kw"),
        ("speed_ms,power,share\n3,0,0\n9,5,1", "has power and share"),
        ("speed_ms,Cp (%)\n3,0\n9,45", "one column of power .* but has none"),
        ("speed_ms,power_%\n3,0\n9,1", "column power_%: it never exceeds 1%"),
        ("speed_ms,power\n3,0\n9,0.9", "name it share, or power_mw"),
        ("speed_ms,share\n3,0\n9,1.2", "row 3, column share: 1.2 is above 1"),
        ("speed_ms,power_kw\n3,-5\n9,1", "row 2, column power_kw: -5 is negative"),
        ("speed_ms,power_kw\n3,0\n25,1\n25,0", "row 4, column speed_ms: 25 appears twice"),
        ("speed_ms,power_kw\n3,0\n9,0", "no power at any speed"),
        ("speed_ms,power_kw\n3,1", "two rows or more"),
    ],
)
def test_bad_curves(turbine, curve, message):
    with pytest.raises(InputError, match=message):
        turbine(curve)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("3,0\n12,900", "ends at 12 m/s"),
        ("8,500\n25,900", "begins at 56%"),
        ("3,0\n12,900\n13,9000\n25,900", "row 4: this power is far from both"),
        ("3,0\n12,900\n20,9000\n25,900", "row 4: this power is far from both"),
        ("3,0\n13,2000\n20,2000\n25,20000", "row 5: .* at most 10% of capacity"),
        ("3,0\n13,2000\n25,20000\n26,0", "row 4: .* at most 10% of capacity"),
        ("3,0\n13,2000\n20,20000\n25,20000", "row 4: .* at most 10% of capacity"),
    ],
)
def test_odd_curves(turbine, rows, warning):
    (found,) = turbine(f"speed_ms,power_kw\n{rows}").warnings
    assert re.search(warning, found)


def test_shares_that_stay_low(turbine):
    (found,) = turbine("speed_ms,share\n3,0\n12,0.01\n25,0.01").warnings
    assert "never gives more than 1.0%" in found


@pytest.mark.parametrize("curve", ["cubic_shifted", "linear", TABLE], ids=lambda x: x[:6])
@pytest.mark.parametrize("mean_ms", [2, 8, 20])
def test_expected_power_matches_a_fine_sum_over_speeds(turbine, curve, mean_ms):
    curve, law = turbine(curve).curve, stats.weibull_min(2, scale=2 * mean_ms / np.sqrt(np.pi))
    mean, deviation = np.array([[0, -1.2, 0.9, 2.5], [1, 0.15, 0.01, 0.5]])
    edges_ms = np.linspace(1, 30, 58_001)  # every corner is an edge
    odds = np.diff(
        stats.norm.cdf(stats.norm.isf(law.sf(edges_ms))[:, None], mean, deviation), axis=0
    )
    fine = curve.share((edges_ms[1:] + edges_ms[:-1]) / 2) @ odds
    assert_allclose(Climate(mean_ms, curve).expected_share(mean, deviation), fine, atol=1e-7)


def test_synthetic_wind_follows_a_table(tmp_path):
    (path := tmp_path / "curve.csv").write_text("speed_ms,share\n0,0\n16,0.8")
    system, max_mw = system_of(farm()), np.array([100.0])
    source = SyntheticSource(system, scenario(weather={"curve": str(path)}))
    truth = source.weather(0, 2000, max_mw, 24).truth
    speed_ms = SyntheticSource(system, scenario()).weather(0, 2000, max_mw, 24).truth.speed_ms
    assert_array_equal(truth.speed_ms, speed_ms)
    assert speed_ms.max() > 16
    assert_allclose(truth.power_mw, 5 * speed_ms * (speed_ms <= 16))
    law = stats.weibull_min(2, scale=16 / np.sqrt(np.pi))
    assert source.capacity_factors() == pytest.approx([law.expect(lambda v: v / 20, ub=16)])
    assert "ends at 16 m/s" in source.warnings[0]
    assert list(source.digests) == ["weather.curve (file 1)"]
