"""Time stamps, units and heights, as files spell them."""

import numpy as np
import pytest
from scipy import constants

from cosim.errors import InputError
from cosim.readers.stamps import read_stamps
from cosim.readers.units import SPEED_MS, height_in, speed_unit, split_unit


def read(*cells, day_first=None):
    stamps, offsets = read_stamps(cells, lambda i: f"row {i + 2}", day_first)
    return np.datetime_as_string(stamps, "m").tolist(), bool(offsets)


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-07-13T14:00", "2020-07-13 14:00:00.000", "2020/7/13 14", "2020-07-13_14:00:00"),
        *("2020071314", "202007131400", "20200713T1400", "20200713 14:00"),
        *("13.07.2020 14:00", "7/13/2020 2:00 PM", "13-Jul-2020 14:00", "July 13, 2020 2 pm"),
    ],
)
def test_forms_without_a_zone(cell):
    assert read(cell) == (["2020-07-13T14:00"], False)


@pytest.mark.parametrize(
    "cell",
    ["2020-07-13T14:00Z", "2020-07-13 14:00 UTC", "2020-07-13 09:00-05", "2020-07-13T19:30+0530"],
)
def test_offsets_lead_to_utc(cell):
    assert read(cell) == (["2020-07-13T14:00"], True)


def test_twelve_o_clock():
    times, _ = read("2020-07-13 12:10 AM", "2020-07-13 12:10 PM")
    assert times == ["2020-07-13T00:10", "2020-07-13T12:10"]


def test_one_date_settles_the_order_for_all_and_beats_the_key():
    assert read("03/04/2020", "13/04/2020", day_first=False)[0][0] == "2020-04-03T00:00"
    assert read("03/04/2020", "04/13/2020")[0][0] == "2020-03-04T00:00"
    assert read("03/04/2020", day_first=True)[0] == ["2020-04-03T00:00"]
    assert read("03/04/2020", day_first=False)[0] == ["2020-03-04T00:00"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/01/2020", "03/04/2020"], "row 3: no date tells.*files.day_first"),
        (["13/04/2020", "04/13/2020"], "row 3: '04/13/2020' has the month first"),
        (["2020-07-13 14:00", "2020-07-13 15:00Z"], "row 3: .* has a UTC offset"),
        (["2020-02-28", "2020-02-28", "2020-02-30"], "row 4: cannot read '2020-02-30'"),
        (["2020-07-13 24:00"], "start of its interval"),
        (["2020-07-13 14:00 EST"], "cannot read"),
        (["1594648800"], "cannot read"),
        (["13/07/20 14:00"], "cannot read"),
    ],
)
def test_doubtful_stamps_are_refused_by_row(cells, message):
    with pytest.raises(InputError, match=message):
        read(*cells)


def test_speed_units_match_scipy():
    expected = {"m/s": 1, "km/h": constants.kmh, "mph": constants.mph, "knots": constants.knot}
    assert pytest.approx(expected, rel=1e-12) == SPEED_MS
    assert [speed_unit(x) for x in ("m s-1", "m s**-1", "kt", "MW")] == [
        *("m/s", "m/s", "knots", None)
    ]


@pytest.mark.parametrize(
    ("name", "stem", "unit", "height_m"),
    [
        ("Speed 100m (m/s)", "speed_100m", "m/s", 100),
        ("farm_1_m_s", "farm_1", "m/s", None),
        ("ws 78.5m [km/h]", "ws_78_5m", "km/h", 78.5),
        ("Output (%)", "output", "%", None),
        ("v1_40m_avg", "v1_40m_avg", None, 40),
        ("speed_10min", "speed_10min", None, None),
        ("Williams", "williams", None, None),
    ],
)
def test_what_a_name_tells(name, stem, unit, height_m):
    assert (*split_unit(name), height_in(name)) == (stem, unit, height_m)
