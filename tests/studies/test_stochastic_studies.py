"""The studies of stochastic and robust clearing, in their smallest forms."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

import cosim
from cosim.studies import robust_uc, stochastic_uc, wind_covariance
from cosim.studies.bench import Bench

SILENT = SimpleNamespace(**dict.fromkeys(["begin", "doing", "advance", "warn"], lambda *_: None))


@pytest.fixture
def bench(tmp_path):
    return Bench(folder=tmp_path, quick=True, watch=lambda: nullcontext(SILENT))


def test_stochastic_uc_prints_what_its_runs_hold(bench, monkeypatch):
    smallest = replace(stochastic_uc.QUICK, members=2, scenarios=2, batches=2, gap=0.3)
    monkeypatch.setattr(stochastic_uc, "QUICK", smallest)
    coarse = stochastic_uc.AS_PUBLISHED | {"market.cost_segments": 1}
    monkeypatch.setattr(stochastic_uc, "AS_PUBLISHED", coarse)
    rows = {row.claim: row for row in stochastic_uc.rows(bench)}
    runs = {path.name: cosim.load_run(path) for path in bench.folder.iterdir()}
    cost = {
        name: (run.summary.total_cost + run.summary.shed_cost).mean() for name, run in runs.items()
    }
    dearer = 100 * (cost["stochastic"] / cost["perfect"] - 1)
    assert rows["Stochastic commitment against perfect information"].ours.startswith(
        f"{dearer:+.2f} ±"
    )
    assert "recommitment" in set(runs["every-12-hours"].table("solves").problem)
    wind_mwh = [
        runs[name].summary.wind_available_mwh.sum()
        for name in ("deterministic", "deterministic-10")
    ]
    assert wind_mwh[0] == pytest.approx(2 * wind_mwh[1], rel=0.001)


def test_wind_covariance_pairs_its_batches(bench, monkeypatch):
    monkeypatch.setattr(
        wind_covariance, "QUICK", wind_covariance.Size(scenarios=(4,), batches=2, fresh=2)
    )
    monkeypatch.setattr(wind_covariance, "_CLOSED_FORM_SCENARIOS", 512)
    rows = wind_covariance.rows(bench)
    assert [row.verdict for row in rows[:3]] == ["reproduced"] * 3
    blind, right, realised, predicted = (float(row.ours.split()[0]) for row in rows[3:7])
    assert blind - right == pytest.approx(realised + predicted, abs=0.021)


def test_robust_uc_redispatches_within_the_intervals(bench, monkeypatch):
    monkeypatch.setattr(robust_uc, "QUICK", robust_uc.Size(days=1, draws=3, gap=0.02))
    ours = {row.claim: float(row.ours.split()[0]) for row in robust_uc.rows(bench)}
    # Every draw has more wind than the lower limits, and less than the upper ones.
    assert ours["Δ, |Ω| = 1, Γ⁺ = 0, Γ⁻ = 24"] > 0 > ours["Δ, |Ω| = 1, Γ⁺ = 24, Γ⁻ = 0"]
