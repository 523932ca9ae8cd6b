"""Puts the page together, and writes it."""

import base64
import hashlib
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from cosim.errors import InputError
from cosim.report import comparison as first_section
from cosim.report.solves import solves_panel
from cosim.report.text import shortened
from cosim.report.views import case_views
from cosim.results.atomic import atomically
from cosim.results.files import REPORT, SYSTEMS, read_json
from cosim.results.folder import RunFolder
from cosim.results.run import Run
from cosim.statistics import compare_cases
from cosim.statistics.wording import count, listed, percent

MOST_CASES = 50
_MOST_WARNINGS = 100


def write_report(run: Run, baseline: str | None = None) -> Path:
    """Write `report.html` in the run's folder. `baseline` beats `statistics.baseline`."""
    path = run.path / REPORT
    try:
        if RunFolder(run.path).has_a_foreign_report:
            raise InputError(f"{path}: not a cosim report, and would be replaced; move it first")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    # A name from a file system may hold bytes that are no text.
    page = _page(run, baseline).encode(errors="backslashreplace")
    try:
        with atomically(path) as draft:
            draft.write_bytes(page)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    return path


def _page(run: Run, baseline: str | None) -> str:
    comparison = compare_cases(run, baseline)
    cases = sorted(comparison.cases, key=lambda case: case != comparison.baseline)[:MOST_CASES]
    scripts = [_text("plotly", "package_data/plotly.min.js"), _text(__package__, "assets/page.js")]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shortened=shortened, counted=count, percent=percent)
    return environment.get_template("page.html").render(
        name=run.manifest["scenario"]["name"],
        version=version("grid-cosim"),
        facts=_facts(run),
        comparison=comparison,
        cases=cases,
        failures=first_section.failures(run.summary),
        answers=first_section.answers(comparison, cases),
        differences=first_section.difference_panel(comparison, cases),
        ledgers=first_section.ledgers(comparison, cases),
        zero_figures=first_section.zero_figures(comparison),
        views=case_views(run, comparison, cases),
        solves=solves_panel(run, cases),
        warnings=run.manifest["warnings"],
        most_warnings=_MOST_WARNINGS,
        versions=run.manifest["versions"],
        style=Markup(_text(__package__, "assets/page.css")),
        scripts=[Markup(script) for script in scripts],
        script_hashes=" ".join(map(_hash, scripts)),
    )


def _facts(run: Run) -> dict[str, str]:
    """What was run. Cases may differ in any of these."""
    cases = run.manifest["cases"]

    def each(key: str) -> list[Any]:
        return list(dict.fromkeys(case["scenario"][key] for case in cases))

    grids = dict.fromkeys(shortened(system["name"]) for system in read_json(run.path / SYSTEMS))
    return {
        "Grid": listed(list(grids)),
        "First day": listed(each("start")),
        "Days": listed(each("days")),
        "Cases": f"{len(cases):,}",
        "Members": f"{run.summary.member.nunique():,}",
        "Seed": listed(each("seed")),
    }


def _text(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    """The page's policy lets only scripts with these hashes run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
