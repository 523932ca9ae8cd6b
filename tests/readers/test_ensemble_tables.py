"""Ensembles in long tables."""

import numpy as np
import pandas as pd
import pytest
from ensemble_files import at, long_table, read, saved, values_of

from cosim.errors import InputError


def speed(start, member, hour, farm):
    return 5 + start / 12 + member / 4 + hour / 8 + 2 * farm


TABLE = long_table(speed, [0, 12], range(3), 11)
START, MEMBER, LEAD, FARM = np.ix_([0, 12], range(11), range(3), range(2))
EXPECTED = speed(START, MEMBER, START + LEAD, FARM)


def components(table):
    u, v = 0.6 * 3.6 * table.speed_ms, -0.8 * 3.6 * table.speed_ms
    return table.drop(columns="speed_ms").assign(**{"U 80m (km/h)": u, "V 80m (km/h)": v})


def by_variable(table):
    parts = [
        table.assign(variable=name, height=height, value=table.speed_ms * factor, units="m s-1")
        for name, height, factor in [
            ("wind_speed", "40 m above ground", 0.5),
            ("wind_speed", "160 m above ground", 1.5),
            ("air_pressure", "surface", 1e4),
        ]
    ]
    return pd.concat(parts).drop(columns="speed_ms")


def by_lead(table):
    return table.assign(lead_h=(table.time - table.issued).dt.seconds / 3600).drop(columns="time")


def zoned(table):
    times = {
        x: table[x].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo") for x in ("issued", "time")
    }
    return table.assign(**times, site=table.site.str.upper().astype("category"))


def redundant(table):
    lead = table.time - table.issued
    table = table.assign(step=lead, lead_h=lead.dt.seconds / 3600, unit="m s-1", height="80 m")
    table["probability"] = np.where(table.member, 0.0909, 0.091)
    return table.rename(columns={"speed_ms": "speed_80m_ms"})


def shuffled(table):
    return table.sample(frac=1, random_state=0).rename(columns={"member": "Realization"})


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
@pytest.mark.parametrize("change", [components, by_variable, by_lead, zoned, redundant, shuffled])
def test_each_layout_gives_the_same_wind(tmp_path, suffix, change):
    ensemble, _ = read("table", saved(change(TABLE), tmp_path / f"wind{suffix}"))
    np.testing.assert_allclose(values_of(ensemble), EXPECTED)
    assert ensemble.members == tuple(map(str, range(11)))
    assert list(ensemble.starts) == [at(0), at(12)]
    assert list(ensemble.runs[1][0].time) == [at(12), at(13), at(14)]


def test_power_and_a_site_that_is_not_there(tmp_path):
    path = saved(TABLE.rename(columns={"speed_ms": "power"}), tmp_path / "wind.csv")
    keys = {"source": "table", "path": path, "farms": {"north": None, "far": None}}
    with pytest.raises(InputError, match="no site 'far'"):
        read(**keys, unit="mw")
    assert read("table", path, unit="mw")[0].is_speed is False
    ensemble, _ = read("table", saved(TABLE.rename(columns={"speed_ms": "Wind (MW)"}), path))
    assert not ensemble.is_speed
    np.testing.assert_allclose(values_of(ensemble), EXPECTED / 100)


def test_a_farm_may_name_its_site_unit_and_height(tmp_path):
    path = saved(TABLE.rename(columns={"speed_ms": "speed"}), tmp_path / "wind.csv")
    farms = {"north": {"column": "South", "unit": "knots", "height_m": 20}}
    ensemble, warned = read("table", path, keys=farms, unit="m/s", shear=0.5)
    expected = EXPECTED[..., [1, 1]] * [2 * 1852 / 3600, 1]
    np.testing.assert_allclose(values_of(ensemble), expected)
    assert "sites that no farm uses: 'north'" in warned


def test_gefs_as_it_is(data):
    path = data / "measured-wind/gefs_ensemble_one_site.parquet"
    wide = (
        pd.read_parquet(path).pivot(index=["parameter", "datetime"], columns="variable").prediction
    )
    ten_ms = np.hypot(wide.eastward_wind, wide.northward_wind).to_numpy().reshape(31, 841)
    ensemble, warned = read("table", path, utc_offset_h=-5)
    np.testing.assert_allclose(values_of(ensemble)[0, ..., 1], ten_ms * 8**0.143)
    assert ensemble.starts == [np.datetime64("2022-10-01T19")]
    assert "all farms get the same wind" in warned


def with_cell(column, value):
    table = TABLE.astype({column: object})
    table.loc[3, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (with_cell("speed_ms", -999), "row 5, column speed_ms: -999 is impossible"),
        (with_cell("speed_ms", "calm"), "row 5, column speed_ms: 'calm'"),
        (with_cell("member", ""), "row 5, column member: the cell is empty"),
        (with_cell("time", "soon"), "row 5, column time"),
        (with_cell("time", at(0)), "row 5: 2020-07-10 00:00 appears twice"),
        (with_cell("time", at(-1)), "comes before the start"),
        (TABLE.drop(columns="member"), "appears twice"),
        (TABLE.drop(columns="time"), "needs a column named time"),
        (TABLE.drop(columns="speed_ms"), "there is no wind"),
        (TABLE.rename(columns={"speed_ms": "speed"}), "unit of speed is not known"),
        (TABLE.rename(columns={"speed_ms": "u"}), "nor both"),
        (TABLE.assign(ws=1), "both speed_ms and ws"),
        (TABLE.assign(ws_2=1, ws_3=1), "look like members"),
        (TABLE.assign(height="850 mb"), "'850 mb' as a height"),
        (TABLE[(TABLE.member != 4) | (TABLE.issued == at(0))], "has 11 .with '4'"),
        (TABLE.assign(level=850), "column level: the wind's level must be in metres"),
        (TABLE.assign(height_ft=33), "column height_ft: the wind's level must be in metres"),
        (redundant(TABLE).assign(unit="knots"), "row 2, column unit: 'knots' is not the m/s"),
        (redundant(TABLE).assign(height=10), "row 2, column height: '10' is not the 80 m"),
        (TABLE.assign(lead_h=0), "row 4, column lead_h: the lead is 0 hours, but the time is 1"),
        (TABLE.assign(Probability=TABLE.member / 55), "column Probability: the weights differ"),
        (TABLE.assign(**{"wind_speed_80m_member01 (m/s)": 1}), "looks like one member"),
        (TABLE.assign(power_1_mw=1, power_2_mw=1), "look like members"),
        (TABLE.assign(member=TABLE.member.replace(3, "Median")), "'median' names a statistic"),
        (TABLE.assign(speed_ms=TABLE.speed_ms.where(TABLE.member != 4)), "of member '4' are miss"),
        (TABLE.assign(site=TABLE.site.where(TABLE.member != 4, "x" + TABLE.site)), "'4' has no"),
        (TABLE[:0], "no rows"),
    ],
)
def test_refusals(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read("table", saved(table, tmp_path / "wind.csv"))


def test_an_impossible_value_may_be_taken_as_missing(tmp_path):
    path = saved(with_cell("speed_ms", -999), tmp_path / "wind.csv")
    ensemble, warned = read("table", path, files={"impossible": "missing"})
    assert np.argwhere(np.isnan(values_of(ensemble))).tolist() == [[0, 0, 1, 1]]
    assert "taken as missing" in warned


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (TABLE.assign(power_mw=TABLE.speed_ms / 20), "if it holds shares"),
        (TABLE.assign(power_pct=TABLE.speed_ms / 20), "if it holds shares"),
        (TABLE.assign(ws200=1, u_10m=1), "): ws200, u_10m"),
        (TABLE.drop(columns="issued").assign(lead_h=1), "leads go unused"),
    ],
)
def test_doubtful_columns_draw_warnings(tmp_path, table, warning):
    table = table.rename(columns={"speed_ms": "speed_80m_ms"})
    assert warning in read("table", saved(table, tmp_path / "wind.csv"))[1]


def test_true_megawatts_draw_no_warning(tmp_path):
    table = TABLE.rename(columns={"speed_ms": "power_mw"})
    assert not read("table", saved(table, tmp_path / "wind.csv"))[1]
