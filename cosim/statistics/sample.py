"""The members of a run that passed in every case, and their figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cosim.arrays import FloatArray
from cosim.results.files import SYSTEMS, read_json
from cosim.results.run import Run
from cosim.results.summary import shed_hours
from cosim.statistics.intervals import denoised, rounding
from cosim.statistics.metrics import METRICS


@dataclass(frozen=True, slots=True)
class Sample:
    scenarios: dict[str, Mapping[str, Any]]  # by case, in the run's order
    members: tuple[int, ...]
    left_out: tuple[int, ...]
    figures: dict[str, dict[str, FloatArray]]  # by column, then by each case that has it throughout
    alike: frozenset[str]  # the cases whose members, being more than one, are all the same
    exact: frozenset[str]  # those of them in which nothing is random


def read_sample(run: Run, baseline: str) -> Sample:
    """A case in which no member passed would leave none for the others, and is not in it."""
    scenarios = {case["name"]: case["scenario"] for case in run.manifest["cases"]}
    summary = run.summary
    passed = summary[summary.status == "ok"]
    if baseline in (sound := set(passed.case)) and len(sound) > 1:
        scenarios = {case: scenario for case, scenario in scenarios.items() if case in sound}
    everyone = set(summary.member.tolist())
    members = sorted(everyone.intersection(*(passed.member[passed.case == c] for c in scenarios)))
    figures: dict[str, dict[str, FloatArray]] = {key: {} for key in METRICS}
    alike = set()
    for case in scenarios if members else ():
        rows = passed[passed.case == case].set_index("member").loc[members]
        if "shed_hours" not in rows:
            rows["shed_hours"] = [
                shed_hours(run.table("buses", case=case, member=m)) for m in members
            ]
        own = _finite_columns(rows)
        for key, values in own.items():
            figures[key][case] = values
        if len(members) > 1 and all(np.ptp(x) <= rounding(x) for x in own.values()):
            alike.add(case)
    exact = {c["name"] for c in run.manifest["cases"] if c["name"] in alike and not _draws(run, c)}
    left_out = sorted(everyone.difference(members))
    return Sample(
        scenarios,
        tuple(map(int, members)),
        tuple(left_out),
        figures,
        frozenset(alike),
        frozenset(exact),
    )


def _finite_columns(rows: pd.DataFrame) -> dict[str, FloatArray]:
    columns = {key: rows[key].to_numpy(dtype=float) for key in METRICS if key in rows}
    return {key: denoised(x) for key, x in columns.items() if np.isfinite(x).all()}


def _draws(run: Run, case: Mapping[str, Any]) -> bool:
    """Whether a case may draw random numbers. Equal members do not prove that it does not."""
    scenario = case["scenario"]
    if scenario.get("outages", {}).get("random") or scenario.get("load", {}).get("forecast_error"):
        return True
    thermal = scenario.get("thermal", {})
    choices = [thermal, *thermal.get("owner", {}).values(), *thermal.get("unit", {}).values()]
    if any(c.get("strategy") not in (None, "cost", "markup", "withhold") for c in choices):
        return True
    system = read_json(run.path / SYSTEMS)[case["system"]]
    return any(unit["kind"] == "wind" for unit in system["variable"])
