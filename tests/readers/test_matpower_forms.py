"""MATPOWER cases as people write and save them, and the AC data in them."""

import re

import pytest
from mutations import mutated_text, outcome, seeds

from cosim.ac_data import AcBranch, AcBus, MvarRange
from cosim.readers import read_grid
from cosim.system import QuadraticCost, validate

CLEAN = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
1 3 0 0 0 0 1 1 0 345 1 1.06 0.94;
2 2 0 7 0 19 1 1 0 345 1 1.06 0.94;
3 1 90 30 10 0 1 1 0 138 1 1.05 0.95;
];
mpc.gen = [
1 0 0 60 -40 1.04 100 1 200 10;
2 0 0 Inf -Inf 1.02 100 1 80 0;
3 0 5 9 -9 1.01 100 1 20 0;
];
mpc.branch = [
1 2 0.01 0.1 0.04 250 0 0 0 0 1;
2 3 0.02 0.2 0 150 0 0 0.98 0 1;
];
mpc.gencost = [
2 0 0 3 0.01 20 5 0 0 0;
1 0 0 3 0 0 40 800 80 2000;
1 0 0 2 0 0 20 900 0 0;
];
mpc.gen_name = {'Río'; 'b'; 'c'};
"""


@pytest.fixture
def saved(tmp_path):
    def write(text, encoding="utf-8", newline="\n"):
        (path := tmp_path / "three.m").write_text(text, encoding=encoding, newline=newline)
        return path

    return write


def content(system):
    network = system.network
    return network.buses, network.branches, system.thermal, system.loads, system.ac


def each_row(old, new):
    return lambda text: re.sub(r"(?m)^\d.*", lambda row: row[0].replace(old, new), text)


FORMS = {
    "comments": lambda text: "% it's [a] case\n" + text.replace("\n", " % mpc.bus = [1]; 'x\n"),
    "a row commented out": lambda text: text.replace("];", "% 9 9 9;\n];"),
    "a block comment": lambda text: text + "%{\nmpc.baseMVA = 1;\n  %{\n%}\nx = 2\n%}\n",
    "Octave's comments": lambda text: text + "# note\n#{\nmpc.baseMVA = 1;\n#}\n",
    "continuation lines": each_row(" 0 ", " ... and so on\n 0 "),
    "a continued statement": lambda text: text.replace(" = [", " = ...\n["),
    "commas": each_row(" ", ", "),
    "commas alone": each_row(" ", ","),
    "tabs": each_row(" ", "\t"),
    "no semicolons": each_row(";", ""),
    "one line": lambda text: text.replace(";\n", "; "),
    "empty rows": lambda text: text.replace("\n", "\n\n  \n"),
    "extra columns": each_row(";", " 0 0 0 0;"),
    "other spellings": lambda text: text.replace(" 0.1 ", " +1E-1 ").replace(" 90 ", " 90. "),
    "double quotes": lambda text: text.replace("'", '"'),
    "another name": lambda text: text.replace("mpc", "grid"),
    "a bracketed output": lambda text: text.replace("function mpc", "function [mpc]"),
    "a script": lambda text: text.partition("\n")[2],
    "a closing end": lambda text: text + "return;\nend\n",
    "prices of reactive power": lambda text: text.replace(
        "900 0 0;\n", "900 0 0;\n" + "2 0 0 1 7 0 0 0 0 0;\n" * 3
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_way_of_writing_reads_the_same(saved, form):
    clean = read_grid(saved(CLEAN))
    assert FORMS[form](CLEAN) != CLEAN
    system = read_grid(saved(FORMS[form](CLEAN)))
    assert (content(system), system.warnings) == (content(clean), ())


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_each_way_of_saving_reads_the_same(saved, encoding, newline):
    clean = read_grid(saved(CLEAN))
    text = FORMS["continuation lines"](CLEAN)
    assert content(read_grid(saved(text, encoding, newline))) == content(clean)


def test_piecewise_costs_pass_through_their_points_and_ignore_padding(saved):
    _, three, two = (unit.cost for unit in read_grid(saved(CLEAN)).thermal)
    assert [three.at(mw) for mw in (20, 40, 60)] == [400, 800, 1400]
    assert (two.mw, two.cost) == ((0, 20), (0, 900))


@pytest.mark.parametrize(
    ("old", "new", "row"),
    [
        ("mpc.gen_name", "mpc.branch(:,3) = mpc.branch(:,3) / 2;\nmpc.gen_name", 23),
        ("mpc.gen_name", "mpc.bus(3) = 5;\nmpc.gen_name", 23),
        ("mpc.gen_name", "mpc = scale_load(2, mpc);\nmpc.gen_name", 23),
        ("mpc.gen_name", "mpc.gen = [mpc.gen; mpc.gen];\nmpc.gen_name", 23),
        ("mpc.gen_name", "function mpc = other\nmpc.baseMVA = 1;\nmpc.gen_name", 23),
        ("mpc.version", "define_constants;\nmpc.version", 2),
        ("mpc.version", "[PQ, PV] = idx_bus;\nmpc.version", 2),
        ("mpc.version", "if false\nreturn\nend\nmpc.version", 2),
        ("= 50", "= 50 -3", 3),
        ("= 50", "= 50 ...\n* 2", 4),
        ("];\nmpc.gen ", "]';\nmpc.gen ", 8),
        ("];\nmpc.gen ", "].';\nmpc.gen ", 8),
        ("];\nmpc.gen ", "] * 2;\nmpc.gen ", 8),
        *(
            (" 90 ", f" {code} ", 7)
            for code in ("1/3", "50 - 3", "50-3", "2^3", "(90)", "1:3", "pi", "sqrt(3)", "9i")
        ),
    ],
)
def test_code_is_refused_by_row(saved, refusal, old, new, row):
    message = refusal(saved(CLEAN.replace(old, new, 1)))
    assert re.search(f"three.m, row {row}: '.*' is not plain data, and cosim runs no code", message)


@pytest.mark.parametrize(
    ("tail", "reactance", "warning"),
    [
        ("mpc.baseMVA = 100;", 0.1, "set twice, and the last value counts: mpc.baseMVA"),
        ("return\nmpc.baseMVA = 100;", 0.2, "what follows 'return' is not read, from row 25"),
        ("end\nfunction x = f\nx = 1/3;", 0.2, "what follows 'end' is not read, from row 25"),
        ("%{\nmpc.baseMVA = 100;", 0.2, "the block comment of row 24 is never closed"),
    ],
)
def test_what_matlab_passes_over_is_warned_of(saved, tail, reactance, warning):
    system = read_grid(saved(CLEAN + tail))
    assert system.network.branches[0].reactance_pu == reactance
    assert [warning in line for line in system.warnings] == [True]


@pytest.mark.parametrize("instead", ["", "mpc.gencost = [];"])
def test_a_case_without_costs_has_a_stated_default(saved, dc_opf, instead):
    system = read_grid(saved(re.sub(r"mpc.gencost[^]]*];", instead, CLEAN)))
    assert {unit.cost for unit in system.thermal} == {QuadraticCost(b=1)}
    (warning,) = system.warnings
    assert re.search(r"every unit costs 1 \$/MWh.*costs and prices then mean nothing", warning)
    assert dc_opf(system)[0] == pytest.approx(100)


def test_a_refused_cost_hides_no_other_fault_and_adds_none(saved, refusal):
    text = CLEAN.replace("2 0 0 3", "5 0 0 3").replace("200 10", "200 210")
    first, second = refusal(saved(text)).splitlines()
    assert "row 19, column 1: the cost model must be 1 or 2" in first
    assert "row 10: Río: minimum output 210 MW is above maximum 200 MW" in second


def test_ac_data_is_per_unit_on_100_mva(saved):
    ac = read_grid(saved(CLEAN)).ac
    assert ac.branches == {
        "branch1": AcBranch(resistance_pu=0.02, charging_pu=0.02),
        "branch2": AcBranch(resistance_pu=0.04),
    }
    high = {"base_kv": 345, "min_pu": 0.94, "max_pu": 1.06}
    assert ac.buses == {
        "1": AcBus(**high, setpoint_pu=1.04),
        "2": AcBus(**high, setpoint_pu=1.02, fixed_mvar=7, shunt_mvar=19),
        "3": AcBus(base_kv=138, min_pu=0.95, max_pu=1.05, mvar_per_mw=30 / (90 + 10)),
    }
    assert ac.units == {
        "Río": MvarRange(min_mvar=-40, max_mvar=60),
        "b": MvarRange(),
        "c": MvarRange(min_mvar=5, max_mvar=5),  # at a load bus
    }


def test_faulty_ac_data_leaves_the_dc_grid(saved):
    system = read_grid(saved(CLEAN.replace("60 -40", "-60 40")))
    assert (system.ac, len(system.thermal)) == (None, 3)
    assert "the AC data is left out" in system.warnings[0]


def test_a_mutated_case_is_valid_or_refused(saved):
    found = [outcome(read_grid, saved(mutated_text(CLEAN, rng))) for rng in seeds(250)]
    systems = [validate(system) for system in found if system]
    assert 0 < len(systems) < len(found)
