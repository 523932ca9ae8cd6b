"""Fits a pool. Each step learns from what the last made of data that it had not seen."""

from collections.abc import Mapping
from dataclasses import replace
from math import sqrt

import numpy as np

from cosim.arrays import FloatArray, IntArray, ratio
from cosim.forecast.models.boosted import ridge, sampling
from cosim.forecast.models.boosted.curves import Curve, Rough
from cosim.forecast.models.boosted.features import HORIZON, features
from cosim.forecast.models.boosted.linear import Linear
from cosim.forecast.models.boosted.outlook import AHEAD, PAST_H, Outlook, hours_around
from cosim.forecast.models.boosted.pool import Mean, Pool
from cosim.forecast.models.boosted.quantiles import Quantiles
from cosim.forecast.models.boosted.trees import fit_trees
from cosim.forecast.models.history import at_hours
from cosim.forecast.models.margins import normal_scores
from cosim.forecast.spread import Spread
from cosim.streams import Streams
from cosim.system.wind_data import FarmData

_BLIND_EVERY = 20  # one issue in so many is learned again without its weather forecast


def reach_of(issues: Mapping[int, int]) -> int:
    """The leads to learn. After a gap in the measurements, a short lead is like a long one."""
    return max(*issues.values(), PAST_H)


def fit_pool(
    issues: Mapping[int, int], seed: int, spread: Spread, data: FarmData
) -> tuple[Pool, FloatArray]:
    """Also gives the normal scores (sample, lead, farm) of its errors, for the copula."""
    rng, leads = Streams(seed, 0).generator("boosted"), reach_of(issues)
    sighted = sampling.training_issues(data, issues, leads, rng)
    # A weather forecast that fails to arrive must widen the quantiles, even if none ever has.
    blind = sighted[::_BLIND_EVERY] if data.guidance else sighted[:0]
    issued = np.concatenate([sighted, blind])
    outlook, hours = Outlook.of(data, issued, leads), hours_around(issued, leads)
    outlook.forget_weather(slice(len(sighted), None))
    measured = np.isfinite(data.share)
    folds = ridge.folds_of(measured.max(axis=1))[np.clip(hours, 0, data.now)]
    outcome = at_hours(data.share, hours[:, AHEAD])

    curves = tuple(
        Curve.of(outlook.strength[:, AHEAD, farm], outcome[..., farm], share)
        for farm, share in enumerate(data.share.T)
    )
    rough, neighbours = Rough.of(outlook, curves), sampling.neighbours_of(data.share)
    as_it_was = np.where((np.arange(len(issued)) < len(sighted))[:, None, None], outcome, np.nan)
    repeats = np.isfinite(as_it_was).sum() / measured.sum()
    linear, linear_mean = Linear.fit(outlook, rough, neighbours, as_it_was, folds, repeats)

    chosen = sampling.training_rows(outcome, int(measured.sum()), rng)
    samples, picked, sampled = len(sampling.copula_issues(data, issues)), [], []
    for farm, others in enumerate(neighbours):
        own = features(outlook, rough, farm, others)
        picked.append(own[chosen[..., farm]])
        sampled.append(own[:samples].reshape(samples * leads, -1).copy())

    def by_row(values: np.ndarray) -> np.ndarray:
        return np.moveaxis(np.broadcast_to(values, chosen.shape), -1, 0)[np.moveaxis(chosen, -1, 0)]

    rows, row_folds, target = np.concatenate(picked), by_row(folds[:, AHEAD, None]), by_row(outcome)
    mean = _fit_mean(rows, by_row(linear_mean), target, row_folds, leads, spread)
    centre, doubt = mean.predict(rows, by_row(linear_mean), row_folds)
    quantiles = Quantiles.fit(rows, centre, doubt, target, row_folds, rng, spread)

    scores, sample_folds = np.empty((samples, leads, len(curves))), folds[:samples, AHEAD].ravel()
    for farm, own in enumerate(sampled):
        centre, doubt = mean.predict(own, linear_mean[:samples, :, farm].ravel(), sample_folds)
        grid = np.clip(quantiles.predict(own, centre, doubt, sample_folds), 0.0, 1.0)
        seen = outcome[:samples, :, farm]
        scores[..., farm] = normal_scores(grid.reshape(samples, leads, -1), seen)
    return Pool(curves, linear, mean, quantiles), scores


def _fit_mean(
    rows: FloatArray,
    linear: FloatArray,
    target: FloatArray,
    folds: IntArray,
    leads: int,
    spread: Spread,
) -> Mean:
    rounds = round(sqrt(len(rows)) / 2.5)  # from 28 to 113
    design = {
        "max_iter": rounds,
        "learning_rate": min(10 / rounds, 0.15),
        "max_leaf_nodes": max(rounds // 3, 4),
        "min_samples_leaf": 60,
        "max_features": 0.3,
    }
    (trees,) = fit_trees(rows, target, folds, ridge.FOLDS, [design], spread)
    _, doubt = (mean := Mean(trees, np.zeros(leads))).predict(rows, linear, folds)
    horizon = rows[:, HORIZON].astype(int) - 1
    gain, size = (
        ridge.like_leads(leads) @ np.bincount(horizon, doubt * other, leads)
        for other in (target - linear, doubt)
    )
    return replace(mean, weight=np.clip(ratio(gain, size), 0.0, 1.0))
