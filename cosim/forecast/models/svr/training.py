"""Fits a chain for each farm and horizon, and joins their held-out errors."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models import persistence
from cosim.forecast.models.base import Terms
from cosim.forecast.models.copula import Copula
from cosim.forecast.models.history import require_pairs
from cosim.forecast.models.margins import normal_scores
from cosim.forecast.models.svr.chain import fit_chain
from cosim.forecast.models.svr.errors import quantile_table, quantiles_about
from cosim.forecast.models.svr.features import LAGS_H
from cosim.forecast.models.svr.model import Farm, Horizon, SupportVectors
from cosim.forecast.models.svr.samples import outcomes, training_issues, training_windows
from cosim.system.wind_data import FarmData


@dataclass(frozen=True, slots=True, eq=False)
class _Job:
    data: FarmData  # of one farm
    issues: IntArray
    hours: tuple[int, ...]
    leads: int
    select: bool


def fit(data: FarmData, terms: Terms) -> SupportVectors:
    require_pairs("svr", data, terms.farms, terms.leads)
    asked = {
        leads: tuple(hour for hour, last in sorted(terms.issues.items()) if last == leads)
        for leads in sorted(set(terms.issues.values()))
    }
    select = terms.settings.select_features
    jobs = {
        (leads, farm): _Job(
            data.only([farm]), training_issues(data, farm, hours, leads), hours, leads, select
        )
        for leads, hours in asked.items()
        for farm in terms.farms
    }
    done = dict(zip(jobs, terms.spread(_fit_farm, list(jobs.values())), strict=True))
    horizons = []
    for leads, hours in asked.items():
        issues = np.unique(np.concatenate([jobs[leads, farm].issues for farm in terms.farms]))
        scores, farms = np.full((len(issues), leads, len(terms.farms)), np.nan), {}
        for column, farm in enumerate(terms.farms):
            rows = np.searchsorted(issues, jobs[leads, farm].issues)
            farms[farm], scores[rows, :, column] = done[leads, farm]
        horizons.append(Horizon(hours, leads, farms, Copula.of(scores)))
    if (none := data.guidance) is not None:
        none = replace(none, issued=none.issued[:0].copy(), values=none.values[:0].copy())
    unguided = persistence.fit(data, replace(terms, issues={0: max(terms.leads, LAGS_H)}))
    return SupportVectors(tuple(horizons), unguided.spreads, none)


def _fit_farm(job: _Job) -> tuple[Farm, FloatArray]:
    """With the normal scores (issue, lead) of its held-out forecasts."""
    windows = training_windows(job.data, job.issues, job.hours, job.leads)
    observed = outcomes(job.data.share[:, 0], job.issues, job.leads)
    chain = fit_chain(windows, observed, len(np.unique(job.issues // 24)), job.select)
    errors = quantile_table(chain.held_out, observed)
    guided = np.isfinite(windows[:, 1:, LAGS_H:]).any(axis=1).mean(axis=0) > 0.5
    quantiles = quantiles_about(errors, chain.held_out, np.arange(job.leads))
    return Farm(chain, errors, guided), normal_scores(quantiles, observed)
