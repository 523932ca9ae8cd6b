"""`[cases.NAME]` tables, with `[compare]` and overrides."""

import json
from pathlib import Path

import pytest

from cosim import InputError
from cosim.experiment.scenario_file import parse_assignment, read_scenario
from cosim.experiment.study import load_study

TWO = """
days = 2
solver.gap = 0.1
[cases.usual]
[cases.long]
days = 5
start = 2021-02-03
[cases.long.market]
gate_closure = 9
"""


def written(text, assignments):
    Path("s.toml").write_text(text, encoding="utf-8")
    return "s.toml", dict(map(parse_assignment, assignments))


def read(text, *assignments):
    return read_scenario(*written(text, assignments))


def load(text, *assignments):
    return load_study(*written(text, assignments))


def figures(file):
    return [(name, case.days, case.market.gate_closure) for name, case in file.cases.items()]


def test_a_case_overrides_the_shared_keys_and_nothing_else():
    file = read(TWO)
    assert figures(file) == [("usual", 2, 12), ("long", 5, 9)]
    assert file.cases["usual"] == file.base
    assert file.cases["long"].solver.gap == 0.1
    assert json.loads(json.dumps(file.named)) == {
        "usual": {},
        "long": {"days": 5, "start": "2021-02-03", "market.gate_closure": 9},
    }


def test_named_cases_cross_with_compare_and_vary_slowest():
    cases = read(TWO + "[compare]\nseed = [7, 8]").cases
    assert [(name, case.days, case.seed) for name, case in cases.items()] == [
        ("usual,seed=7", 2, 7),
        ("usual,seed=8", 2, 8),
        ("long,seed=7", 5, 7),
        ("long,seed=8", 5, 8),
    ]


@pytest.mark.parametrize(
    ("assignments", "expected", "warning"),
    [
        (["days=3"], [("usual", 3, 12), ("long", 3, 9)], "[cases.long] no longer sets days, as"),
        (["market={}"], [("usual", 2, 12), ("long", 5, 12)], "no longer sets market.gate_closure"),
        (["cases.usual.days=4"], [("usual", 4, 12), ("long", 5, 9)], None),
        (["cases.usual.days=4", "days=1"], [("usual", 4, 12), ("long", 1, 9)], "no longer sets"),
        (["cases.long={}"], [("usual", 2, 12), ("long", 2, 12)], None),
        (["cases.long={}", "cases.long.days=7"], [("usual", 2, 12), ("long", 7, 12)], None),
        (["cases.long.market={}"], [("usual", 2, 12), ("long", 5, 12)], None),
        (["cases={}"], [("base", 2, 12)], None),
        (["cases={}", "cases.lone.days=1"], [("lone", 1, 12)], None),
        (["cases.x.days=1"], [("usual", 2, 12), ("long", 5, 9), ("x", 1, 12)], None),
        (["cases.lng={}"], [("usual", 2, 12), ("long", 5, 9), ("lng", 2, 12)], "mean 'long'?"),
    ],
)
def test_overrides(assignments, expected, warning):
    file = read(TWO, *assignments)
    assert figures(file) == expected
    assert [warning in found for found in file.warnings] == [True] * bool(warning)


def test_either_way_of_naming_a_grid_replaces_the_other():
    def grids(*assignments):
        text = 'grid.builtin = "pjm5"\n[cases.a]\n[cases.b]\ngrid.path = "mine"'
        cases = read(text, *assignments).cases.values()
        return [case.grid.builtin or Path(case.grid.path).name for case in cases]

    assert grids() == ["pjm5", "mine"]
    assert grids("grid.builtin=two-unit") == ["two-unit", "two-unit"]
    assert grids("cases.b.grid.builtin=two-unit", "cases.a.grid.path=2020") == ["2020", "two-unit"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[cases.a]\ndayz = 1", "s.toml, [cases.a]: unknown key 'dayz'; did you mean 'days'?"),
        ("[cases.a]\ndays = 0", "s.toml, [cases.a]: days = 0: input should be greater"),
        ("[cases.a]\nmarket = 1", "[cases.a]: 'market' is a table of keys"),
        ("[cases.a]\nmembers = 2", "[cases.a]: members: all cases share this key"),
        ('[cases.a]\nname = "x"', "[cases.a]: name: all cases share this key"),
        ("[cases.a]\noutput.report = false", "output.report: all cases share this key"),
        ("[cases.a.statistics]\nconfidence = 0.9", "statistics.confidence: all cases share"),
        ("compare.statistics.confidence = [0.9]", "statistics.confidence: all cases share"),
        ("compare.output.report = [true]", "output.report: all cases share"),
        ("cases.a.days = 1\ncompare.days = [2]", "[cases.a]: days: [compare] varies days"),
        ('cases.a.grid.path = "g"\ncompare.grid.builtin = ["pjm5"]', "varies grid.builtin"),
        ("[cases.a.compare]\ndays = [1]", "a case cannot hold cases of its own"),
        ("solver.gap = 0.1\ncases.a.solver = {}", "an empty table does not clear"),
        ("[cases.a]\n[cases.A]", "the cases 'a' and 'A' are too alike"),
        ('[cases."a.solver"]\ngap = 0.1', "'a.solver' cannot name a case"),
        ('[cases."a,b"]', "'a,b' cannot name a case"),
        ('[cases."a=b"]', "'a=b' cannot name a case"),
        ('[cases.""]', "'' cannot name a case"),
        ('[cases."a\\n"]', "cannot name a case"),
        ("[cases.wind0.3]\ndays = 1", "the name of a case cannot hold a dot"),
        ("[cases]\ndays = 1", "'cases.days' is a case, not a value"),
        ("[[cases]]\ndays = 1", "as in [cases.NAME]"),
        ("[case.a]\ndays = 1", "as in [cases.NAME]"),
        ('[cases.a]\n"solver.gap" = 0.1\nsolver.gap = 0.2', "cases.a.solver.gap is set twice"),
        (
            "cases = {a = {}, b = {}}\n[compare]\n"
            + "\n".join(f"{key} = {list(range(1, 1001))}" for key in ("seed", "days")),
            "make 2,000,000 cases; the most is 10,000",
        ),
        ('statistics.baseline = "lung"\n[cases.long]', "statistics.baseline: there is no case"),
        ('[cases.a]\n[cases.b]\nowners.X = ["nobody"]', "(in case 'b')"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals_give_the_place_and_the_cause(text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert str(caught.value).startswith("s.toml")
    assert message in str(caught.value)


def test_cases_are_identical_even_if_one_spells_out_a_default():
    text = '[cases.a]\n[cases.b]\ndays = 2\n[cases.c]\ndays = 1\ngrid.builtin = "ten-unit"'
    assert load(text).warnings == ("cases 'a', 'c' are identical",)


@pytest.mark.parametrize(("members", "warned"), [(20, True), (21, False)])
def test_a_precision_that_cannot_stop_the_run_is_warned_of(members, warned):
    warnings = load(f"members = {members}\nstatistics.precision = 0.1").warnings
    assert ["cannot stop the run early" in warning for warning in warnings] == [True] * warned


def test_members_that_cannot_differ_are_warned_of():
    text = """members = 2
        grid.builtin = "pjm5"
        cases.fixed = {}
        cases.load.load.forecast_error = 0.1
        cases.fails.outages = {random = true, mttf_h = 100, mttr_h = 10}
        cases.learns.thermal.strategy = "learner"
        cases.windy.grid.builtin = "ten-unit"
    """
    assert any("nothing is random in case 'fixed', so" in w for w in load(text).warnings)
    assert not any("members" in w for w in load(text, "load.forecast_error=0.1").warnings)
