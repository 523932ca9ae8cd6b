"""Every payment of a few runs, worked out from docs/settlement.md."""

import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, payments, series, table, unit


@pytest.fixture(scope="module")
def congested(exactly):
    """The line is full only in real time on the first day, and only a day ahead on the second."""
    gas = unit("gas", 100, 50, bus="b", must_run=True, no_load_cost_per_h=100)
    grid = {
        "buses": "bus,zone\na,north\nb,south",
        "branches": "branch,from_bus,to_bus,reactance_pu,limit_mw\nline,a,b,0.1,60",
        "thermal": table(unit("coal", 200, 20), gas),
        "loads": "bus,mw,profile\na,30,\nb,1,city",
        "profiles": series(city=[90] * 24 + [50] * 24),
        "forecasts": series(city=[50] * 24 + [90] * 24),
    }
    return exactly(grid, {"days": 2})


def test_a_shortfall_is_bought_at_real_time_prices(congested):
    expected = {
        ("coal", "energy_day_ahead"): 80 * 20,
        ("coal", "energy_real_time"): 10 * 20,
        ("gas", "energy_real_time"): 30 * 50,
        ("load:north", "energy_day_ahead"): -30 * 20,
        ("load:south", "energy_day_ahead"): -50 * 20,
        ("load:south", "energy_real_time"): -40 * 50,
        ("ISO", "congestion_rent"): (60 - 50) * (50 - 20),
    }
    assert payments(congested, 0) == near(expected)
    uplift = {
        ("gas", "uplift"): 24 * 100,
        ("load:north", "uplift"): -2400 * 30 / 120,
        ("load:south", "uplift"): -2400 * 90 / 120,
    }
    assert payments(congested, 23) == near(expected | uplift)


def test_an_excess_is_sold_back_and_a_day_in_profit_earns_no_uplift(congested):
    assert payments(congested, 47) == near(
        {
            ("coal", "energy_day_ahead"): 90 * 20,
            ("coal", "energy_real_time"): -10 * 20,
            ("gas", "energy_day_ahead"): 30 * 50,
            ("gas", "energy_real_time"): -30 * 20,
            ("load:north", "energy_day_ahead"): -30 * 20,
            ("load:south", "energy_day_ahead"): -90 * 50,
            ("load:south", "energy_real_time"): 40 * 20,
            ("ISO", "congestion_rent"): 60 * (50 - 20),
        }
    )


@pytest.mark.parametrize(
    ("zones", "real_time", "shares"),
    [
        ("", True, {"north": 40 / 190, "south": 150 / 190}),
        ("north", True, {"north": 1}),
        ("north", False, {"north": 1}),
    ],
)
def test_reserve_is_paid_in_both_markets_by_the_zones_it_covers(exactly, zones, real_time, shares):
    # Coal holds it all. Gas sets the energy price a day ahead, and oil in real time.
    units = [unit("coal", 100, 20, fuel="coal"), unit("gas", 70, 50)]
    product = {"product": "spin", "direction": "up", "mw": 1, "profile": "spin", "zones": zones}
    grid = {
        "buses": "bus,zone\na,north\nb,south",
        "branches": "branch,from_bus,to_bus,reactance_pu\nline,a,b,0.1",
        "thermal": table(*units, unit("oil", 100, 80, must_run=True)),
        "loads": "bus,mw,profile\na,40,\nb,1,city",
        "reserves": table({**product, "categories": "coal", "real_time": real_time}),
        "profiles": series(city=[150], spin=[14]),
        "forecasts": series(city=[110], spin=[10]),
    }
    bills = {"reserve_day_ahead": 10 * (50 - 20)}
    if real_time:
        bills["reserve_real_time"] = (14 - 10) * (80 - 20)
    expected = {("coal", item): bill for item, bill in bills.items()}
    for zone, share in shares.items():
        expected |= {(f"load:{zone}", item): -bill * share for item, bill in bills.items()}
    paid = payments(exactly(grid), 5)
    assert {key: paid[key] for key in paid if key[1].startswith("reserve")} == near(expected)


def test_uplift_nets_the_whole_day_with_its_starts_and_reserve_revenue(exactly):
    gas = unit("gas", 50, 50, min_mw=20, hot_start_cost=2000, stop_cost=70, fuel="gas")
    units = [unit("coal", 100, 20), gas, unit("oil", 100, 80, must_run=True)]
    grid = one_bus(units, [0], reserves="product,direction,mw,profile,categories\nr,up,10,r,gas")
    # Gas runs at its minimum at a price of 20, and then at 40 MW with 10 in reserve at one of 80.
    hours = {"load": [50] * 8 + [110, 170] + [50] * 14, "r": [0] * 8 + [1, 1] + [0] * 14}
    run = exactly(grid | {"profiles": series(**hours), "forecasts": series(**hours)}, NO_LOOKAHEAD)
    cost = 2000 + (20 + 40) * 50 + 70
    revenue = 20 * 20 + 40 * 80 + 10 * (80 - 50)
    assert hourly(run, "settlement", "amount", item="uplift", agent="gas") == near([cost - revenue])


def test_a_failed_unit_buys_back_its_award_at_its_own_risk(exactly):
    coal = unit("coal", 100, 20, must_run=True, no_load_cost_per_h=100, hot_start_cost=300)
    units = [coal, unit("gas", 100, 50, must_run=True)]
    run = exactly(one_bus(units, [60], outages="unit,hour,hours\ncoal,4,2"))
    paid = {"agent": "coal", "item": "energy_real_time"}
    assert hourly(run, "settlement", "amount", **paid) == near([-60 * 50] * 2)
    assert payments(run, 23)["coal", "uplift"] == near(22 * 100 + 300)
