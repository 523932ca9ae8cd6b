import json
from math import inf

import pytest

from cosim.readers import read_grid
from cosim.system import Branch, DcLink, QuadraticCost, StartTier
from cosim.system.shift_factors import shift_factors

CASE = """function c = odd  % it's odd
%{
c.bus = 'not this';
%}
c.version = '2'; c.baseMVA = 50;
c.bus = [
    10, 3, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9   % base kV of 0
    25  1  80 0  2  0  2  1  0  0  1 ...
        1.1 0.9;
    30  4  99 0  0  0  1  1  0  0  1  1.1 0.9; 1000000 1 5 0 0 0 1 1 0 0 1 1.1 0.9];
c.gen = [
    10 0 0 Inf -Inf 1 100 1 200 -10;
    25 0 0 Inf -Inf 1 100 0 200 0;
    30 0 0 Inf -Inf 1 100 1 200 0;
];
c.branch = [
    10 25 0  .1  0 0  0 0 0    0 1;
    10 25 0 -.5  0 40 0 0 1.05 3 1;
    10 25 0  .1  0 40 0 0 1.05 0 0;
    25 30 0  .1  0 40 0 0 0    0 1;
];
c.gencost = [2 7 8 4 0 1e-2 20 5; 2 0 0 1 0 0 0 0; 2 0 0 1 0 0 0 0];
c.dcline = [25 1000000 1 0 0 0 0 1 1 -3 9 0 0 0 0 1 0];
c.gen_name = {'Bob''s 100%'; "b"; 'c'};
c.reserves.req = 60;
end
"""


@pytest.fixture
def case(tmp_path):
    def write(old="", new=""):
        assert old in CASE
        (path := tmp_path / "odd.m").write_text(CASE.replace(old, new, 1))
        return path

    return write


def test_matpowers_conventions(case):
    system = read_grid(case())
    network = system.network
    assert [(bus.name, bus.zone) for bus in network.buses] == [
        ("10", "1"),
        ("25", "2"),
        ("1000000", "1"),
    ]
    assert network.branches == (
        Branch("branch1", "10", "25", 0.2, inf, 1, 0),
        Branch("branch2", "10", "25", -1.0, 40, 1.05, 3),
    )
    assert network.links == (DcLink("dcline1", "25", "1000000", -3, 9),)
    assert shift_factors(network).islands == 2
    assert [load.demand_mw.scale for load in system.loads] == [80, 2, 5]
    [unit] = system.thermal
    assert (unit.name, unit.limits.min_mw, unit.limits.must_run) == ("Bob's 100%", -10, True)
    assert unit.cost == QuadraticCost(5, 20, 0.01)
    assert (unit.starts, unit.stop_cost) == ((StartTier(1, 7),), 8)
    assert unit.origin.endswith("odd.m, row 12")
    assert system.warnings == (
        "these fields are not read: mpc.reserves.req",
        "isolated buses (type 4) are left out, with all that is at them: 30",
        "branches out of service are left out: branch3, branch4",
        "losses on DC lines are ignored: dcline1",
        "units out of service are left out: b, c",
    )


def test_names_that_are_not_unique_give_way_to_rows(case):
    assert read_grid(case('"b"', "'c'")).thermal[0].name == "gen1"


def test_an_unlimited_unit_never_reaches_its_limit(case):
    assert read_grid(case("1 200 -10", "1 Inf 0")).thermal[0].limits.max_mw == pytest.approx(
        1.1 * 87 + 1
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("end\n", "c.branch(:, 4) = c.branch(:, 4) / 2;", "row 26: 'c.branch(:' is not plain data"),
        ("= 50", "= 100 / 2", "row 5: '/' is not plain data"),
        ("= 50", "= base", "'base' is not plain data"),
        ("1 200 -10", "1 200 - 10", "row 12: '-' is not plain data"),
        ("1 200 -10", "1 200-10", "'200-10' is not plain data"),
        ("0 0 0 0 1 0];", "0 0 0 0 1 0]';", "is not plain data"),
        ("end\n", "if 1\nend", "'if' is not plain data"),
        ("function c", "function [baseMVA, bus]", "version 1"),
        ("= 50", "= 0", "baseMVA must be a number above 0"),
        ("c.branch", "c.lines", "mpc.branch is missing"),
        ("1 200 -10", "1 200", "row 12: 9 values, but other rows have 10"),
        ("1 200 -10", "NaN 200 -10", "row 12, column 8: a number is needed"),
        ("1 200 -10", "1 NaN -10", "must be finite"),
        ("4 0 1e-2", "4 1 1e-2", "quadratic at most"),
        ("8 4 0", "8 5 0", "a count of 5 does not fit"),
        ("2 7 8", "3 7 8", "cost model must be 1 or 2"),
        ("; 2 0 0 1 0 0 0 0]", "]", "2 rows for 3 units"),
        ("10 25 0  .1", "10 26 0  .1", "row 17: branch1: unknown bus '26'"),
        ("10 25 0  .1", "10 25 0  0", "reactance is 0"),
        ("1.05 3 1", "1.05 1e308 1", "makes flows overflow"),
        ("1.1 0.9];", "1.1 0.9", "row 6: 'c.bus' is never closed"),
    ],
)
def test_bad_cases_are_refused_by_place(case, refusal, old, new, message):
    assert message in refusal(case(old, new))


@pytest.mark.parametrize(
    "name",
    ["5_pjm", "14_ieee", "24_ieee_rts__api", "118_ieee__api", "300_ieee", "1888_rte", "2000_goc"],
)
def test_pglib_cases_have_the_published_optimum(data, dc_opf, name):
    path = data / "pglib-opf" / f"pglib_opf_case{name}.m"
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    system = read_grid(path)
    cost, prices = dc_opf(system, segments=40)
    chords = sum(unit.cost.c * (unit.limits.range_mw / 40) ** 2 / 4 for unit in system.thermal)
    assert -0.01 < cost - expected["objective"] < chords + 0.01
    if not expected["quadratic"]:
        assert prices == pytest.approx(expected["prices"], abs=0.002)


def test_rts_gmlc_has_matpowers_optimum(data, dc_opf):
    cost, _ = dc_opf(read_grid(data / "rts-gmlc" / "RTS_GMLC.m"))
    assert cost == pytest.approx(225_806.07, abs=0.01)
