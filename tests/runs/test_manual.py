"""The manual's pages on scenarios and outputs agree with the code."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import cosim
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


def test_every_public_name_is_listed():
    cells = re.findall(r"^\| (`.+?) \|", section("scenarios.md", "Python"), re.M)
    names = re.findall(r"(?:^|, )`(\w+)", "\n".join(cells), re.M)
    assert sorted(names) == sorted(cosim.__all__)


@pytest.mark.parametrize("table", COLUMNS)
def test_every_column_is_explained(table):
    explained = {"case", "member", *re.findall(r"`(\w+)`", section("outputs.md", table))}
    assert set(COLUMNS[table]) <= explained
