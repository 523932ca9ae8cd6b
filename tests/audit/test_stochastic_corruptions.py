"""The rules for scenarios, recommitment and two-stage clearing fail on a corrupted run."""

import pytest
from audit.edits import (
    assert_corruption_found,
    bus,
    dropped,
    foretell,
    keyed,
    listed,
    product,
    replan,
    rule,
    solve,
    spec,
    time,
    unit,
    wind,
)

RUNS, STANDS = {"on": 1, "power_mw": 20.0}, {"on": 0, "power_mw": 0.0}
RECOMMITMENT = "problem recommitment"
PLUGIN = keyed("forecast", sharing="mine.py:Policy")


def quantity(name):
    return f"quantity {name}, unit "


def told(name, hour, **values):
    return foretell(name, hour, **{column: float(value) for column, value in values.items()})


def price(name, hour, value):
    return bus(name, hour, price_real_time=float(value))


def required(name, hour, mw):
    return product(name, hour, day_ahead_requirement_mw=float(mw))


def at_risk(**changed):
    return keyed("reserves", spin={"mw": 2.0, "wind_at_risk_share": 0.5} | changed)


# Units are committed again at 04:00 and 14:00. Gas is slow, must stay off for 2 hours, and was
# awarded 07:00 to 22:00. On the second day, coal fails and gas is recommitted from hour 28.
STOCHASTIC = {
    "completeness": [
        (RECOMMITMENT, 4, "row count is 0, expected 1", dropped("solves", "recommitment", 4)),
        (RECOMMITMENT, 38, "row count is 0, expected 1", dropped("solves", "recommitment", 38)),
        (RECOMMITMENT, 5, "row count is 1, expected 0", solve("recommitment", 5, status="optimal")),
        (RECOMMITMENT, 14, "row count is 1, expected 0", rule(recommit_hours=[4])),
        (RECOMMITMENT, 4, "status is infeasible", solve("recommitment", 4, status="infeasible")),
        ("unit farm", 28, "not in the run", replan("farm", 28, on=1)),
        ("unit gas", 48, "not in the run", replan("gas", 48, on=1)),
        (quantity("shed_mw"), 5, "row count is 0", dropped("predictions", "shed_mw", 5)),
        (quantity("offer_cost"), 0, "is 1, expected 0", rule(commitment="deterministic")),
        (quantity("iso_balance"), 0, "is 0, expected 1", rule(clearing="two_stage")),
        (quantity("iso_balance"), 5, "is 1, expected 0", foretell("iso_balance", 5, unit="")),
        (quantity("rain_mm"), 5, "not in the run", foretell("shed_mw", 5, quantity="rain_mm")),
        ("quantity shed_mw, unit gas", 5, "not in the run", foretell("shed_mw", 5, unit="gas")),
    ],
    "commitment": [
        ("unit peaker", 3, "before any recommitment is 1", replan("peaker", 3, on=0)),
        ("unit peaker", 27, "before any recommitment is 1", replan("peaker", 27, on=0)),
        ("unit gas", 10, "recommitted status is 1, expected 0", replan("gas", 10, on=1)),
        ("unit gas", 28, "recommitted status is 0, expected 1", replan("gas", 28, on=0)),
        ("unit gas", 28, "recommitted status is 2, expected 1", replan("gas", 28, on=2)),
        ("unit gas", 28, "status in a planned run is 0", unit("gas", 28, **STANDS)),
        ("unit gas", 5, "status in a planned run is 0", replan("gas", 5, on=1)),
        ("unit gas", 28, "slow unit with no plan is 1", dropped("recommitments", "gas", 28)),
        ("unit gas", 7, "slow unit with no plan is 1", replan("gas", 7, on=0)),
        (
            "unit gas",
            11,
            "after a planned stop is 1",
            replan("gas", 11, 12, on=0),
            unit("gas", 10, **RUNS),
        ),
        ("unit diesel", 10, "recommitted status of a must-run", replan("diesel", 10, on=0)),
    ],
    "prediction": [
        (
            quantity("offer_cost"),
            5,
            "p50 is 2, expected at least 3",
            told("offer_cost", 5, p05=3, p50=2),
        ),
        (quantity("shed_mw"), 5, "p50 is 1, expected at most 0", told("shed_mw", 5, p50=1)),
        *(
            (
                quantity(name),
                5,
                f"{column} is -1, expected at least 0",
                told(name, 5, **{column: -1}),
            )
            for name in ("shed_mw", "surplus_mw", "shortfall_mw")
            for column in ("mean", "p05")
        ),
    ],
    "forecast": [
        *(
            (
                *("all wind", 5, f"{column}, with no spread shared, is {mw:g}, expected 30"),
                *(keyed("forecast", sharing=policy), wind("", 5, **{column: mw})),
            )
            for policy in ("none", "point")
            for column, mw in (("p05_mw", 29.0), ("p95_mw", 31.0))
        ),
        ("all wind", 5, "award is 30, expected at most 29", wind("", 5, mean_mw=29.0)),
    ],
}

# The farm always offers 30 MW. Every scenario has 42 in hour 25, and 24 in hour 26.
# A premium is a fifth of the mean offer: 3.52 $/MWh for coal, 14.67 for diesel, 0.2 for the farm.
# Coal is below its award in hour 1, on a step of 16.25, and above it in hour 10, on one of 18.05.
# Diesel is above its award in hour 13, on a step of 60, and so is the curtailed farm in hour 17.
TWO_STAGE = {
    "completeness": [
        (quantity("iso_balance"), 5, "row count is 0", dropped("predictions", "iso_balance", 5)),
        (quantity("offer_cost"), 0, "is 1, expected 0", rule(clearing="sequential")),
        (RECOMMITMENT, 6, "row count is 0, expected 1", rule(recommit_hours=[6])),
    ],
    "commitment": [("unit peaker", 23, "before any recommitment", replan("peaker", 23, on=0))],
    "prediction": [
        (quantity("shed_mw"), 5, "p95 is 1000000, expected at most", told("shed_mw", 5, p95=1e6)),
        (
            quantity("shortfall_mw"),
            5,
            "mean is 999, expected at",
            told("shortfall_mw", 5, mean=999),
        ),
        (
            quantity("iso_balance"),
            5,
            "mean is -1, expected at least 0",
            told("iso_balance", 5, mean=-1),
        ),
    ],
    "reserve": [
        ("product spin", 26, "requirement is 4, expected at least 5", required("spin", 26, 4)),
        ("product spin", 26, "requirement is 6, expected at most 5", required("spin", 26, 6)),
        ("product spin", 25, "requirement is 1, expected at least 2", required("spin", 25, 1)),
        ("product down", 25, "requirement is 2, expected at least 3", required("down", 25, 2)),
        ("product down", 26, "requirement is 1, expected at most 0", required("down", 26, 1)),
        ("product spin", 26, "is 5, expected at least 7", wind("", 26, p05_mw=20.0)),
        ("product down", 25, "is 3, expected at least 4", wind("", 25, p95_mw=46.0)),
        ("product spin", 26, "is 5, expected at least 8", at_risk(wind_at_risk_share=1.0)),
        # No wind is at risk in the hour that is metered.
        ("product spin", 26, "is 5, expected at most 2", product("spin", 26, requirement_mw=5.0)),
        ("product down", 25, "is 3, expected at most 0", product("down", 25, requirement_mw=3.0)),
        # Where the stored quantiles do not tell, no more than the farm's 60 MW can be at risk.
        *(
            ("product spin", 26, "is 33, expected at most 32", required("spin", 26, 33), edit)
            for edit in (at_risk(wind_confidence=0.99), keyed("wind", report_mean=1.1), PLUGIN)
        ),
        (
            "product spin",
            24,
            "is 17, expected at most 2",
            spec("reserves", "spin", zones=["south"]),
        ),
    ],
    "price": [
        ("unit coal", 1, "more is 16.25, expected at most 12.73", price("hill", 1, 16.25)),
        ("unit coal", 10, "less is 18.05, expected at least 21.57", price("hill", 10, 18.05)),
        ("unit diesel", 13, "less is 60, expected at least 74.66", price("isle", 13, 60)),
        ("unit diesel", 13, "more is 75, expected at most 74.66", price("isle", 13, 75)),
        ("unit diesel", 13, "at most 45.33", unit("diesel", 13, day_ahead_mw=6.0)),
        ("unit coal", 10, "is 21.57, expected at least 26.85", rule(up_factor=1.5)),
        ("unit coal", 1, "is 12.73, expected at most 7.45", rule(down_factor=0.5)),
        ("unit farm", 17, "less is 1, expected at least 1.2", price("mill", 17, 1)),
        ("unit farm", 17, "curtailed is 1.3, expected at most 1.2", price("mill", 17, 1.3)),
        ("unit farm", 17, "is 1.2, expected at most 0.8", unit("farm", 17, day_ahead_mw=29.0)),
        ("bus mill", 5, "no congestion explains", bus("mill", 5, price_day_ahead=9000.0)),
    ],
}

# In hour 32 the farm is above its award, and part of its reserve is called. That costs 11 $/MWh,
# the reserve price of 22.94 that it gives up, and the premium of 0.2.
STRATEGIC_TWO_STAGE = {
    "price": [
        ("unit farm", 32, "as energy is 33.95, expected at least 34.14", price("mill", 32, 33.95)),
        ("unit farm", 32, "as energy is 34.2, expected at most 34.14", price("mill", 32, 34.2)),
    ],
}


def found(member, check, subject):
    """The hours of the findings."""
    return [x.hour for x in member.audit() if (x.check, x.subject) == (check, subject)]


def at(*hours):
    return [f"{time(hour):%Y-%m-%d %H:%M}" for hour in hours]


@pytest.mark.parametrize("name", ["stochastic", "two_stage", "strategic_two_stage"])
def test_the_runs_are_sound(request, name):
    assert request.getfixturevalue(name).audit() == []


@pytest.mark.parametrize(("check", "corruption"), listed(STOCHASTIC))
def test_a_corruption_is_found_under_recommitment(stochastic, check, corruption):
    assert_corruption_found(stochastic, check, corruption)


@pytest.mark.parametrize(("check", "corruption"), listed(TWO_STAGE))
def test_a_corruption_is_found_in_two_stages(two_stage, check, corruption):
    assert_corruption_found(two_stage, check, corruption)


@pytest.mark.parametrize(("check", "corruption"), listed(STRATEGIC_TWO_STAGE))
def test_a_corruption_is_found_when_wind_holds_reserve(strategic_two_stage, check, corruption):
    assert_corruption_found(strategic_two_stage, check, corruption)


def test_a_unit_may_stay_on_for_a_plan_that_a_recommitment_replaced(stochastic):
    for edit in (replan("gas", 13, 14, 15, on=0), unit("gas", 12, 13, **RUNS)):
        edit(stochastic)
    assert found(stochastic, "commitment", "unit gas") == at(14)


@pytest.mark.parametrize("edit", [keyed("wind", report_mean=0.9), PLUGIN])
def test_an_award_may_pass_a_mean_that_is_not_the_farms_own(stochastic, edit):
    wind("", 5, mean_mw=29.0)(stochastic)
    assert found(stochastic, "forecast", "all wind") == at(5)
    edit(stochastic)
    assert stochastic.audit() == []


@pytest.mark.parametrize(
    "edit", [spec("branches", "shifter", shift_deg=2.0), spec("links", "cable", min_mw=1.0)]
)
def test_the_iso_may_expect_to_lose_by_a_flow_that_it_cannot_stop(two_stage, edit):
    told("iso_balance", 5, mean=-1)(two_stage)
    assert found(two_stage, "prediction", quantity("iso_balance")) == at(5)
    edit(two_stage)
    assert found(two_stage, "prediction", quantity("iso_balance")) == []


@pytest.mark.parametrize(("value", "hours"), [(45, [13]), (46, []), (74, []), (75, [13])])
def test_a_unit_at_its_award_stays_there_between_the_two_premiums(two_stage, value, hours):
    for edit in (unit("diesel", 13, day_ahead_mw=5.0), price("isle", 13, value)):
        edit(two_stage)
    assert found(two_stage, "price", "unit diesel") == at(*hours)
