"""One real run with awkward names, edited copies of it, and a reader for its page."""

import json
import shutil
import warnings
from collections import defaultdict
from html.parser import HTMLParser

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from small_grids import GRID

import cosim
from cosim.report import write_report
from cosim.results.tables import SCHEMAS

RENAMED = {
    "peaker": "<b>x</b>",
    "diesel": "</script>",
    "battery": "=1+1",
    "farm,": "%{x}&amp;,",
    "roofs": "2020-01",
    "isle": "<!--<script>",
    "hill": "-1",
    "tight": "@<i>line</i>",
    ",oil": ",<u>oil</u>",
}


@pytest.fixture(scope="session")
def run(simulate):
    """Two cases of two members."""
    grid = dict(GRID)
    for old, new in RENAMED.items():
        grid = {name: text.replace(old, new) for name, text in grid.items()}
    settings = {"members": 2, "load.forecast_error": 0.02, "output.report": False}
    settings |= {"market.lookahead_hours": 0, "market.dispatch_lookahead_hours": 0}
    return simulate(
        grid, settings | {"compare": {"market.commitment": ["deterministic", "perfect"]}}
    )


class Copy:
    """A run's files, to change before `save()`. They need no longer pass an audit."""

    def __init__(self, run, tables, path):
        self.path = shutil.copytree(run.path, path, ignore=shutil.ignore_patterns("*.html"))
        self.manifest = json.loads((path / "manifest.json").read_text())
        self.systems = json.loads((path / "systems.json").read_text())
        self.tables = {name: rows.copy() for name, rows in tables.items()}

    def keep(self, query):
        self.tables = {name: rows.query(query) for name, rows in self.tables.items()}
        kept = set(self.tables["summary"].case)
        self.manifest["cases"] = [case for case in self.manifest["cases"] if case["name"] in kept]

    def fail(self, query, status, error):
        summary = self.tables["summary"]
        summary.loc[summary.eval(query), ["status", "error"]] = status, error
        if status == "failed":
            summary.loc[summary.eval(query), summary.select_dtypes(float).columns] = float("nan")
            self.tables |= {name: self.tables[name].query(f"not ({query})") for name in SCHEMAS}

    def repeat(self, times, change, names=None):
        """`change(rows, n)` makes each row's nth copy, where `n` is an array."""
        for name in names or self.tables:
            rows = self.tables[name].reset_index(drop=True)
            n = pd.RangeIndex(times).repeat(len(rows)).to_numpy()
            copies = rows.iloc[list(rows.index) * times].reset_index(drop=True)
            self.tables[name] = change(copies, n)

    def save(self):
        (self.path / "manifest.json").write_text(json.dumps(self.manifest))
        (self.path / "systems.json").write_text(json.dumps(self.systems))
        self.tables["summary"].to_csv(self.path / "summary.csv", index=False)
        for name, schema in SCHEMAS.items():
            table = pa.Table.from_pandas(self.tables[name], schema, preserve_index=False)
            pq.write_table(table, self.path / f"{name}.parquet", row_group_size=8_192)
        return cosim.load_run(self.path)


@pytest.fixture(scope="session")
def tables(run):
    return {name: run.table(name) for name in ("summary", *SCHEMAS)}


@pytest.fixture
def copy(run, tables, tmp_path):
    return Copy(run, tables, tmp_path / "copy")


class Page(HTMLParser):
    """`text` is what a reader sees; `figures[chart]` has each case's figure, or None."""

    def __init__(self, path):
        super().__init__()
        self.path, self.tags, self.rows, self.figures = path, set(), [], defaultdict(list)
        self._words, self._open, self._chart = [], None, None
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        attributes = dict(attributes)
        self._open = attributes.get("type", tag)
        if tag == "figure":
            self._chart = attributes["data-chart"]
            self.figures[self._chart].append(None)
        elif tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        if self._open == "application/json":
            self.figures[self._chart][-1] = json.loads(data)
        elif self._open not in ("script", "style"):
            self._words.append(data)
            if self._open in ("td", "small", "span") and self.rows and data.strip():
                self.rows[-1].append(data)

    def traces(self, chart, case=0):
        data = self.figures[chart][case]["data"]
        return {trace.get("name"): trace for trace in reversed(data)}


@pytest.fixture(scope="session")
def report():
    def written(run, baseline=None):
        with warnings.catch_warnings(action="error"):  # a user would see it after every run
            return Page(write_report(run, baseline))

    return written


@pytest.fixture(scope="session")
def page(run, report):
    return report(run)
