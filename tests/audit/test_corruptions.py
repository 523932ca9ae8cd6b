"""Each rule of the audit fails on a corrupted run, and names the place and the hour."""

from dataclasses import fields
from math import inf, nan

import pandas as pd
import pytest
from audit.edits import (
    assert_corruption_found,
    award,
    bus,
    flow,
    listed,
    pay,
    product,
    rule,
    solve,
    spec,
    stated,
    time,
    unit,
    wind,
)

from cosim.audit.completeness import AUDITED, ITEMS
from cosim.results.summary import Summary
from cosim.results.tables import SCHEMAS

OF_SECURITY = ("contingencies", "outage_", "ac_")  # tests/security corrupts these
USUAL = [name for name in AUDITED if not name.startswith(OF_SECURITY)]
FIGURES = [field.name for field in fields(Summary) if field.type is float]
RUNS, STANDS = {"on": 1, "power_mw": 15.0}, {"on": 0, "power_mw": 0.0}

# For each check: the subject, hour and words of a finding, then the edits that should cause it.
CORRUPTIONS = {
    "completeness": [
        ("unit gas", 5, "kind is wind, expected thermal", unit("gas", 5, kind="wind")),
        ("unit gas", 5, "bus is hill, expected city", unit("gas", 5, bus="hill")),
        ("unit gas", 5, "on is 2, expected 0 or 1", unit("gas", 5, on=2)),
        ("unit gas", 5, "only for a store", unit("gas", 5, level_mwh=0.0)),
        ("unit ghost", 5, "not in the run", unit("gas", 5, unit="ghost")),
        ("unit gas", 48, "not in the run", unit("gas", 5, time=time(48))),
        ("unit gas", 5.5, "not in the run", unit("gas", 5, time=time(5.5))),
        ("product spin, unit ghost", 5, "not in the run", award("spin ghost", 5, award_mw=1.0)),
        (
            "agent farm, item energy_over",
            5,
            "not in the run",
            pay("farm energy_over", 5, amount=1.0),
        ),
        ("agent ISO, item tip", 5, "not in the run", pay("ISO tip", 5, amount=1.0)),
        ("branch tight", 5, "limit_mw is inf, expected 110", flow("tight", 5, limit_mw=inf)),
        ("branch free", 5, "limit_mw is 9, expected inf", flow("free", 5, limit_mw=9.0)),
        ("branch tight", 5, "to_bus is mill", flow("tight", 5, to_bus="mill")),
        ("problem real_time", 5, "status is lost", solve("real_time", 5, status="lost")),
        ("problem day_ahead", 5, "count is 1, expected 0", solve("day_ahead", 5)),
    ],
    "balance": [
        ("bus city", 5, "real-time output", bus("city", 5, load_mw=110.001)),
        ("bus hill", 5, "day-ahead output", unit("coal", 5, day_ahead_mw=41.0)),
        ("bus isle", 5, "real-time output", flow("cable", 5, flow_mw=1.0)),
    ],
    "flow": [
        ("branch tight", 5, "real-time flow is 1,", flow("tight", 5, flow_mw=1.0)),
        ("branch tight", 5, "day-ahead flow is 1,", flow("tight", 5, day_ahead_mw=1.0)),
        ("branch shifter", 0, "flow is", spec("branches", "shifter", tap=1.0)),
        ("branch shifter", 0, "flow is", spec("branches", "shifter", shift_deg=-2.0)),
    ],
    "limit": [
        ("unit coal", 5, "is 221, expected at most 220", unit("coal", 5, power_mw=221.0)),
        ("unit coal", 5, "is 39, expected at least 40", unit("coal", 5, power_mw=39.0)),
        ("unit coal", 5, "day-ahead output is 221", unit("coal", 5, day_ahead_mw=221.0)),
        ("unit old", 5, "is 1, expected at most 0", unit("old", 5, power_mw=1.0)),
        ("unit coal", 34, "status on outage", unit("coal", 34, on=1)),
        ("unit coal", 5, "available_mw is 9", unit("coal", 5, available_mw=9.0)),
        ("unit farm", 5, "is 31, expected at most 30", unit("farm", 5, power_mw=31.0)),
        ("unit farm", 5, "is -1, expected at least 0", unit("farm", 5, power_mw=-1.0)),
        ("unit farm", 5, "day-ahead output is 61", unit("farm", 5, day_ahead_mw=61.0)),
        ("unit farm", 5, "available_mw is 61", unit("farm", 5, available_mw=61.0)),
        ("unit farm", 5, "status is 0", unit("farm", 5, on=0)),
        ("unit battery", 5, "at most 15", unit("battery", 5, power_mw=16.0)),
        ("unit battery", 5, "at least -10", unit("battery", 5, power_mw=-11.0)),
        ("unit battery", 5, "available_mw is 9", unit("battery", 5, available_mw=9.0)),
        ("bus city", 5, "shed load is 111", bus("city", 5, shed_mw=111.0)),
        ("bus hill", 5, "shed load is -1", bus("hill", 5, shed_mw=-1.0)),
        ("bus mill", 5, "surplus is 31, expected at most 30", bus("mill", 5, surplus_mw=31.0)),
        ("link cable", 5, "at most 25", flow("cable", 5, flow_mw=26.0)),
        ("link cable", 5, "at least -10", flow("cable", 5, day_ahead_mw=-11.0)),
        ("branch tight", 18, "the summary leaves out", stated(overload_mwh=0.0)),
        ("branch tight", 9, "the prices leave out", flow("tight", 9, flow_mw=111.0)),
        ("branch tight", 9, "day-ahead flow, whose", flow("tight", 9, day_ahead_mw=-111.0)),
    ],
    "ramp": [
        ("unit coal", 5, "real-time rise", unit("coal", 5, power_mw=200.0)),
        ("unit coal", 6, "real-time fall", unit("coal", 5, power_mw=200.0)),
        ("unit coal", 0, "real-time rise", unit("coal", 0, power_mw=151.0)),
        ("unit coal", 29, "day-ahead rise", unit("coal", 29, day_ahead_mw=200.0)),
        ("unit coal", 5, "rise plus up reserve", award("spin coal", 5, award_mw=90.0)),
        ("unit coal", 5, "fall plus down reserve", award("down coal", 5, award_mw=90.0)),
        ("unit old", 5, "at a start is 16", unit("old", 5, on=1, power_mw=16.0)),
        ("unit old", 2, "before this stop is 16", unit("old", 1, power_mw=16.0)),
        ("unit old", 2, "reserve before this stop", award("flex old", 1, day_ahead_mw=6.0)),
    ],
    "minimum_time": [
        ("unit old", 1, "on before this stop is 2, expected at least 3", unit("old", 1, **STANDS)),
        ("unit old", 25, "on before this stop is 2", unit("old", 23, 24, **RUNS)),
        ("unit old", 5, "off before this start is 3", unit("old", 5, **RUNS)),
        ("unit gas", 0, "off before this start is 1", unit("gas", 0, **RUNS)),
        ("unit coal", 36, "off before this start is 2", unit("coal", 36, **RUNS)),
        ("unit coal", 8, "off before this start is 1", unit("coal", 7, **STANDS)),
        ("unit old", 1, "day-ahead time on", unit("old", 1, day_ahead_on=0)),
        ("unit old", 31, "day-ahead time on", unit("old", 30, day_ahead_on=1)),
    ],
    "commitment": [
        ("unit diesel", 5, "real-time status of a must-run", unit("diesel", 5, **STANDS)),
        ("unit coal", 37, "real-time status of a must-run", unit("coal", 37, **STANDS)),
        ("unit diesel", 5, "day-ahead status of a must-run", unit("diesel", 5, day_ahead_on=0)),
        ("unit gas", 18, "in a planned run", unit("gas", 18, **STANDS)),
        ("unit old", 9, "with no plan", unit("old", 9, **RUNS)),
        ("unit old", 2, "after a planned stop", unit("old", 2, **RUNS)),
        ("unit peaker", 34, "with no plan", rule(quick_starts=False), unit("peaker", 33, **STANDS)),
    ],
    "reserve": [
        ("unit coal", 5, "spin award is -1", award("spin coal", 5, award_mw=-1.0)),
        ("unit gas", 9, "not eligible", award("flex gas", 9, day_ahead_mw=1.0)),
        ("unit diesel", 9, "not eligible", award("local diesel", 9, award_mw=1.0)),
        ("unit battery", 9, "not eligible", award("spin battery", 9, award_mw=1.0)),
        ("unit old", 9, "up reserve is 1,", award("spin old", 9, award_mw=1.0)),
        ("unit gas", 18, "up reserve is 1,", award("spin gas", 18, award_mw=1.0)),
        ("unit diesel", 5, "down reserve is 1,", award("down diesel", 5, award_mw=1.0)),
        ("unit coal", 5, "10 minutes is 11", award("spin coal", 5, award_mw=11.0)),
        ("unit coal", 5, "20 minutes is 21", award("down coal", 5, day_ahead_mw=21.0)),
        (
            *("unit gas", 9, "30 minutes is 23, expected at most 22.5"),
            *(award("spin gas", 9, award_mw=7.0), award("local gas", 9, award_mw=16.0)),
        ),
        ("product spin", 5, "shortfall is 8, expected 9", product("spin", 5, requirement_mw=9.0)),
        ("product spin", 5, "shortfall is -1", product("spin", 5, shortfall_mw=-1.0)),
        ("product flex", 5, "requirement of a day-ahead", product("flex", 5, requirement_mw=4.0)),
        ("product flex", 5, "price of a day-ahead", product("flex", 5, price=4.0)),
        ("product spin, unit coal", 5, "award is 77", award("spin coal", 5, price=77.0)),
    ],
    "storage": [
        ("unit battery", 5, "level is 1.234, expected", unit("battery", 5, level_mwh=1.234)),
        ("unit battery", 5, "at most 40", unit("battery", 5, level_mwh=41.0)),
        ("unit battery", 5, "at least 0", unit("battery", 5, level_mwh=-1.0)),
        ("unit battery", 0, "level is", spec("storage", "battery", initial_mwh=21.0)),
        ("unit battery", 1, "day-ahead level is -17.5", unit("battery", 0, 1, day_ahead_mw=15.0)),
        ("unit battery", 26, "range of", unit("battery", 24, 25, 26, day_ahead_mw=15.0)),
    ],
    "forecast": [
        ("all wind", 5, "actual_mw is 1, expected 30", wind("", 5, actual_mw=1.0)),
        ("all wind", 5, "mean_mw is 61", wind("", 5, mean_mw=61.0)),
        ("all wind", 5, "p05_mw is 61", wind("", 5, p05_mw=61.0)),
        ("all wind", 5, "p95_mw is -1", wind("", 5, p95_mw=-1.0)),
        ("all wind", 5, "day-ahead award", wind("", 5, mean_mw=1.0)),
        ("all wind", 0, "perfect forecast", rule(commitment="perfect")),
        ("bus city", 0, "perfect load forecast", rule(commitment="perfect")),
    ],
    "cost": [
        # 100 + 15 * 90 + 0.01 * 90**2, and the chord from 85 to 130 MW, which lies 2 above it
        ("unit coal", 5, "expected 1531", unit("coal", 5, power_mw=90.0)),
        ("unit coal", 5, "expected 1533", unit("coal", 5, power_mw=90.0)),
        ("unit diesel", 5, "expected 1010", unit("diesel", 5, power_mw=15.0)),
        ("unit farm", 5, "expected 7", unit("farm", 5, power_mw=7.0)),
        ("unit battery", 5, "cost is 1, expected 0", unit("battery", 5, cost=1.0)),
        # 91,485 to run, and a start that turns cold after six hours off
        ("unit old", 7, "expected 91585", unit("old", 7, **RUNS)),
        ("unit old", 8, "expected 92385", unit("old", 8, **RUNS)),
        ("unit old", 2, "cost is 0, expected 10", unit("old", 2, cost=0.0)),
        ("unit coal", 34, "cost is 0, expected 70", unit("coal", 34, cost=0.0)),
        ("unit coal", 34, "offer_cost is 70, expected 0", unit("coal", 34, offer_cost=70.0)),
    ],
    "price": [
        ("bus mill", 5, "uncongested island is 9", bus("mill", 5, price_real_time=9.0)),
        ("bus mill", 9, "no congestion explains", bus("mill", 9, price_real_time=20.0)),
        ("bus mill", 9, "day-ahead price difference", bus("mill", 9, price_day_ahead=1.0)),
        ("link cable", 5, "expected at most 0", bus("isle", 5, price_real_time=50.0)),
        ("link cable", 5, "expected at least 0", bus("isle", 5, price_real_time=1.0)),
        ("bus city", 18, "is shed is 9999", bus("city", 18, price_real_time=9999.0)),
        ("bus city", 18, "is served is 10001", bus("city", 18, price_real_time=10001.0)),
        ("bus isle", 3, "is dumped is 0", bus("isle", 3, price_real_time=0.0)),
        ("bus isle", 3, "could be dumped", bus("isle", 3, price_real_time=-1001.0)),
        ("product spin", 18, "in a shortfall is 9", product("spin", 18, price=9.0)),
        ("product spin", 5, "at most 1000", product("spin", 5, price=1001.0)),
        ("product spin", 5, "at least 0", product("spin", 5, price=-1.0)),
        ("unit diesel", 5, "give more is 61", bus("isle", 5, price_real_time=61.0)),
        ("unit diesel", 18, "give less is 79", bus("isle", 18, price_real_time=79.0)),
        ("unit farm", 5, "while curtailed", unit("farm", 5, power_mw=7.0)),
    ],
    "money": [
        *(
            (f"agent {agent}", 23, f"{item} is 12.34,", pay(f"{agent} {item}", 23, amount=12.34))
            for agent in ("coal", "farm", "battery", "load:south", "ISO")
            for item in ITEMS
        ),
        ("agent old", 22, "uplift is 5, expected 0", pay("old uplift", 22, amount=5.0)),
        ("all agents", 5, "sum of payments is 5,", pay("gas uplift", 5, amount=5.0)),
    ],
}


@pytest.mark.parametrize(("check", "corruption"), listed(CORRUPTIONS))
def test_a_corruption_is_found(member, check, corruption):
    assert_corruption_found(member, check, corruption)


@pytest.mark.parametrize("figure", [x for x in FIGURES if not x.startswith(OF_SECURITY)])
def test_a_wrong_figure_in_the_summary_is_found(strategic, figure):
    for wrong in (strategic.summary[figure] + 0.02, nan, inf, "many"):
        strategic.summary[figure] = wrong
        assert str(strategic.audit()[-1]).startswith(f"case base, member 0: summary: {figure} is ")


@pytest.mark.parametrize(
    ("name", "column"),
    [(name, f.name) for name in USUAL for f in SCHEMAS[name] if f.type == "double"],
)
def test_nan_is_found_in_any_column(request, name, column):
    member = request.getfixturevalue("stochastic" if name == "predictions" else "strategic")
    table = member.tables[name]
    table.loc[table[column].last_valid_index(), column] = nan
    (finding,) = member.audit()
    assert f"{name} {column} is nan" in str(finding)


@pytest.mark.parametrize("name", [name for name in USUAL if name != "offers"])
def test_doubled_and_missing_rows_are_found(request, name):
    fixture = "stochastic" if name in ("recommitments", "predictions") else "member"
    member, hour = request.getfixturevalue(fixture), 28 if name == "recommitments" else 24
    table = member.tables[name]
    member.tables[name] = pd.concat([table, table.tail(1)])
    (finding,) = member.audit()
    assert f"{table.time.iloc[-1]:%Y-%m-%d %H:%M}: {name} row count is 2" in str(finding)
    member.tables[name] = table[table.time != time(hour)]
    assert member.audit()[0].hour == f"{time(hour):%Y-%m-%d %H:%M}"


def test_a_flood_of_faults_is_counted_but_not_listed(member):
    member.tables["buses"]["load_mw"] += 1
    balance = [finding for finding in member.audit() if finding.check == "balance"]
    assert len(balance) == 3
    assert str(balance[0]).endswith("(one of 192 like it)")
