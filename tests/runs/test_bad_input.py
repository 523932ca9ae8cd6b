"""`cosim check` lists every problem once, limits are met at once, and names stay names."""

import json
import re
import tracemalloc
from pathlib import Path

import pytest
from mutations import mutated_text, outcome, seeds
from readers.test_matpower_forms import CLEAN
from small_grids import write_grid

import cosim
from cosim.errors import InputError
from cosim.experiment import limits
from cosim.experiment.scenario_file import parse_assignment, read_scenario
from cosim.experiment.study import load_study
from cosim.readers import read_grid

GRID = {
    "buses": "bus\ncity\nmill\nisle",
    "branches": "branch,from_bus,to_bus,reactance_pu\nline,city,mill,0.1",
    "thermal": "unit,bus,min_mw,max_mw,cost_per_mwh\ngas,city,0,100,50\ncoal,mill,0,50,",
    "cost_curves": "unit,mw,cost_per_h\ncoal,0,0\ncoal,20,400\ncoal,50,1300",
    "renewables": "unit,bus,kind,max_mw\nfarm,mill,wind,30",
    "loads": "bus,mw,profile\ncity,50,load\nisle,5,",
    "profiles": "time,load\n" + "\n".join(f"2021-03-01T{h:02}:00,1" for h in range(24)),
}
ISLAND = "warning: no unit can reach the load at bus isle, so it will be shed"
SOUND = 'start = 2021-03-01\ngrid.path = "grid"\n'


@pytest.fixture
def check(command):
    """The errors of `cosim check`, and all that it printed beside them."""

    def call(text, *flags, **tables):
        write_grid(Path("grid"), GRID | tables)
        Path("s.toml").write_text(text)
        code, _, err = command("check", "s.toml", *flags)
        errors = [line for line in err.splitlines() if line.startswith("error: ")]
        assert code == (2 if errors else 0)
        return errors, err

    return call


def assert_each_once(errors, *expected):
    assert len(errors) == len(expected), errors
    for words in expected:
        assert sum(words in line for line in errors) == 1, (words, errors)


def test_faults_of_the_scenario_and_of_the_grid_come_together(check):
    errors, err = check(
        'start = 2020-07-10\ngrid.path = "grid"\n'
        'members = -3\nsolver.gap = nan\nmarket.pricng = "fixed"\nhue = 1',
        thermal=GRID["thermal"].replace("city,0", "cty,120"),
        cost_curves=GRID["cost_curves"].replace("1300", "500"),
    )
    assert_each_once(
        errors,
        "unknown key 'market.pricng'",
        "unknown key 'hue'",
        "members = -3",
        "solver.gap = nan",
        "gas: unknown bus 'cty'",
        "minimum output 120 MW is above maximum 100 MW",
        "the cost curve must be convex",
        "the run needs 2020-07-10 00:00",
    )
    assert ISLAND in err


def test_keys_that_do_not_fit_a_sound_grid_come_together(check):
    errors, err = check(
        SOUND
        + """days = 2
        sead = 4
        owners.A = ["gaz"]
        thermal.unit.oil.markup = 0.2
        security = {n_minus_1 = true, contingencies = ["cable"]}
        weather.curve = "qubic"
        market.recommit_hours = [3, 3]
        market.settlement = "missing.py:Rule"
        solver.options.thread = 1
        statistics.metric = "cost"
        [cases."a/b"]
        """
    )
    assert_each_once(
        errors,
        *("'sead'", "the run needs", "owners.A", "thermal.unit.oil", "no branch is named 'cable'"),
        *("qubic", "an hour is given twice", "missing.py", "no option 'thread'"),
        *("statistics.metric", "cannot name a case"),
    )
    assert ISLAND in err


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('strat = 2021-03-01\ngrid.path = "grid"', "unknown key 'strat'"),
        ('begin = 2021-03-01\ngrid.path = "grid"', "unknown key 'begin'"),
        ('start = "1/3/2021"\ngrid.path = "grid"', "write the day as"),
        ('grid.pth = "grid"\nowners.A = ["gas"]', "unknown key 'grid.pth'"),
        ('network = "grid"\nowners.A = ["gas"]', "unknown key 'network'"),
        ('grid = "grid"\nowners.A = ["gas"]', "is a table of keys"),
        ('grid.path = 3\nowners.A = ["gas"]', "grid.path = 3"),
        (SOUND + 'grid.builtin = "pjm5"\nowners.A = ["gas"]', "not both"),
        (SOUND + 'owners.A = "gas"\nthermal.owner.A.markup = 0.2', "owners.A = 'gas'"),
        (SOUND + 'owners.A = ["gaz"]\nthermal.owner.A.markup = 0.2', "no unit is named 'gaz'"),
        (SOUND + 'reserves.spin = {direction = "upp", mw = 5}', "direction = 'upp'"),
        (SOUND + 'reserves.spin = {directoin = "up", mw = 5}', "unknown key"),
        (SOUND + 'grid.farms.W = {bus = "city", mw = -5}\nwind.unit.W.skill = 0.5', "mw = -5"),
        (SOUND + "outages = {random = true, mttf_h = 0, mttr_h = 5}", "mttf_h = 0"),
        (SOUND + 'market.price_cap = "a"\nload.response = [[0.1, 20000]]', "price_cap = 'a'"),
        (SOUND + 'market.commitment = "chance"\nforecast.scenarios = 0', "scenarios = 0"),
        (SOUND + 'statistics.baseline = "seed=1"\ncompare.sead = [1, 2]', "'compare.sead'"),
        (SOUND + 'statistics.baseline = "b"\ncases.a = {}\ncases.b.days = 0', "days = 0"),
        (SOUND + "days = 0\ncompare.seed = [1, 2, 3]", "days = 0"),
    ],
    ids=lambda value: value[-30:],
)
def test_one_fault_has_no_echo(check, text, fault):
    assert_each_once(check(text)[0], fault)


def test_a_branch_to_an_unknown_bus_makes_no_island(check):
    errors, err = check(SOUND, branches=GRID["branches"] + "\ncable,isle,cty,0.1")
    assert_each_once(errors, "unknown bus 'cty'")
    assert ISLAND not in err


def test_an_island_alone_is_only_a_warning(check):
    errors, err = check(SOUND)
    assert (errors, ISLAND in err) == ([], True)


def test_a_power_flow_case_without_costs_runs_and_exports(command):
    Path("plain.m").write_text(re.sub(r"mpc.gencost[^]]*];", "", CLEAN), encoding="utf-8")
    Path("s.toml").write_text('grid.path = "plain.m"\noutput.report = false')
    code, _, err = command("run", "s.toml", "--out", "run")
    assert (code, "costs and prices then mean nothing" in err) == (0, True)
    assert cosim.load_run("run").summary.total_cost[0] == pytest.approx(24 * 100)
    assert command("network", "run", "--time", "2020-07-10", "--to", "net.json").code == 0
    case, hour = (read_grid(Path(name)) for name in ("plain.m", "net.json"))
    assert [x.susceptance_mw for x in hour.network.branches] == pytest.approx(
        [x.susceptance_mw for x in case.network.branches]
    )


def test_each_grid_is_checked_and_no_line_is_held_back(check):
    rows = "".join(f"\nu{number},city,9,1,50" for number in range(60))
    text = 'start = 2021-03-01\ncompare.grid.path = ["grid", "nowhere"]'
    errors, _ = check(text, thermal=GRID["thermal"] + rows)
    assert_each_once(errors, "nowhere: no such file", *(f" u{n}: minimum" for n in range(60)))


def numbers(count):
    return list(range(1, count + 1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"members": 10**9}, "less than or equal to 1000000"),
        ({"days": 10**9}, "less than or equal to 36600"),
        ({"forecast.scenarios": 10**9}, "less than or equal to 10000"),
        ({"forecast.paths": 10**9}, "less than or equal to 10000"),
        ({"compare.seed": numbers(3000), "compare.days": numbers(3000)}, "9,000,000 cases"),
    ],
)
def test_a_limit_is_met_before_memory_is_taken(keys, message):
    load_study("ten-unit", {})  # which loads what is needed
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            cosim.run("ten-unit", "out", keys)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert not Path("out").exists()


def test_members_times_cases_are_limited_unless_a_precision_may_stop_them():
    keys = {"members": 10**6, "compare.seed": numbers(1001)}
    with pytest.raises(InputError, match="of 1,001 cases make 1,001,000,000 runs"):
        load_study("ten-unit", keys)
    base = read_scenario("ten-unit", {"members": 10**6, "statistics.precision": 0.1}).base
    assert not list(limits.too_many_runs(base, 10_000))


def test_days_and_scenarios_are_limited_by_the_size_of_the_grid():
    buses = "".join(f"\nb{number}" for number in range(24_000))
    tables = {"buses": GRID["buses"] + buses, "loads": "bus,mw\ncity,50"}
    path = write_grid(Path("grid"), GRID | tables)
    keys = {"days": 36_600, "market.commitment": "stochastic", "market.lookahead_hours": 144}
    with pytest.raises(InputError) as caught:
        load_study(path, keys | {"forecast.scenarios": 10_000})
    assert_each_once(caught.value.problems, "36,600 days of 24,007", "10,000 scenarios of 168")


def test_workers_are_limited():
    limits.require_few_workers(limits.MOST_WORKERS)
    with pytest.raises(InputError, match="10,001 would be started"):
        limits.require_few_workers(limits.MOST_WORKERS + 1)


@pytest.mark.parametrize(
    "line",
    [
        "bounds demo --batches 1000000000",
        "two-stage demo --fresh 1000000000",
        "two-stage demo --hour -1",
        "backtest wind.csv --leads 1000000000",
        "perturb state.nc --out members --members 1000000000",
        "run demo --workers -1",
    ],
)
def test_counts_in_flags_are_limited(command, line):
    code, _, err = command(*line.split())
    assert (code, line.split()[-2].strip("-") in err) == (2, True)
    assert not list(Path().iterdir())


def test_the_limits_are_those_of_the_manual():
    text = (Path(cosim.__file__).parent.parent / "docs" / "bad-input.md").read_text("utf-8")
    stated = [value for name, value in vars(limits).items() if name.startswith("MOST_")]
    assert [value for value in stated if f"| {value:,} |" not in text] == []


ODD_NAMES = ["../x", "{tmp}/x", "a/../../x", "..", "a\0b", "x" * 5000]


@pytest.mark.parametrize("name", ODD_NAMES, ids=lambda name: repr(name[:12]))
def test_a_run_or_a_case_cannot_be_named_like_a_path(tmp_path, name):
    name = name.format(tmp=tmp_path)
    for keys in ({"name": name}, {"cases": {name: {"days": 1}}}):
        for resume in (False, True):
            with pytest.raises(InputError, match="name"):
                cosim.run("ten-unit", overrides=keys, resume=resume)
    assert not list(tmp_path.iterdir())


def test_no_name_leads_a_write_out_of_the_run_folder(tmp_path, command, monkeypatch):
    names = [name.format(tmp=tmp_path) for name in ODD_NAMES]
    (home := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(home)
    plant = {"power_output_minimum": [0], "power_output_maximum": [9]}
    case = {"time_periods": 1, "demand": [5], "reserves": [0], "thermal_generators": {}}
    case["renewable_generators"] = dict.fromkeys(names, plant)
    (home.parent / "g.json").write_text(json.dumps(case))
    Path("rule.py").write_text("class Rule:\n    def settle(self, *_): raise ValueError\n")
    Path("s.toml").write_text(
        'compare.grid.path = ["../g.json"]\ncases.sound = {}\n'
        'cases.failing.market.settlement = "rule.py:Rule"\n[owners]\n'
        + "\n".join(f"{json.dumps(name)} = [{json.dumps(name)}]" for name in names)
    )
    before = set(tmp_path.rglob("*"))
    assert command("run", "s.toml", "--out", "run").code == 1
    assert command("export", "run", "--to", "run/csv").code == 0
    assert all(path.is_relative_to(home / "run") for path in set(tmp_path.rglob("*")) - before)
    run = cosim.load_run("run")
    assert list(run.summary.status) == ["ok", "failed"]
    assert set(run.table("agents").owner) >= set(names) == set(run.table("dispatch").unit)
    assert Path("run/failures/1-0.txt").exists()


SCENARIO = """name = "study"  # a comment
start = 2021-03-01
days = 1
members = 2
[grid]
path = "grid"
farms.W = {bus = "city", mw = 5, latitude = 40, longitude = -3}
[owners]
A = ["gas", "c*"]
[thermal.owner.A]
strategy = "markup"
[reserves.spin]
direction = "up"
load_share = 0.1
demand_curve = [[0.5, 100]]
[wind]
energy_share = 0.2
[solver.options]
threads = 1
[cases.a]
market.commitment = "chance"
[cases.b]
security.n_minus_1 = true
[compare]
seed = [1, 2]
"""


def test_a_scenario_reads_the_same_with_a_byte_order_mark_and_crlf():
    Path("s.toml").write_text(SCENARIO)
    clean = read_scenario("s.toml", {})
    Path("s.toml").write_text(SCENARIO, encoding="utf-8-sig", newline="\r\n")
    assert read_scenario("s.toml", {}) == clean


def test_a_mutated_scenario_is_valid_or_refused():
    write_grid(Path("grid"), GRID)

    def load(text):
        Path("s.toml").write_text(text, encoding="utf-8")
        return load_study("s.toml", {})

    assert len(load(SCENARIO).cases) == 4
    found = [outcome(load, mutated_text(SCENARIO, rng)) for rng in seeds(80)]
    assert any(found)
    assert not all(found)


def test_a_mutated_override_is_valid_or_refused():
    write_grid(Path("grid"), GRID)
    Path("s.toml").write_text(SOUND)
    texts = [
        *("days=1", "seed=7", "name=x", "start=2021-03-01", "grid.path=grid", "solver.name=highs"),
        *("compare.solver.gap=[0.1, 0]", "cases.a.market={gate_closure = 9}", 'owners.A=["gas"]'),
        *("load.response=[[0.1, 50]]", "weather.curve=cubic", "solver.options.threads=1"),
        *("thermal.unit.gas.strategy=markup", "wind.options.a=[1, b]", "market.settlement=a.py:B"),
    ]

    def load(text):
        return load_study("s.toml", dict([parse_assignment(text)]))

    found = [outcome(load, mutated_text(rng.choice(texts), rng)) for rng in seeds(80)]
    assert any(found)
    assert not all(found)


@pytest.mark.parametrize(
    "line", ["days = " + "[" * 3000, "seed = 0x" + "f" * 5000, "a." * 3000 + "a = 1"], ids=len
)
def test_what_is_too_deep_or_long_to_show_is_refused(check, line):
    assert len(check(line)[0]) == len(check(SOUND, "--set", line)[0]) == 1


def test_check_lists_seven_kinds_of_fault_in_a_folder_at_once(command):
    tables = {
        "buses": "bus\na\nb\nisle",
        "branches": "branch,from_bus,to_bus,reactance_pu\nline,a,b,0.1",
        "thermal": """unit,bus,min_mw,max_mw,cost_per_mwh
            lost,zz,0,10,5
            upside,a,50,10,5
            falling,a,0,20,
            blank,a,0,NaN,3""",
        "cost_curves": "unit,mw,cost_per_h\nfalling,0,0\nfalling,10,500\nfalling,20,600",
        "loads": "bus,mw,profile\nb,5,shape\nisle,3,",
        "profiles": "time,shape\n2020-01-01T00:00,1\n2020-01-01T01:00,1",
    }
    code, _, err = command("check", write_grid(Path("grid"), tables), "--set", "members=-3")
    causes = ("unknown bus 'zz'", "is above maximum", "marginal cost falls", "load at bus isle")
    causes += ("covers 2020-01-01 00:00 to", "'NaN' is not", "members = -3")
    assert (code, len(err.splitlines())) == (2, 7)
    assert [cause for cause in causes if cause not in err] == []
