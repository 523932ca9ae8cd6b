"""Users' own classes: the examples, ranks, and every way to get one wrong."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from market.grids import NO_LOOKAHEAD, one_bus, unit
from small_grids import write_grid

import cosim
from cosim.results.tables import SCHEMAS

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
GRID = one_bus(
    [unit("G1", 100, 20, min_mw=10, must_run=True), unit("G2", 100, 50, must_run=True)],
    [120, 190] * 12,
    renewables="unit,bus,kind,max_mw\nfarm,a,wind,60",
    reserves="product,direction,mw\nup,up,10",
)


@pytest.fixture
def scenario():
    return write_grid(Path("grid"), GRID)


def test_the_examples_are_short_and_do_what_they_say(scenario):
    assert [len(p.read_text().splitlines()) < 40 for p in EXAMPLES.glob("*.py")] == [True] * 4
    run = cosim.run(EXAMPLES / "plugins.toml", "run", {"grid.path": "grid", **NO_LOOKAHEAD})
    offers = run.table("offers").query("unit == 'G1' and item == 'energy'")
    assert list(zip(offers.mw, offers.price, strict=True)) == [(91, 20), (100, 200)] * 2
    assert run.summary.wind_reserve_mwh[0] > 0
    assert run.table("requirements").query("product == 'wind'").day_ahead_requirement_mw.max() > 0
    made_mw = run.table("dispatch").query("unit == 'farm'").power_mw.to_numpy()
    contract = run.table("settlement").query("item == 'contract'").amount.sum()
    assert contract == pytest.approx(made_mw @ (30 - run.table("buses").price_day_ahead))


FORGETFUL = """
from dataclasses import dataclass, replace
from neighbour import STEP

calls = []

@dataclass
class Creeping:
    def offer(self, view):
        calls.append(view.unit)
        price = 20 + STEP * len(calls) + view.rng.random()
        return replace(view.at_cost, steps=[(view.capacity_mw, price)])
"""


def test_a_plugin_with_state_gives_the_same_tables_on_two_ranks(scenario, python, monkeypatch):
    Path("grid/mine.py").write_text(FORGETFUL)
    Path("grid/neighbour.py").write_text("STEP = 3")
    monkeypatch.delitem(sys.modules, "neighbour", raising=False)
    keys = 'members = 3\nthermal.strategy = "mine:Creeping"\nmarket.lookahead_hours = 0\n'
    rule = f'market.settlement = "{EXAMPLES.as_posix()}/wind_contract.py:WindContract"\n'
    scenario.write_text(keys + rule + scenario.read_text())
    alone = cosim.run(scenario, "alone")
    prices = alone.table("offers").query("item == 'energy'").price
    assert (prices.astype(int).tolist(), prices.nunique()) == ([23, 26] * 3, 6)
    code, _, err = python("-m", "cosim", "run", scenario, "--out", "ranks", ranks=2)
    assert code == 0, err
    for name in set(SCHEMAS) - {"solves"}:
        found = cosim.load_run("ranks").table(name)
        pd.testing.assert_frame_equal(found, alone.table(name), check_exact=True)


def test_resume_takes_a_moved_plugin_but_not_an_edited_one(scenario, command):
    shutil.copy(EXAMPLES / "hockey_stick.py", "grid")
    scenario.write_text('thermal.unit.G1.strategy = "hockey_stick:HockeyStick"\ngrid.path = "."')
    cosim.run(scenario, "run", NO_LOOKAHEAD)
    Path("grid").rename("moved")
    cosim.run("moved/small.toml", "run", NO_LOOKAHEAD, resume=True)
    with Path("moved/hockey_stick.py").open("a") as file:
        file.write("# edited\n")
    with pytest.raises(cosim.InputError, match=r"the plug-in file hockey_stick\.py has changed"):
        cosim.run("moved/small.toml", "run", NO_LOOKAHEAD, resume=True)
    shutil.rmtree("moved")
    assert command("audit", "run").code == 0


NAN = "float('nan')"


@pytest.mark.parametrize(
    ("key", "answer", "reason"),
    [
        ("wind.strategy", f"WindBid({NAN})", "farm is refused: energy_mw holds NaN"),
        (
            "wind.strategy",
            "WindBid(61)",
            "energy comes to 61 MW in hour 0, above its capacity of 60",
        ),
        ("wind.strategy", "WindBid(40, {'up': 30})", "energy and reserve come to 70 MW"),
        ("wind.strategy", "WindBid(-1)", "energy_mw is negative in hour 0"),
        ("wind.strategy", "WindBid([1, 2])", "one for each of the 24 hours"),
        ("wind.strategy", "WindBid(1, {'upp': 1})", "may not offer; did you mean 'up'?"),
        ("wind.strategy", "WindBid(1, 5)", "reserve_mw must be a dict by product"),
        ("wind.strategy", "WindBid(1, {'up': 1}, 0, 2)", "is part of a reserve of 1 MW"),
        ("wind.strategy", "WindBid('ten')", "energy_mw must be made of numbers, not 'ten'"),
        ("wind.strategy", "None", "it is a NoneType, not a cosim.WindBid"),
        ("wind.strategy", "seen.day_ahead_prices[-1]", "farm is refused: IndexError in line 4"),
        ("wind.strategy", "__import__('sys').exit(0)", "farm is refused: SystemExit in line 4"),
        ("thermal.strategy", f"ThermalBid(0, [(50, {NAN})])", "G1 is refused: steps holds NaN"),
        ("thermal.strategy", "ThermalBid(1e30, [])", "minimum_cost holds 1e+30"),
        ("thermal.strategy", "ThermalBid(0, [(101, 9)])", "101 MW, above its capacity of 100"),
        ("thermal.strategy", "ThermalBid(0, [(50, 9), (60, 8)])", "falls from 9 to 8 at 50 MW"),
        ("thermal.strategy", "ThermalBid(0, [(5, 9)])", "ends at 5 MW, but begins at 10 MW"),
        ("thermal.strategy", "ThermalBid(0, [50, 9])", "a list of (MW, price) pairs"),
        ("thermal.strategy", "ThermalBid(0, [(50, 9), (60,)])", "parts of unequal length"),
        ("thermal.strategy", "ThermalBid(0, [], {'up': [(5, -1)]})", "has a negative price"),
        ("market.settlement", f"{{'fee': {NAN}}}", "the payment to G1 is refused: fee holds NaN"),
        ("market.settlement", "{'uplift': 1}", "'uplift' cannot name an item"),
        ("market.settlement", "5.0", "it is a float, not a dict of amounts by item"),
    ],
)
def test_a_bad_answer_is_refused_with_the_unit_and_the_reason(scenario, key, answer, reason):
    Path("bad.py").write_text(
        "from cosim import ThermalBid, WindBid\nclass Bad:\n"
        f"    def offer(self, seen):\n        return {answer}\n    settle = offer"
    )
    with pytest.raises(cosim.RunError) as caught:
        cosim.run(scenario, "run", {key: "bad:Bad", **NO_LOOKAHEAD})
    assert "of 2020-07-10 00:00: bad.py:Bad: the " in str(caught.value)
    assert reason in str(caught.value)


@pytest.mark.parametrize(
    ("source", "settings", "reason"),
    [
        ("", ["wind.strategy=gone.py:Mine"], "gone.py: cannot be read: No such file"),
        ("", ["wind.strategy=gone:Mine"], "No module named 'gone'"),
        ("", ["wind.strategy=__main__:Mine"], "put the class in a file of its own"),
        ("class Mine:\n  def (", [], "SyntaxError: invalid syntax (mine.py, line 2)"),
        ("\n1 / 0", [], "it cannot be loaded: ZeroDivisionError in line 2"),
        ("class Mined: ...", [], "has no class 'Mine'; did you mean 'Mined'?"),
        ("class Mine: ...", [], "mine.py:Mine has no method 'offer'"),
        ("class Mine: offer = print", ["wind.options.size=2"], "made from its options: TypeError"),
    ],
)
def test_a_plugin_that_cannot_be_made_is_bad_input(scenario, command, source, settings, reason):
    Path("mine.py").write_text(source)
    options = [f"--set={text}" for text in ("wind.strategy=mine:Mine", *settings)]
    code, _, err = command("run", scenario, *options)
    assert (code, err.count("\n")) == (2, 1)
    assert "small.toml: wind.strategy: " in err
    assert reason in err
    assert not Path("runs").exists()


MARKED = """import cosim
from params import FACTOR

class Bid:
    def offer(self, view):
        return cosim.ThermalBid(0, [(100, 50 * FACTOR)])
"""


@pytest.fixture
def twins(scenario):
    """Two cases, whose plug-ins are copies of one folder."""
    for factor in (1, 2):
        (folder := Path(f"grid/v{factor}")).mkdir()
        (folder / "bid.py").write_text(MARKED)
        (folder / "params.py").write_text(f"FACTOR = {factor}")
    return NO_LOOKAHEAD | {
        f"cases.{v}.thermal.unit.G2.strategy": f"grid/{v}/bid.py:Bid" for v in ("v1", "v2")
    }


def test_plugins_with_like_names_keep_their_own_neighbours_and_hashes(scenario, twins):
    offers = cosim.run(scenario, "run", twins).table("offers").query("item == 'energy'")
    assert offers.groupby("case").price.max().to_dict() == {"v1": 50, "v2": 100}
    Path("grid/v1/bid.py").write_text(MARKED.replace("50", "60"))
    with pytest.raises(cosim.InputError, match=r"the plug-in file bid\.py has changed"):
        cosim.run(scenario, "run", twins, resume=True)


def test_a_plugin_that_never_worked_can_be_mended(scenario, twins, command):
    keys = twins | {"cases.plain.days": 1, "statistics.baseline": "plain"}
    Path("grid/v1/bid.py").write_text(MARKED.replace("50", "typo"))
    with pytest.raises(cosim.RunError, match="typo"):
        cosim.run(scenario, "run", keys)
    said = " ".join(command("compare", "run").out.split())
    assert "Left out, as no member passed: v1." in said
    assert "v2: " in said
    Path("grid/v1/bid.py").write_text(MARKED)
    assert list(cosim.run(scenario, "run", keys, resume=True).summary.status) == ["ok"] * 3
