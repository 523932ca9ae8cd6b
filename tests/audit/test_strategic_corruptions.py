"""The rules for strategies, and for each way of settling, fail on a corrupted run."""

from math import inf

import pytest
from audit.edits import (
    account,
    assert_corruption_found,
    award,
    bus,
    keyed,
    listed,
    offer,
    pay,
    product,
    rule,
    spec,
    time,
    unit,
)

from cosim.results.tables import SCHEMAS

TERMS = {"mw": 20.0, "load_share": 0.02, "wind_capacity_share": 0.05}
TERMS |= {"wind_forecast_share": 0.1, "largest_unit_share": 0.01}


def terms(**changed):
    return keyed("reserves", spin=TERMS | changed)


def farm_price(hour, price, market="real_time"):
    return bus("mill", hour, **{f"price_{market}": float(price)})


# In hour 32 the farm has 36 MW of wind, and sold 35.0352 as energy and 0.9648 as reserve.
# In hour 33 it has and sold 18 MW, and some of its reserve is called.
# In hour 4 it has 48 MW, and sold 30.
STRATEGIC = {
    "completeness": [
        (
            "unit coal",
            5,
            "only a thermal unit's at midnight",
            offer("coal energy", 0, time=time(5)),
        ),
        ("unit roofs", 5, "offers has a row", offer("farm energy", 5, unit="roofs")),
        ("unit farm", 48, "offers has a row", offer("farm energy", 5, time=time(48))),
        ("unit coal", 0, "item is fallback", offer("coal reserve spin", 0, item="fallback")),
        ("unit farm", 5, "item is minimum", offer("farm energy", 5, item="minimum")),
        ("unit coal", 0, "product is 'tea'", offer("coal reserve spin", 0, product="tea")),
        ("unit coal", 0, "product is 'spin'", offer("coal energy", 0, product="spin")),
        ("unit coal", 0, "only for a step", offer("coal minimum", 0, price=1.0)),
        ("unit farm", 6, "a second energy row", offer("farm energy", 5, time=time(6))),
        ("agent gas", 0, "owner is , expected Acme", account("gas", 0, owner="")),
        ("agent ISO", 0, "kind is load, expected iso", account("ISO", 0, kind="load")),
        ("agent peaker", 0, "co2_t is 0", account("peaker", 0, co2_t=0.0)),
        ("unit peaker", 5, "co2_t is 0", unit("peaker", 5, co2_t=0.0)),
    ],
    "limit": [
        ("bus city", 5, "forgone load is 12, expected at most 11", bus("city", 5, forgone_mw=12.0)),
        ("bus hill", 5, "day-ahead forgone load is -1", bus("hill", 5, day_ahead_forgone_mw=-1.0)),
        ("bus city", 5, "shed load is 100, expected at most 99", bus("city", 5, shed_mw=100.0)),
    ],
    "balance": [("bus city", 5, "expected 109", bus("city", 5, forgone_mw=1.0))],
    "offer": [
        ("unit coal", 0, "has no minimum row", offer("coal minimum", 0)),
        ("unit coal", 24, "count of minimum rows is 0", offer("coal minimum", 24)),
        ("unit coal", 0, "minimum is 41 MW, expected 40", offer("coal minimum", 0, mw=41.0)),
        ("unit coal", 0, "expected more than 40", offer("coal energy", 0, mw=40.0)),
        ("unit farm", 5, "ends at -1 MW", offer("farm energy", 5, mw=-1.0)),
        ("unit gas", 0, "expected at most 100", offer("gas energy", 0, -1, mw=101.0)),
        ("unit gas", 0, "expected at most 80", offer("gas reserve spin", 0, mw=81.0)),
        ("unit coal", 0, "16.25 of the step before", offer("coal energy", 0, 1, price=16.0)),
        ("unit coal", 0, "reserve price is -1", offer("coal reserve spin", 0, price=-1.0)),
        ("unit coal", 0, "cost is 9, expected 2219", offer("coal energy", 0, 1, cost=9.0)),
        ("unit coal", 0, "cost is 9, expected 136", offer("coal reserve spin", 0, cost=9.0)),
        (
            "unit coal",
            0,
            "top of the offer is 176, expected 110",
            keyed("thermal", withheld_share=0.5),
        ),
        ("unit gas", 0, "in $/h, is 440,", keyed("thermal", markup=0.2)),
        ("unit gas", 0, "in $/h, is 440,", keyed("thermal", unit={"gas": {"strategy": "cost"}})),
        ("unit peaker", 0, "from its strategy", keyed("thermal", markups=[0.05, 0.3])),
        ("unit diesel", 0, "in $/h, is 10,", offer("diesel energy", 0, price=61.0)),
        ("unit diesel", 0, "in $/h, is 1,", offer("diesel minimum", 0, cost=11.0)),
        ("unit farm", 5, "count of energy rows is 0", offer("farm energy", 5)),
        ("unit farm", 0, "count of energy rows is 1", keyed("wind", strategy="expected")),
        ("unit farm", 5, "price of energy is 2", offer("farm energy", 5, price=2.0)),
        ("unit farm", 32, "energy plus reserve is 61", offer("farm energy", 32, mw=25.0)),
        ("unit farm", 30, "strategy does not offer", keyed("wind", strategy="energy")),
        ("unit farm", 5, "does not offer", offer("farm reserve spin", 32, time=time(5))),
        ("unit farm", 32, "not eligible", offer("farm reserve spin", 32, product="down")),
        ("unit farm", 32, "fallback is 37", offer("farm fallback spin", 32, mw=37.0)),
        ("unit coal", 18, "is 177, expected at most 176", unit("coal", 18, power_mw=177.0)),
        ("unit coal", 42, "day-ahead output is 177", unit("coal", 42, day_ahead_mw=177.0)),
        (
            *("unit coal", 0, "output is 191, expected at most 190"),
            spec(
                "thermal", "coal", ramp_down_mw=10, initial={"on": 1, "hours": 9, "power_mw": 200}
            ),
            unit("coal", 0, power_mw=191.0),
        ),
        (
            "unit coal",
            18,
            "up reserve is 1, expected at most 0",
            award("spin coal", 18, award_mw=1.0),
        ),
        ("unit coal", 0, "is 10, expected at most 9", offer("coal reserve spin", 0, mw=9.0)),
        ("unit coal", 0, "spin award is 10, expected at most 0", offer("coal reserve spin", 0)),
        ("unit farm", 32, "spin award is 37", award("spin farm", 32, day_ahead_mw=37.0)),
        ("unit farm", 5, "is 31, expected at most 30", unit("farm", 5, day_ahead_mw=31.0)),
        ("unit farm", 32, "2, expected at most 32", award("spin farm", 32, day_ahead_mw=4.0)),
    ],
    "delivery": [
        ("unit coal", 5, "no wind farm is 1", unit("coal", 5, called_mw=1.0)),
        ("unit farm", 32, "is 4, expected at most 0.9648", award("spin farm", 32, award_mw=4.0)),
        ("unit farm", 32, "expected at most 0.4648", unit("farm", 32, available_mw=35.5)),
        ("unit farm", 32, "called_mw is 1, expected at most 0", unit("farm", 32, called_mw=1.0)),
        ("unit farm", 32, "called_mw is -1", unit("farm", 32, called_mw=-1.0)),
        ("unit farm", 32, "is 36, expected at most 35.0352", unit("farm", 32, power_mw=36.0)),
        ("unit farm", 33, "not called is -", unit("farm", 33, power_mw=1.0)),
        ("unit farm", 32, "passed over is 0.5,", award("spin farm", 32, award_mw=0.4648)),
        # Only the dead band of 3 MW pays more than the farm's cost; and then not even that.
        ("unit farm", 4, "is 48, expected at most 33", farm_price(4, 5, "day_ahead")),
        ("unit farm", 4, "is 48, expected at most 30", farm_price(4, 0.5, "day_ahead")),
    ],
    "reserve": [
        ("unit farm", 5, "not eligible", award("down farm", 5, award_mw=1.0)),
        ("unit farm", 5, "not eligible", award("flex farm", 5, day_ahead_mw=1.0)),
        ("unit farm", 32, "not eligible", spec("variable", "farm", must_take=True)),
        (
            "unit farm",
            32,
            "not eligible",
            spec("reserves", "spin", categories=["coal", "gas", "oil", "storage"]),
        ),
        ("unit roofs", 5, "not eligible", award("spin roofs", 5, award_mw=1.0)),
        ("unit battery", 5, "not eligible", award("local battery", 5, award_mw=1.0)),
        ("unit battery", 5, "not eligible", award("flex battery", 5, day_ahead_mw=1.0)),
        *(
            ("product spin", 1, "real-time requirement is 32.2", terms(**{term: share * 2}))
            for term, share in TERMS.items()
        ),
        ("product spin", 0, "day-ahead requirement", terms(wind_forecast_share=0.0)),
        ("product spin", 0, "at least 29", terms(mw=21.0, grid_share=1.0)),
        # The south has 125 MW of load, the 100 MW gas unit and no wind.
        ("product spin", 1, "expected at most 23.5", spec("reserves", "spin", zones=["south"])),
    ],
    "storage": [
        ("unit battery", 18, "plus up reserve is 16", award("spin battery", 18, award_mw=1.0)),
        ("unit battery", 6, "plus down reserve is 11", award("down battery", 6, award_mw=1.0)),
        ("unit battery", 18, "needed for up reserve is 18.75", unit("battery", 17, level_mwh=18.0)),
        ("unit battery", 6, "needed for down reserve is 9", unit("battery", 5, level_mwh=32.0)),
        ("unit battery", 0, "day-ahead energy needed", award("spin battery", 0, day_ahead_mw=30.0)),
        ("unit battery", 0, "day-ahead room needed", award("down battery", 0, day_ahead_mw=40.0)),
        ("unit battery", 24, "range of", award("spin battery", 24, day_ahead_mw=45.0)),
    ],
    "cost": [
        ("unit gas", 5, "offer_cost is 9, expected 1108.8", unit("gas", 5, offer_cost=9.0)),
        ("unit farm", 36, "offer_cost is 24, expected 101.38", unit("farm", 36, offer_cost=24.0)),
        ("unit coal", 5, "reserve_offer_cost is 0", unit("coal", 5, reserve_offer_cost=0.0)),
        ("unit old", 5, "expected 89.1", award("flex old", 5, day_ahead_mw=1.0)),
        ("unit farm", 32, "expected 6.7536", offer("farm reserve spin", 32, price=7.0)),
        ("unit gas", 5, "co2_t is 9, expected 8", unit("gas", 5, co2_t=9.0)),
    ],
    "price": [
        (
            "bus city",
            35,
            "is forgone is 99, expected at least 300",
            bus("city", 35, price_real_time=99.0),
        ),
        (
            "bus city",
            37,
            "forgone is 301, expected at most 300",
            bus("city", 37, price_real_time=301.0),
        ),
        ("product spin", 35, "is 15, expected at least 200", product("spin", 35, price=15.0)),
        ("product spin", 0, "curve is 15, expected at most 14", product("spin", 0, price=15.0)),
        (
            "unit peaker",
            0,
            "could give more is 136, expected at most 135",
            bus("city", 0, price_real_time=136.0),
        ),
        (
            "unit coal",
            0,
            "holds some is 13, expected at least 13.6",
            product("spin", 0, price=13.0),
        ),
        (
            "unit diesel",
            0,
            "hold more is 57, expected at most 56.5",
            product("spin", 0, price=57.0),
        ),
        ("unit farm", 5, "could give less is 0", farm_price(5, 0)),
        ("unit farm", 5, "day-ahead price while it could give less", farm_price(5, 0, "day_ahead")),
        ("unit farm", 5, "day-ahead price while curtailed", unit("farm", 5, day_ahead_mw=7.0)),
        ("unit farm", 32, "while it holds some is 1,", product("spin", 32, price_day_ahead=1.0)),
        ("unit farm", 32, "while it could hold more", award("spin farm", 32, day_ahead_mw=0.5)),
        ("unit farm", 32, "real-time spin price", award("spin farm", 32, award_mw=0.5)),
        ("unit farm", 33, "goes as energy is 30,", farm_price(33, 30)),
        ("unit farm", 33, "could go as energy is 33,", farm_price(33, 33)),
        ("unit farm", 33, "goes as energy is 30,", farm_price(33, 30, "day_ahead")),
        ("unit farm", 33, "could go as energy is 33,", farm_price(33, 33, "day_ahead")),
    ],
    "money": [
        *(
            (f"agent {agent}", 32, f"{item} is 12.34,", pay(f"{agent} {item}", 32, amount=12.34))
            for agent, item in [
                ("farm", "energy_real_time"),
                ("farm", "reserve_real_time"),
                ("farm", "rule_balance"),
                ("coal", "energy_over"),
                ("battery", "reserve_real_time"),
                ("load:south", "rule_balance"),
            ]
        ),
        # At 40 $/MWh, with the first 3 MW at that price: 15 MW more at 4, and 27 MW short at 104
        ("agent farm", 4, "expected 180", farm_price(4, 40, "day_ahead")),
        ("agent farm", 0, "expected -2928", farm_price(0, 40, "day_ahead")),
        ("agent farm", 4, "expected -1260", farm_price(4, -40, "day_ahead")),
        ("agent farm", 0, "expected -528", farm_price(0, -40, "day_ahead")),
        # Two MW of reserve that it cannot hold, with energy at 40 $/MWh
        *(
            (
                *("agent farm", 33, f"reserve_under is 0, expected {due}"),
                unit("farm", 33, available_mw=16.0),
                farm_price(33, energy, "day_ahead"),
                product("spin", 33, price_day_ahead=reserve),
                keyed("penalty", reserve_floor=floor),
            )
            for due, energy, reserve, floor in [
                (-96, 40, 10.0, True),
                (-120, 40, 60.0, True),
                (-96, 40, 60.0, False),
                (-20, -40, 10.0, False),
            ]
        ),
        ("agent old", 23, "uplift is", unit("old", 5, reserve_offer_cost=9.0)),
    ],
    "agents": [
        ("agent coal", 24, f"{field.name} is 12.34,", account("coal", 24, **{field.name: 12.34}))
        for field in SCHEMAS["agents"]
        if field.type == "double"
    ],
}

AS_BID = {
    "money": [
        (f"agent {agent}", 5, f"{item} is 12.34,", pay(f"{agent} {item}", 5, amount=12.34))
        for agent, item in [
            ("coal", "energy_as_bid"),
            ("coal", "reserve_as_bid"),
            ("coal", "energy_day_ahead"),
            ("battery", "energy_as_bid"),
            ("battery", "energy_day_ahead"),
            ("load:north", "energy_as_bid"),
            ("load:north", "reserve_day_ahead"),
            ("ISO", "congestion_rent"),
        ]
    ],
    "price": [
        ("product spin", 5, "at least 0", product("spin", 5, price=-1.0)),
        ("product spin", 5, "at most 1000", product("spin", 5, price=1001.0)),
        ("bus mill", 5, "no congestion explains", farm_price(5, 9000)),
        (
            *("bus mill", 5, "uncongested island is 9,", farm_price(5, 9)),
            *(spec("branches", name, limit_mw=None) for name in ("shifter", "tight")),
            lambda member: member.tables["flows"].replace(
                {"limit_mw": {300: inf, 110: inf}}, inplace=True
            ),
        ),
    ],
}

PLUGGED = {
    "money": [
        ("agent load:north", 5, "rule_balance is", pay("coal tip", 5, amount=500.0)),
        ("all agents", 5, "sum of payments is 499,", pay("coal tip", 5, amount=500.0)),
        ("agent old", 23, "uplift is", pay("old tip", 5, amount=500.0)),
        ("agent load:north", 5, "tip is 5, expected 0", pay("load:north tip", 5, amount=5.0)),
        ("agent ISO", 5, "congestion_rent is 50,", pay("ISO congestion_rent", 5, amount=50.0)),
        ("agent coal", 5, "surplus is 5, expected 0", pay("coal surplus", 5, amount=5.0)),
    ],
    "agents": [("agent coal", 0, "is 0, expected 24", account("coal", 0, other_revenue=0.0))],
}


@pytest.mark.parametrize(("check", "corruption"), listed(STRATEGIC))
def test_a_corruption_is_found_under_penalties(strategic, check, corruption):
    assert_corruption_found(strategic, check, corruption)


@pytest.mark.parametrize(("check", "corruption"), listed(AS_BID))
def test_a_corruption_is_found_when_paid_as_bid_at_relaxed_prices(as_bid, check, corruption):
    assert_corruption_found(as_bid, check, corruption)


@pytest.mark.parametrize(("check", "corruption"), listed(PLUGGED))
def test_a_corruption_is_found_under_a_plugin_rule(plugged, check, corruption):
    assert_corruption_found(plugged, check, corruption)


def test_relaxed_prices_do_not_pass_as_fixed_ones(as_bid):
    rule(pricing="fixed")(as_bid)
    assert "price" in {finding.check for finding in as_bid.audit()}


def test_co2_may_be_left_out_of_the_summary_only_if_no_unit_has_a_rate(strategic):
    del strategic.summary["co2_t"]
    (finding,) = strategic.audit()
    assert "co2_t is missing" in str(finding)
