"""Scenario files, overrides and comparisons."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from small_grids import GRID, write_grid

import cosim
from cosim.experiment.scenario_file import bundled_scenarios, parse_assignment, read_scenario
from cosim.experiment.study import load_study


def read(text, *assignments):
    Path("s.toml").write_text(text, encoding="utf-8")
    return read_scenario("s.toml", dict(map(parse_assignment, assignments)))


@pytest.fixture
def refusal(command):
    """What `cosim run` says to input that it must refuse before it makes a folder."""

    def run(*arguments):
        code, out, err = command("run", *arguments)
        assert (code, out) == (2, "")
        assert all(line.startswith("error: ") for line in err.splitlines())
        assert not Path("runs").exists()
        return err

    return run


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dayz = 2", "unknown key 'dayz'; did you mean 'days'?"),
        ("DAYS = 2", "unknown key 'DAYS'; did you mean 'days'?"),
        ("[market]\ngate_closur = 9", "did you mean 'market.gate_closure'?"),
        ("[market]\ngap = 0.1", "unknown key 'market.gap'; did you mean 'solver.gap'?"),
        ("[grid]\ndays = 2", "did you mean 'days'? It goes above the first [table]."),
        ('grid = "pjm5"', "'grid' is a table of keys, not a value; set one of grid.builtin"),
        ('"solver.gap" = 0.1\n[solver]\ngap = 0.2', "solver.gap is set twice"),
        ('days = "2"', "days = '2': input should be a valid integer"),
        ("days = 2.5", "days = 2.5: input should be a valid integer"),
        ("days = true", "days = true: input should be a valid integer"),
        ("days = 0\nmembers = 0", "members = 0: input should be greater than or equal to 1"),
        ("solver.gap = nan", "solver.gap = nan: input should be a finite number"),
        ('start = "10/07/2020"', "start = '10/07/2020': write the day as YYYY-MM-DD"),
        ("start = 1066-10-14", "1066-10-14: input should be greater than or equal to 1900-01-01"),
        ('name = "../up"', "name = '../up': use letters, digits"),
        ('market.commitment = "best"', "market.commitment = 'best': input should be 'determ"),
        ("\n[market]\ncommitment = perfect", "line 3, column 14): commitment = perfect; text need"),
        ('grid.path = "C:\\Users"', "write a path with / in place of \\"),
        ("days = " + "[" * 2000, "not valid TOML"),
        ('grid.builtin = "pjm"', "grid.builtin: there is no built-in grid 'pjm'; did you mean"),
        ('grid.path = "nowhere"', "nowhere: no such file or folder"),
        ('grid.path = ""', "grid.path = '': not a usable path"),
        ('[grid]\npath = "."\nbuiltin = "pjm5"', "give either builtin or path, not both"),
        ("solver.options.threads = [1]", "threads = [1]: give a number, a word, true or false"),
        ("solver.options.thread = 1", "solver.options: HiGHS has no option 'thread'"),
        ("[compare]\ndays = 2", "[compare] days: give a list of one or more values"),
        ("[compare]\ndays = []", "[compare] days: give a list of one or more values"),
        ("[compare]\ndays = [1, 1]", "[compare] days: a value is listed twice"),
        ("[compare]\ndays = [1, 0]", "[compare]: days = 0: input should be greater"),
        ("[compare]\nmembers = [1, 2]", "[compare] members: all cases share this key"),
        ("[compare]\nseeds = [1, 2]", "unknown key 'compare.seeds'; did you mean 'seed'?"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_refused_with_place_and_cause(refusal, text, message):
    Path("s.toml").write_text(text)
    err = refusal("s.toml")
    assert err.startswith("error: s.toml")
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "--set", "days"], "--set days: write KEY=VALUE"),
        (["demo", "--set", "days=x"], "override: days = 'x': input should be a valid integer"),
        (["demo", "--set", "compare.days=[1,22"], "[compare] days: give a list"),
        (["demo", "--workers", "0"], "workers is 0; it must be at least 1"),
        (["demo", "--out", "mine.toml"], "mine.toml: cannot be written"),
        (["dem"], "dem: neither a scenario file nor a bundled scenario; did you mean 'demo'?"),
        (["mine"], "did you mean 'mine.toml'?"),
    ],
)
def test_bad_arguments_are_refused(refusal, arguments, message):
    Path("mine.toml").touch()
    assert message in refusal(*arguments)


def test_a_fault_in_the_grid_names_the_grids_file(refusal):
    scenario = write_grid(Path("grid"), {**GRID, "loads": "bus,mw\ncity,lots"})
    assert "loads.csv, row 2" in refusal(scenario)


@pytest.mark.parametrize(
    ("start", "days", "needed"),
    [
        ("2021-02-28", 1, "2021-02-28 00:00 to 2021-02-28 23:00"),
        ("2021-03-01", 2, "2021-03-01 00:00 to 2021-03-02 23:00"),
    ],
)
def test_days_that_the_data_lacks_are_refused(refusal, start, days, needed):
    grid = {
        "buses": "bus\ncity",
        "thermal": "unit,bus,max_mw,cost_per_mwh\ngas,city,100,50",
        "loads": "bus,mw,profile\ncity,50,load",
        "profiles": "time,load\n" + "\n".join(f"2021-03-01T{h:02}:00,1" for h in range(24)),
    }
    scenario = write_grid(Path("grid"), grid)
    err = refusal(scenario, "--set", f"start={start}", "--set", f"days={days}")
    assert f"{scenario}: start, days: the run needs {needed}, but 'load'" in err
    assert "covers 2021-03-01 00:00 to 2021-03-01 23:00" in err
    (warning,) = load_study(scenario, {"start": "2021-03-01"}).warnings
    assert "look-ahead runs past the end of the data" in warning


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("days=3", "days", 3),
        (" solver.gap = 1e-3 ", "solver.gap", 0.001),
        ("start=2020-01-05", "start", date(2020, 1, 5)),
        ("market.quick_starts=false", "market.quick_starts", False),
        ("market.commitment=perfect", "market.commitment", "perfect"),
        ('market.commitment="perfect"', "market.commitment", "perfect"),
        ("name=2020", "name", "2020"),
        ("grid.path=a=b/case 5.m", "grid.path", "a=b/case 5.m"),
        ('compare."solver.gap"=[0.1, 0]', "compare.solver.gap", [0.1, 0]),
        ("compare.solver.options.x=[on, 2,]", "compare.solver.options.x", ["on", 2]),
        ("solver={gap = 0.1}", "solver", {"gap": 0.1}),
    ],
)
def test_set_takes_toml_values_and_bare_words(text, key, value):
    assert parse_assignment(text) == (key, value)


def test_compare_makes_a_case_for_each_combination():
    text = 'days = 4\n[compare]\n"solver.gap" = [0.1, 0.2]\nmarket.quick_starts = [true, false]'
    cases = read(text).cases
    assert {name: (c.days, c.solver.gap, c.market.quick_starts) for name, c in cases.items()} == {
        "solver.gap=0.1,market.quick_starts=true": (4, 0.1, True),
        "solver.gap=0.1,market.quick_starts=false": (4, 0.1, False),
        "solver.gap=0.2,market.quick_starts=true": (4, 0.2, True),
        "solver.gap=0.2,market.quick_starts=false": (4, 0.2, False),
    }
    assert list(read(text, "compare={}").cases) == ["base"]
    assert next(iter(read(text, "compare.solver.gap=[0.3]").cases)).startswith("solver.gap=0.3,")


def test_an_override_ends_the_comparison_of_its_key():
    file = read("[compare]\ndays = [1, 2]", "days=5")
    assert {name: case.days for name, case in file.cases.items()} == {"base": 5}
    assert file.warnings == ("s.toml: [compare] no longer varies days, as days is overridden",)


def test_python_overrides_may_be_nested_or_from_numpy():
    overrides = {"days": np.int64(3), "solver": {"gap": 0.1}, "compare": {"seed": range(2)}}
    cases = read_scenario("ten-unit", overrides).cases.values()
    assert [(c.days, c.solver.gap, c.seed) for c in cases] == [(3, 0.1, 0), (3, 0.1, 1)]


def test_a_path_is_relative_to_where_it_was_written(tmp_path):
    def paths(text, overrides):
        Path("sub/s.toml").write_text(text)
        cases = read_scenario("sub/s.toml", overrides).cases.values()
        return [Path(case.grid.path).relative_to(tmp_path.resolve()).as_posix() for case in cases]

    Path("sub").mkdir()
    assert paths('grid.path = "g"', {}) == ["sub/g"]
    assert paths('grid.builtin = "pjm5"\ncompare.grid.path = ["g", "../h"]', {}) == ["sub/g", "h"]
    assert paths('grid.builtin = "pjm5"', {"grid.path": Path("g")}) == ["g"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_the_same_as_windows_saves_it(encoding):
    Path("s.toml").write_text('name = "Étude"\ndays = 2\n', encoding=encoding, newline="\r\n")
    base = read_scenario("s.toml", {}).base
    assert (base.name, base.days) == ("Étude", 2)


def test_a_code_page_is_not_guessed_outside_comments():
    Path("s.toml").write_text('# Ветер\ndays = 2  # дня\nname = "x"', encoding="cp1251")
    assert read_scenario("s.toml", {}).base.days == 2
    Path("s.toml").write_text('days = 2\nname = "Ветер"', encoding="cp1251")
    with pytest.raises(cosim.InputError, match=r"s\.toml, line 2: not UTF-8"):
        read_scenario("s.toml", {})


def test_an_empty_file_is_warned_of():
    assert read("").warnings == ("s.toml: sets no key, so every default applies",)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_have_the_promised_size(name):
    file = read_scenario(name, {})
    assert file.base.name == name
    policies = ["none", "point", "independent", "coalition", "pooled", "central"]
    studies = {
        "demo": (["none", "independent", "central", "perfect"], 4),
        "forecast-sharing": ([*policies, "perfect"], 60),
        "commitment-methods": (
            ["deterministic", "stochastic", "robust", "priority_list", "chance", "perfect"],
            10,
        ),
    }
    assert (list(file.cases), file.base.members) == studies.get(name, (["base"], 1))


def test_steps_too_coarse_for_a_quadratic_cost_get_a_warning(tmp_path, command):
    # The marginal cost runs from 10 to 30 $/MWh, so each of four steps is up to 2.5 $ off.
    thermal = "unit,bus,max_mw,cost_per_mwh,cost_per_mw2h\ng,a,100,10,0.1"
    path = write_grid(tmp_path, {"buses": "bus\na", "thermal": thermal, "loads": "bus,mw\na,50"})
    assert "the offer of g is up to 12% off its marginal cost" in command("check", path).err
    assert "marginal" not in command("check", path, "--set", "market.cost_segments=40").err
