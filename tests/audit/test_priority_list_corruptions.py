"""The rules for a priority list's predictions fail on a corrupted run."""

import pytest
from audit.conftest import _member
from audit.edits import assert_found, time
from market.grids import one_bus, unit


@pytest.fixture(scope="module")
def listed_run(simulate):
    """Coal gives 80 MW of its 100, of which 10 are needed in reserve. Gas stays off."""
    units = [unit("coal", 100, 20, min_mw=30), unit("gas", 50, 40, min_mw=5)]
    keys = {"reserves.r.direction": "up", "reserves.r.mw": 10.0}
    return simulate(one_bus(units, [80]), keys | {"days": 1, "market.commitment": "priority_list"})


@pytest.mark.parametrize(
    ("quantity", "name", "values", "words"),
    [
        ("power_mw", "gas", {"p95": 5}, "p95 is 5, expected at most 0"),
        ("power_mw", "coal", {"p05": 29}, "p05 is 29, expected at least 30"),
        ("power_mw", "coal", {"mean": 101}, "mean is 101, expected at most 100"),
        ("reserve_mw", "", {"p95": 71}, "p95 is 71, expected at most 70"),
        ("reserve_mw", "", {"p05": 9}, "p05 is 9, expected at least 10"),
        ("reserve_chance", "", {"mean": 1.1}, "mean is 1.1, expected at most 1"),
        ("reserve_chance", "", {"p05": 0.5}, "p05 is 0.5, expected 1"),
        ("power_mw", "gas", None, "row count is 0, expected 1"),
    ],
)
def test_a_wrong_prediction_is_found(listed_run, quantity, name, values, words):
    member = _member(listed_run)
    rows = member.tables["predictions"]
    row = rows.index[(rows.time == time(5)) & (rows.quantity == quantity) & (rows.unit == name)]
    if values is None:
        rows.drop(row, inplace=True)
    else:
        rows.loc[row, list(values)] = list(values.values())
    check = "prediction" if values else "completeness"
    assert_found(member, check, f"quantity {quantity}, unit {name}", 5, words)


def test_a_low_chance_beside_ample_reserve_is_found(listed_run):
    member = _member(listed_run)
    rows = member.tables["predictions"]
    rows.loc[rows.quantity == "reserve_chance", ["mean", "p05", "p50", "p95"]] = 0.8
    words = "p05 is 20, expected at most 10"
    assert_found(member, "prediction", "quantity reserve_mw, unit ", 0, words)
