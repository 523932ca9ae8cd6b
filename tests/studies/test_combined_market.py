"""The combined-market study's figures, against hand calculations."""

from types import SimpleNamespace

import pandas as pd
import pytest

from cosim.readers import read_builtin, read_grid
from cosim.studies.combined_market import claims
from cosim.studies.combined_market.figures import figures

WARM_UP, FIRST, SECOND = (pd.Timestamp(f"2020-07-{t}") for t in ("10", "11", "11 01:00"))

STEADY = {
    "buses": "bus\na",
    "thermal": "unit,bus,max_mw,no_load_cost_per_h,cost_per_mwh,cost_per_mw2h,hot_start_cost,"
    "up_reserve_per_mw,up_reserve_per_mw2,down_reserve_per_mw\ng,a,200,50,10,0.1,700,4,0,3",
    "renewables": "unit,bus,kind,max_mw,profile\nw,a,wind,100,wind",
    "loads": "bus,mw\na,100",
    "reserves": "product,direction,mw\nup,up,10\ndown,down,2",
    "profiles": "hour,wind\n1,0.3",
    "forecasts": "hour,wind\n1,0.3",
}


def test_figures_of_a_steady_run(simulate):
    keys = {"days": 2, "market.lookahead_hours": 0, "market.dispatch_lookahead_hours": 0}
    run = simulate(STEADY, keys)
    found = figures(run, read_grid(run.path.parent).thermal).loc[0]
    # g makes 70 MW for 50 + 700 + 490 $/h, and asks 40 + 6 for reserve. It starts in the warm-up.
    # Its offer's step from 50 to 100 MW sets the price: 10 + 0.1 * 150.
    assert found[found.abs() > 1e-6].to_dict() == pytest.approx(
        {
            "schedule_cost": 24 * 1286,
            "true_cost": 24 * 1240,
            "cost_with_reserve": 24 * 1286,
            "wind_revenue": 24 * 30 * 25,
            "reserve_price": 4,
            "thermal_reserve_mw": 10,
        }
    )


def test_figures_of_two_eventful_hours():
    def frame(columns, *rows):
        return pd.DataFrame(rows, columns=["time", *columns.split()])

    tables = {
        "dispatch": frame(
            "unit kind day_ahead_on day_ahead_mw power_mw available_mw called_mw cost"
            " reserve_offer_cost",
            (WARM_UP, "G1", "thermal", 1, 900, 900, 1000, 0, 9999, 99),
            (WARM_UP, "G2", "thermal", 0, 0, 0, 500, 0, 0, 0),
            (WARM_UP, "W1", "wind", 1, 50, 0, 0, 0, 0, 0),
            (FIRST, "G1", "thermal", 1, 500, 510, 1000, 0, 1000, 10),
            (FIRST, "G2", "thermal", 1, 100, 100, 500, 0, 200, 20),
            (FIRST, "W1", "wind", 1, 10, 14, 50, 0, 0, 77),  # holds 20, is 20 over, loses 16
            (FIRST, "W2", "wind", 1, 30, 25, 25, 0, 0, 77),  # holds none of 8, is 5 under
            (SECOND, "G1", "thermal", 1, 600, 600, 1000, 0, 3000, 30),
            (SECOND, "G2", "thermal", 0, 0, 0, 500, 0, 0, 0),
            (SECOND, "W1", "wind", 1, 10, 13, 22, 3, 0, 77),  # holds 12 of 20, and 3 are called
            (SECOND, "W2", "wind", 1, 30, 23, 23, 0, 0, 0),  # is 7 under
        ),
        "reserves": frame(
            "product unit day_ahead_mw",
            (WARM_UP, "up", "G1", 100),
            (FIRST, "up", "G1", 50),
            (FIRST, "up", "G2", 20),
            (FIRST, "down", "G1", 10),
            (FIRST, "up", "W1", 20),
            (FIRST, "up", "W2", 8),
            (SECOND, "up", "W1", 20),
        ),
        "requirements": frame(
            "product shortfall_mw day_ahead_shortfall_mw price_day_ahead",
            (WARM_UP, "up", 99, 99, 1000),
            (FIRST, "up", 2, 0, 10),
            (FIRST, "down", 1, 4, 500),
            (SECOND, "up", 0, 0, 30),
        ),
        "buses": frame(
            "shed_mw surplus_mw day_ahead_shed_mw day_ahead_surplus_mw",
            (WARM_UP, 99, 99, 99, 99),
            (FIRST, 5, 0, 1, 0),
            (SECOND, 0, 6, 0, 7),
        ),
        "settlement": frame(
            "agent amount",
            (WARM_UP, "W1", 999),
            (FIRST, "W1", 300),
            (FIRST, "G1", 999),
            (SECOND, "W2", -100),
        ),
    }
    run = SimpleNamespace(summary=pd.DataFrame({"member": [0]}), table=lambda n, member: tables[n])
    g1 = (650 + 7500 + 4250) + (650 + 50) + (100 + 2) + (650 + 9000 + 6120)
    g2 = 3500 + (650 + 5000 + 80) + (700 + 20) + 1
    in_two_hours = {
        "schedule_cost": g1 + g2,
        "schedule_reserve_shortfall_mwh": 4,
        "schedule_imbalance_mwh": 8,
        "deviation_mwh": (20 - 5) + 7,
        "wind_revenue": 200,
        "true_cost": 4200,
        "cost_with_reserve": 4260,
        "curtailed_mwh": 16,
        "wind_reserve_mwh": 48,
        "wind_reserve_short_mwh": 8 + 8,
        "called_mwh": 3,
        "reserve_shortfall_mwh": 3,
        "shed_mwh": 5,
        "surplus_mwh": 6,
    }
    expected = {name: 12 * value for name, value in in_two_hours.items()}
    expected |= {"reserve_price": 20, "thermal_reserve_mw": 35}
    found = figures(run, read_builtin("two-unit").thermal).loc[0]
    assert found.to_dict() == pytest.approx(expected)


def test_claims_are_judged_on_paired_differences():
    weather = pd.Series([100.0, 1000.0, 1900.0])  # unpaired, this would drown every difference
    names = ["schedule_cost", "deviation_mwh", "reserve_price", "thermal_reserve_mw"]
    schemes = {
        scheme: pd.DataFrame(dict.fromkeys([*names, "wind_revenue"], weather + change))
        for scheme, change in {"S1": 0, "S2": [1, 2, 3], "S3": [-2, -3, -4]}.items()
    }
    rows = list(claims.rows(schemes, ""))
    assert rows[0].ours == "-3 ± 2 $/day (997 against 1,000)"
    assert [row.claim for row in rows if row.verdict != "same direction"] == [
        "Day-ahead price of up reserve, S2 against S1",
        "Wind revenue, S3 against S1",
        "Wind revenue, S3 against S2",
    ]
