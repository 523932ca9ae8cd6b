"""`cosim clear` and the closed loop against published results; see docs/validation.md."""

import csv
import json
import warnings

import pandas as pd
import pytest

import cosim
from cosim.experiment.single import clear_case, read_case
from cosim.settings import SolverSettings

POWER_FLOWS = [
    *("5_pjm", "14_ieee", "24_ieee_rts__api", "30_ieee", "118_ieee__api", "200_activ__api"),
    *("300_ieee", "1888_rte", "2000_goc"),
]
COMMITMENTS = [
    *(f"rts_gmlc_2020-{day}" for day in ("01-27", "05-05", "06-09", "07-06")),
    pytest.param("ca_2014-09-01_reserves_3", marks=pytest.mark.slow),
]


def cleared(case, **solver):
    result = clear_case(read_case(str(case)), SolverSettings(**solver))
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("name", POWER_FLOWS)
def test_pglib_opf_costs_and_prices(data, name):
    file, folder = f"pglib_opf_case{name}.m", data / "pglib-opf"
    expected = json.loads((folder / "expected.json").read_text())[file]
    cost_share, price = (1e-4, 0.25) if expected["quadratic"] else (1e-6, 0.01)
    result = cleared(folder / file)
    assert result.objective == pytest.approx(expected["objective"], rel=cost_share)
    assert result.bound <= expected["objective"] + 1e-4  # the file has four decimals
    prices = {bus: by_period[0] for bus, by_period in result.prices.items()}
    assert prices == pytest.approx(expected["prices"], abs=price)


def test_matpowers_rts_gmlc_cost(data):
    assert round(cleared(data / "rts-gmlc" / "RTS_GMLC.m").objective, 2) == 225_806.07


@pytest.mark.parametrize("name", COMMITMENTS)
def test_pglib_uc_bounds(data, name):
    with (data / "pglib-uc" / "expected.csv").open() as file:
        (known,) = (row for row in csv.DictReader(file) if row["file"] == f"{name}.json")
    result = cleared(data / "pglib-uc" / known["file"])
    assert result.objective >= float(known["lower_bound"])
    assert 0.99 * result.objective <= result.bound <= float(known["best_known"])


def test_the_ten_unit_day():
    result = cleared("ten-unit-classic", gap=1e-5)
    assert result.objective == pytest.approx(563_937.69, rel=1e-4)
    assert result.bound <= 563_937.69


def rts_gmlc(folder, start, days):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cosim.InputWarning)
        return cosim.run("rts-gmlc", folder, {"start": start, "days": days})


@pytest.mark.parametrize("days", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_rts_gmlc_in_july_costs_what_prescient_finds_with_real_time_load(tmp_path, days):
    dispatch = rts_gmlc(tmp_path, "2020-07-10", days).table("dispatch")
    daily = dispatch.groupby(pd.Grouper(key="time", freq="D")).cost.sum()
    assert list(daily) == pytest.approx([1_799_324, 2_038_053, 1_925_347][:days], rel=0.04)


@pytest.mark.slow
def test_a_windy_week_of_rts_gmlc_has_no_failed_solve(tmp_path):
    run = rts_gmlc(tmp_path, "2020-01-27", 7)
    assert list(run.summary.status) == ["ok"]
    assert len(run.table("solves")) == 7 * 25
