"""`cosim clear` against published results; see docs/validation.md."""

import csv
import json

import pytest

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
