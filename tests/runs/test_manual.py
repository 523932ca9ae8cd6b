"""The manual's pages on scenarios and outputs agree with the code."""

import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

import cosim
from cosim.experiment.keys import scenario_choices, scenario_keys
from cosim.experiment.scenario_file import read_scenario
from cosim.results.summary import Summary
from cosim.results.tables import SCHEMAS

DOCS = Path(__file__).resolve().parents[2] / "docs"
COLUMNS = {
    "summary": [field.name for field in fields(Summary)],
    **{name: schema.names for name, schema in SCHEMAS.items()},
}


def section(page, title):
    text = (DOCS / page).read_text(encoding="utf-8")
    return text.split(f"\n## {title}\n")[1].split("\n## ")[0]


def key_rows():
    rows = re.findall(r"^\| `(.+?)` \| (.+?) \| (.+) \|$", section("scenarios.md", "Keys"), re.M)
    return {key: (default, meaning) for key, default, meaning in rows}


def test_every_key_is_listed_with_its_default():
    listed = {
        key: None if default == "unset" else tomllib.loads(f"x = {default.strip('`')}")["x"]
        for key, (default, _) in key_rows().items()
    }
    true = {key: f.get_default(call_default_factory=True) for key, f in scenario_keys().items()}
    assert listed == {**true, "name": None}  # the file's own name stands in for it


def test_every_choice_is_listed():
    rows = key_rows()
    for key, words in scenario_choices().items():
        assert set(words) <= set(re.findall(r'`"?([\w/]+)"?`', " ".join(rows[key]))), key


def test_the_example_scenario_is_valid():
    text = (DOCS / "scenarios.md").read_text(encoding="utf-8")
    Path("study.toml").write_text(text.split("```toml")[1].split("```")[0])
    assert len(read_scenario("study.toml", {}).cases) == 2


def test_every_public_name_is_listed():
    cells = re.findall(r"^\| (`.+?) \|", section("scenarios.md", "Python"), re.M)
    names = re.findall(r"(?:^|, )`(\w+)", "\n".join(cells), re.M)
    assert sorted(names) == sorted(cosim.__all__)


@pytest.mark.parametrize("table", COLUMNS)
def test_every_column_is_explained(table):
    explained = {"case", "member", *re.findall(r"`(\w+)`", section("outputs.md", table))}
    assert set(COLUMNS[table]) <= explained
