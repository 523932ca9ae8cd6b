"""The generated pages are current, and say what the code does."""

import re
import runpy
import tomllib

import pytest
from manual.pages import DOCS

from cosim.experiment.keys import scenario_choices, scenario_keys


@pytest.fixture(scope="module")
def generated():
    return runpy.run_path(str(DOCS / "generate.py"))["pages"]()


@pytest.fixture(scope="module")
def rows(generated):
    """The default, values and meaning of each key."""
    found = re.findall(r"^\| `(.+?)` \| (.+?) \| (.+?) \| (.+) \|$", generated["keys.md"], re.M)
    return {key: cells for key, *cells in found}


def test_the_pages_are_current(generated):
    stored = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("reference/*")}
    assert stored == generated, "run `make docs`"


def test_every_key_has_a_meaning_and_a_default_that_reads_back(rows):
    listed = {
        key: None if default == "unset" else tomllib.loads(f"x = {default.strip('`')}")["x"]
        for key, (default, *_) in rows.items()
    }
    true = {key: f.get_default(call_default_factory=True) for key, f in scenario_keys().items()}
    assert listed == {**true, "name": None}  # the file's own name stands in for it


def test_every_choice_is_listed(rows):
    for key, words in scenario_choices().items():
        assert set(words) <= set(re.findall(r"`(.+?)`", rows[key][1])), key


@pytest.mark.parametrize(
    ("key", "takes"),
    [
        ("market.gate_closure", "integer from 0 to 24"),
        ("solver.gap", "number from 0, below 1"),
        ("statistics.precision", "number above 0, up to 1"),
        ("market.recommit_hours", "list: integer from 0 to 23"),
        ("thermal.strategy", "`cost`, `markup`, `withhold`, `learner`, `file:Class`"),
    ],
)
def test_bounds_are_put_in_words(rows, key, takes):
    assert rows[key][1] == takes
