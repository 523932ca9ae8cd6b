"""Runs that lack something, or are too large to show whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.report import write_report
from cosim.report.positions import bus_positions

BASE, OTHER = "market.commitment=deterministic", "market.commitment=perfect"
HOURLY = ["dispatch", "buses", "flows", "wind_forecasts"]


def test_the_bytes_repeat_wherever_the_run_is(page, copy):
    assert write_report(cosim.load_run(copy.path)).read_bytes() == page.path.read_bytes()


def test_another_baseline_comes_first(copy, page, report):
    turned = report(copy.save(), OTHER)
    assert f"The baseline is {OTHER}." in turned.text
    assert turned.figures["profit"] == page.figures["profit"][::-1]


def test_format_1_has_totals_and_no_intervals(tmp_path, report):
    old = shutil.copytree(Path(__file__).parents[1] / "runs" / "format_1", tmp_path / "old")
    page = report(cosim.load_run(old))
    assert "They come from one member, so there are no intervals." in page.text
    assert ["System cost", ", $", "85,964"] in page.rows
    assert all(page.figures[chart][0] for chart in ("dispatch", "network", "profit"))


def test_one_bus_with_only_sun(simulate, report):
    grid = {
        "buses": "bus\n1",
        "loads": "bus,mw\n1,10",
        "renewables": "unit,bus,kind,max_mw,profile\nroof,1,solar,20,sun",
        "profiles": "hour,sun\n" + "\n".join(f"{hour + 1},0.9" for hour in range(24)),
    }
    page = report(simulate(grid, {"output.report": False}))
    for lack in ("no thermal units", "no wind farms", "one bus"):
        assert f"This grid has {lack}" in page.text
    assert page.traces("dispatch")["Solar"]["y"] == [10] * 24


def test_a_member_that_failed_its_audit_is_named_first_and_never_drawn(copy, report):
    summary = copy.tables["summary"]
    cheapest = summary[summary.case == BASE].system_cost.idxmin()
    copy.fail(f"case == '{OTHER}' and member == {cheapest}", "audit_failed", "<i>money</i> is lost")
    page = report(copy.save())
    assert page.text.index("Of 4 member runs, 1 failed the audit") < page.text.index("The baseline")
    assert "<i>money</i> is lost" in page.text
    assert f"Hourly charts show member {1 - cheapest}" in page.text


def test_a_case_that_always_failed_leaves_the_others_their_hours(copy, report):
    copy.fail(f"case == '{BASE}'", "failed", "Traceback:\n  here\nValueError: no")
    page = report(copy.save())
    assert "No member passed in every case" in page.text
    assert [bool(figure) for figure in page.figures["dispatch"]] == [False, True]


def test_every_member_failed(copy, report):
    copy.fail("member >= 0", "failed", "it broke")
    page = report(copy.save())
    assert "Of 4 member runs, 4 failed" in page.text
    assert not any(figure for figures in page.figures.values() for figure in figures)


def test_each_case_is_drawn_on_its_own_grid(copy, report):
    copy.systems.append(json.loads(json.dumps(copy.systems[0]).replace('"gas"', '"steam"')))
    copy.manifest["cases"][1]["system"] = 1
    for name, column in (("dispatch", "unit"), ("agents", "agent")):
        rows = copy.tables[name]
        rows.loc[(rows.case == OTHER) & (rows[column] == "gas"), column] = "steam"
    page = report(copy.save())
    for case, name in enumerate(["gas", "steam"]):
        assert {"gas", "steam"} & set(page.traces("dispatch", case)) == {name}
    assert not {"gas", "steam"} & set(page.figures["gains"][0]["layout"]["yaxis"]["ticktext"])


def test_a_link_at_its_limit_between_equal_prices_is_not_congested(copy, report):
    copy.keep(f"case == '{BASE}'")
    copy.tables["buses"] = copy.tables["buses"].assign(price_real_time=20.0, price_day_ahead=20.0)
    page = report(copy.save())
    assert "DC link, never congested" in page.traces("network")
    assert "is 20.00 $/MWh at every bus" in page.text


def test_a_folder_that_cannot_be_written_is_named(copy):
    (copy.path / ".report.html.draft").symlink_to(copy.path / "missing" / "file")  # stops root too
    with pytest.raises(cosim.InputError, match=r"copy.report\.html: cannot be written"):
        write_report(cosim.load_run(copy.path))


def test_a_users_own_page_is_kept(copy):
    (copy.path / "report.html").write_text("mine")
    with pytest.raises(cosim.InputError, match="not a cosim report"):
        write_report(cosim.load_run(copy.path))
    assert (copy.path / "report.html").read_text() == "mine"


def test_a_thousand_members_take_no_more_room(copy, page, report):
    copy.keep("member == 0")
    copy.repeat(
        1_000, lambda rows, n: rows.assign(member=n), ["summary", "agents", "solves", *HOURLY]
    )
    summary = copy.tables["summary"]
    summary["system_cost"] += summary.member
    copy.manifest["members_run"] = copy.manifest["scenario"]["members"] = 1_000
    large = report(copy.save())
    assert "Hourly charts show member 499 alone" in large.text
    assert "Of 50,000 solves" in large.text
    assert large.path.stat().st_size < min(15e6, page.path.stat().st_size + 50_000)


def test_a_year_is_cut_to_its_first_days_and_says_so(copy, report):
    copy.keep(f"member == 0 and case == '{BASE}'")
    copy.repeat(365, lambda rows, n: rows.assign(time=rows.time + pd.to_timedelta(n, "D")), HOURLY)
    copy.manifest["cases"][0]["scenario"]["days"] = 365
    page = report(copy.save())
    assert "Only the first 14 of 365 days are drawn." in page.text
    load = page.traces("dispatch")["Load"]["y"]
    assert load == load[:24] * 14


def test_many_cases_are_cut_and_it_says_so(copy, report, monkeypatch):
    monkeypatch.setattr("cosim.report.page.MOST_CASES", 4)
    monkeypatch.setattr("cosim.report.views.MOST_HOURLY_CASES", 2)
    copy.keep(f"case == '{BASE}'")
    copy.repeat(6, lambda rows, n: rows.assign(case=[f"c{i}" for i in n]))
    copy.manifest["cases"] = [copy.manifest["cases"][0] | {"name": f"c{i}"} for i in range(6)]
    page = report(copy.save(), "c5")
    assert "This page has 4 of the 6 cases." in page.text
    assert "2 of the 6 cases have hourly charts" in page.text
    assert [bool(figure) for figure in page.figures["prices"]] == [True, True, False, False]


def _grid(places, pairs):
    buses = [{"name": n, "longitude": x, "latitude": y} for n, (x, y) in enumerate(places)]
    return {
        "buses": buses,
        "links": [],
        "branches": [{"from_bus": a, "to_bus": b} for a, b in pairs],
    }


@pytest.mark.parametrize(
    ("size", "pairs"),
    [(2, []), (2, [(0, 1)]), (7, [(0, 1), (0, 2), (0, 3), (0, 3), (4, 5)])],
)
def test_buses_without_coordinates_stand_apart(size, pairs):
    places, note = bus_positions(_grid([(None, None)] * size, pairs))
    distances = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(size)
    assert distances.min() > 0.1
    assert "not a map" in note


def test_a_bus_without_coordinates_stands_among_its_neighbours():
    places, note = bus_positions(_grid([(0, 0), (None, None), (2, 1)], [(0, 1), (1, 2)]))
    assert places == pytest.approx(np.array([[0, 0], [0.5, 0.25], [1, 0.5]]), abs=0.03)
    assert "bar 1" in note
