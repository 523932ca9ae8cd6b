"""A damaged run folder gives findings or a plain error, and never a pass."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import cosim
from cosim.audit import audit_run
from cosim.errors import InputError


def table(name, change):
    def apply(folder):
        path = folder / f"{name}.parquet"
        change(pd.read_parquet(path)).to_parquet(path)

    return apply


def summary(change):
    def apply(folder):
        change(pd.read_csv(folder / "summary.csv")).to_csv(folder / "summary.csv", index=False)

    return apply


def document(name, change):
    def apply(folder):
        content = json.loads((folder / name).read_text())
        change(content)
        (folder / name).write_text(json.dumps(content))

    return apply


def system(group, **values):
    return document("systems.json", lambda systems: systems[0][group][0].update(values))


def scenario(**values):
    return document("manifest.json", lambda found: found["cases"][0]["scenario"].update(values))


def cut(name, size):
    return lambda folder: (folder / name).write_bytes((folder / name).read_bytes()[:size])


FINDINGS = {
    "member 0: member: status is 'failed', expected 'ok': no luck": summary(
        lambda rows: rows.assign(status="failed", error="Traceback\nno luck")
    ),
    "status is 'audit_failed'": summary(lambda rows: rows.assign(status="audit_failed")),
    "member 0: member: the summary has 0 rows": summary(lambda rows: rows[:0]),
    "member 0: member: the summary has 2 rows": summary(lambda rows: pd.concat([rows, rows])),
    "the manifest has no such member": summary(lambda rows: rows.assign(case="other")),
    "uplift is missing": summary(lambda rows: rows.drop(columns="uplift")),
    "producer_profit is missing": summary(lambda rows: rows.drop(columns="producer_profit")),
    "co2_t is 5, expected nan": summary(lambda rows: rows.assign(co2_t=5.0)),
    "member 7: member: messages has 1 rows": table(
        "messages", lambda _: pd.DataFrame({"case": ["base"], "member": [7]})
    ),
    "member 1: member: the summary has 0 rows": scenario(members=2),
    "member: 999 findings, of which the first 100 are kept": scenario(members=1000),
    "solves row count is 0": scenario(days=3),
    "member 7: member: buses has 1 rows": table(
        "buses", lambda rows: pd.concat([rows, rows[:1].assign(member=7)])
    ),
    "flows has 0 columns named flow_mw": table("flows", lambda rows: rows.drop(columns="flow_mw")),
    "expected numbers": table("buses", lambda rows: rows.astype({"load_mw": str})),
    "expected plain times": table("buses", lambda rows: rows.astype({"time": str})),
    "not in the run": table("buses", lambda rows: rows.assign(time=pd.NaT)),
    "dispatch row count is 0": table("dispatch", lambda rows: rows.assign(unit=None)),
    "the reactances cancel": document(
        "systems.json",
        lambda systems: [
            branch.update(reactance_pu=x, tap=1)
            for branch, x in zip(systems[0]["branches"], [1, 1, -2], strict=True)
        ],
    ),
}
ERRORS = {
    "dispatch.parquet: cannot be read": cut("dispatch.parquet", 500),
    "solves.parquet: cannot be read": lambda folder: (folder / "solves.parquet").unlink(),
    "flows.parquet: .* no column case": table("flows", lambda rows: rows.drop(columns="case")),
    "buses.parquet: cannot be read": table("buses", lambda rows: rows.astype({"member": str})),
    "summary.csv: cannot be read": cut("summary.csv", 0),
    "summary.csv: .* no column status": summary(lambda rows: rows.drop(columns="status")),
    "summary.csv: .* not a whole number": summary(lambda rows: rows.assign(member="first")),
    "systems.json: cannot be read": cut("systems.json", 100),
    "systems.json: .* no system number 0": document("systems.json", list.clear),
    "systems.json: 0.thermal.0.min_mw": system("thermal", min_mw=None),
    "systems.json: 0.thermal.0.ramp_up_mw": system("thermal", ramp_up_mw=float("nan")),
    "systems.json: .* no bus 'moon'": system("thermal", bus="moon"),
    "systems.json: .* 'gas' is used 2 times": system("thermal", name="gas"),
    "systems.json: .* a cost for each": system("thermal", cost={"mw": [1, 2], "cost": [1]}),
    "systems.json: .* no reactance": system("branches", tap=0),
    "manifest.json: cases": document("manifest.json", lambda found: found["cases"].clear()),
    "manifest.json: cases.0.scenario.days": scenario(days="two"),
}


@pytest.mark.parametrize("words", FINDINGS)
def test_damage_is_a_finding(folder, words):
    FINDINGS[words](folder)
    assert words in "\n".join(map(str, audit_run(cosim.load_run(folder))))


@pytest.mark.parametrize("words", ERRORS)
def test_an_unreadable_file_is_named(folder, words):
    ERRORS[words](folder)
    with pytest.raises(InputError, match=words):
        audit_run(cosim.load_run(folder))


def test_the_command_passes_a_sound_run_and_fails_a_corrupted_one(folder):
    command = [sys.executable, "-m", "cosim", "audit", folder]
    sound = subprocess.run(command, capture_output=True, text=True)
    assert (sound.returncode, "passed" in sound.stdout) == (0, True)

    table("dispatch", lambda rows: rows.replace({"power_mw": {90.0: 91.0}}))(folder)
    corrupted = subprocess.run(command, capture_output=True, text=True)
    assert corrupted.returncode == 1
    assert "limit: unit roofs at 2020-07-10 03:00: real-time output is 91" in corrupted.stdout
