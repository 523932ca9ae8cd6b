"""What the page shows is what the tables hold."""

import re

import numpy as np
import pandas as pd
import pytest

from cosim.report.hours import choose_member
from cosim.statistics import compare_cases

BASE, OTHER = CASES = ("market.commitment=deterministic", "market.commitment=perfect")


@pytest.fixture(scope="module", params=[0, 1])
def shown(request, run):
    """A case's number, and a reader of the shown member's tables in it."""
    costs = run.summary[run.summary.case == BASE].set_index("member").system_cost
    case = CASES[request.param]
    return request.param, lambda name: run.table(name, case=case, member=costs.idxmin())


def test_the_member_is_the_median_of_those_that_passed_everywhere():
    summary = pd.DataFrame(
        {
            "case": ["a"] * 5 + ["b"] * 5,
            "member": [*range(5)] * 2,
            "status": ["ok"] * 8 + ["audit_failed", "failed"],
            "system_cost": [9, 5, 7, 1, 2, 1, 2, 3, 0, np.nan],
        }
    )
    assert choose_member(summary, "a")[0] == 2
    assert choose_member(summary, "b")[0] == 1


def test_dispatch_adds_up_to_load(page, shown):
    case, table = shown
    traces, (summary,) = page.traces("dispatch", case), table("summary").itertuples()
    mw = {name: np.array(trace["y"]) for name, trace in traces.items()}
    load, curtailed = mw.pop("Load"), mw.pop("Wind curtailed", np.zeros(1))
    assert sum(mw.values()) == pytest.approx(load, abs=0.05)
    assert load.sum() == pytest.approx(summary.load_mwh, abs=0.2)
    assert mw["Load shed"].sum() == pytest.approx(summary.shed_mwh, abs=0.1)
    assert mw["Wind"].sum() == pytest.approx(summary.wind_used_mwh, abs=0.2)
    assert (mw["Wind"] + curtailed).sum() == pytest.approx(summary.wind_available_mwh, abs=0.2)
    gas = table("dispatch").query("unit in ['gas', '<b>x</b>']").groupby("time").power_mw.sum()
    assert mw["gas"] == pytest.approx(gas.to_numpy(), abs=0.006)
    assert mw["Storage charging"].min() < 0 < mw["Storage discharging"].max()
    assert traces["Load"]["x0"] == "2020-07-10T00:30:00"


def test_commitment_has_both_markets(page, shown):
    case, table = shown
    figure, rows = page.figures["commitment"][case], table("dispatch").query("unit == 'gas'")
    states = figure["data"][0]["z"][figure["layout"]["yaxis"]["ticktext"].index("gas")]
    assert states == list(rows.on + 2 * rows.day_ahead_on)


def test_prices_are_weighted_by_positive_load_and_spikes_are_owned_up_to(page, shown):
    case, table = shown
    traces, (summary,) = page.traces("prices", case), table("summary").itertuples()
    for name, price, load in (
        ("Real-time", "price_real_time", "load_mw"),
        ("Day-ahead", "price_day_ahead", "day_ahead_load_mw"),
    ):
        hours = table("buses").groupby("time")
        expected = [np.average(rows[price], weights=rows[load].clip(0)) for _, rows in hours]
        assert traces[name]["y"] == pytest.approx(expected, abs=0.006)
    assert f"real-time {summary.mean_price_real_time:,.2f} $/MWh" in page.text
    layout = page.figures["prices"][case]["layout"]
    assert layout["yaxis"]["range"][1] < 500 < max(traces["Real-time"]["y"])
    assert "range" not in layout["yaxis2"]
    assert "off the scale of the lower chart" in page.text


def test_the_fan_is_the_stored_forecast(page, shown):
    case, table = shown
    traces, wind = page.traces("wind", case), table("wind_forecasts")
    columns = {"True wind": "actual_mw", "Point forecast": "mean_mw", "5% quantile": "p05_mw"}
    for name, column in (columns | {"Scenarios, 5% to 95%": "p95_mw"}).items():
        assert traces[name]["y"] == pytest.approx(list(wind[column]), abs=0.006)


def test_the_network_has_mean_prices_and_each_direction_of_a_link(page, shown):
    case, table = shown
    buses = page.figures["network"][case]["data"][-1]
    means = table("buses").groupby("bus", sort=False).price_real_time.mean()
    assert buses["marker"]["color"] == pytest.approx(list(means), abs=0.006)
    cable = table("flows").query("branch == 'cable'").flow_mw
    assert (cable < -9.999).any()
    row = [row for row in page.rows if row[:1] == ["cable"]][case]
    prices = table("buses").pivot(index="time", columns="bus", values="price_real_time")
    apart = (prices["city"] - prices["<!--<script>"]).abs().to_numpy() > 0.01
    assert int(row[5]) == (((cable < -9.999) | (cable > 24.999)) & apart).sum()


def test_the_comparison_is_that_of_the_statistics(run, page):
    comparison = compare_cases(run)
    base, other = comparison.metrics[0].cases
    difference = other.difference.estimate
    row = next(row for row in page.rows if row[:1] == ["System cost"])
    text = " ".join(row[2:8]).replace("\N{MINUS SIGN}", "-").replace(",", "")
    expected = [(e.value, e.low, e.high) for e in (base.estimate, other.estimate, difference)]
    assert list(map(float, re.findall(r"[-\d.]+", text))) == pytest.approx(
        np.ravel(expected), abs=0.5
    )
    assert row[8] == ("resolved" if other.difference.resolved else "not resolved")
    dot = page.traces("differences")[row[8].capitalize()]
    assert dot["x"] == [difference.value]
    assert dot["x"][0] - dot["error_x"]["arrayminus"][0] == pytest.approx(difference.low)
    assert dot["x"][0] + dot["error_x"]["array"][0] == pytest.approx(difference.high)
    assert comparison.answers[0].removeprefix(f"{OTHER}: ")[1:] in page.text
    assert all(note in page.text for note in comparison.notes)


def test_profits_and_gains_are_means_over_members(run, page):
    profit = run.table("agents").query("agent == 'coal'").groupby("case").profit.mean()
    for chart, case, expected in (
        ("profit", 0, profit[BASE]),
        ("profit", 1, profit[OTHER]),
        ("gains", 0, profit[OTHER] - profit[BASE]),
    ):
        figure = page.figures[chart][case]
        values = {
            y: x for dots in figure["data"] for x, y in zip(dots["x"], dots["y"], strict=True)
        }
        assert values[figure["layout"]["yaxis"]["ticktext"].index("coal")] == pytest.approx(
            expected
        )


def test_every_solve_is_counted(run, page):
    solves = run.table("solves")
    for name, problem in (("Day-ahead", "day_ahead"), ("Real-time", "real_time")):
        counts = [int(text or 0) for text in page.traces("gaps")[name]["text"]]
        assert sum(counts) == (solves.problem == problem).sum()
    assert f"Of {len(solves)} solves" in page.text
