"""Trains a forecaster once, and asks it for a forecast at each issue of the test period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from time import perf_counter, process_time

import numpy as np

from cosim.arrays import FloatArray
from cosim.backtest import scores
from cosim.backtest.result import Backtest
from cosim.backtest.split import Split, places_of
from cosim.errors import InputError, RunError
from cosim.forecast.models import Model, Terms, fit
from cosim.forecast.models.history import at_hours
from cosim.forecast.spread import Spread, one_by_one
from cosim.forecast.training_checks import training_warnings
from cosim.settings import ForecastSettings, ModelName
from cosim.streams import Streams
from cosim.system import HOUR
from cosim.system.wind_data import FarmData


@dataclass(frozen=True, slots=True, eq=False)
class _Scored:
    """What is kept of one forecast. Its paths would take too much room."""

    mean: FloatArray
    quantiles: FloatArray
    crps: FloatArray
    rank_counts: FloatArray
    joint: tuple[float, float, float]


def backtest(
    data: FarmData,
    method: ModelName,
    *,
    farms: Sequence[str] | None = None,
    train_until: datetime | None = None,
    test_until: datetime | None = None,
    settings: ForecastSettings | None = None,
    seed: int = 1,
    leads: int = 48,
    spread: Spread = one_by_one,
) -> Backtest:
    """Train on the hours before `train_until`, and issue from then until before `test_until`.

    A forecast sees the hour of its issue, and is for the `leads` hours after it. Raises InputError.
    """
    settings, places = settings or ForecastSettings(), places_of(data, farms)
    split = Split.of(data, places, train_until, test_until, settings.training_days)
    observed = at_hours(data.share[:, places], split.issues[:, None] + np.arange(1, leads + 1))
    names = tuple(data.names[place] for place in places)
    if np.isnan(observed).all():
        raise InputError("none of the hours that the test would forecast was measured")

    issues = dict.fromkeys(np.unique(data.hour_of_day(split.issues)).tolist(), leads)
    terms = Terms(issues=issues, farms=places, settings=settings, seed=seed, spread=spread)
    clock, cpu = perf_counter(), process_time()
    model = fit(method, training := split.training(data), terms)
    fit_seconds, fit_cpu_seconds = perf_counter() - clock, process_time() - cpu

    jobs = list(zip(split.issues.tolist(), observed, strict=True))
    # In batches, as limiting the threads of a job can take longer than a forecast.
    batches = [jobs[first : first + 16] for first in range(0, len(jobs), 16)]
    work = partial(_forecasts, model, data, settings.path_count, seed)
    done = [one for batch in spread(work, batches) for one in batch]
    energy, over_hours, over_farms = np.ma.masked_invalid([one.joint for one in done]).mean(axis=0)
    return Backtest(
        method=method,
        farms=names,
        train_from=data.start + split.train_from * HOUR,
        train_until=data.start + split.train_until * HOUR,
        test_until=data.start + split.test_until * HOUR,
        issued=tuple(data.start + issue * HOUR for issue in split.issues.tolist()),
        forecast=np.stack([one.mean for one in done]),
        observed=observed,
        quantiles=np.stack([one.quantiles for one in done], axis=1),
        hourly_crps=np.stack([one.crps for one in done]),
        rank_counts=np.sum([one.rank_counts for one in done], axis=0),
        energy=float(np.ma.filled(energy, np.nan)),
        variogram_over_hours=float(np.ma.filled(over_hours, np.nan)),
        variogram_over_farms=float(np.ma.filled(over_farms, np.nan)),
        fit_seconds=fit_seconds,
        fit_cpu_seconds=fit_cpu_seconds,
        warnings=(
            *split.warnings,
            *training_warnings(training, places, method),
            *_gaps(data, places, split, observed),
        ),
    )


def _forecasts(
    model: Model, data: FarmData, count: int, seed: int, jobs: Sequence[tuple[int, FloatArray]]
) -> list[_Scored]:
    done = []
    for issue, observed in jobs:
        time = data.start + issue * HOUR
        rng = Streams(seed, 0).generator("backtest", time.isoformat())
        forecast = model.predict(data.until(issue), len(observed), count, rng)
        mean, quantiles, paths = forecast.mean_mw, forecast.quantiles(), forecast.scenarios.power_mw
        # It would otherwise pass for an unobserved hour, and flatter the scores.
        if not all(np.isfinite(part).all() for part in (mean, quantiles, paths)):
            raise RunError(f"the forecast issued at {time} is not a number throughout")
        joint = (
            scores.energy(paths, observed),
            scores.variogram_over_hours(paths, observed),
            scores.variogram_over_farms(paths, observed),
        )
        ranks = scores.rank_counts(paths, observed)
        done.append(_Scored(mean, quantiles, scores.crps(paths, observed), ranks, joint))
    return done


def _gaps(
    data: FarmData, places: Sequence[int], split: Split, observed: FloatArray
) -> Iterator[str]:
    for column, place in enumerate(places):
        if np.isnan(observed[..., column]).all():
            yield f"'{data.names[place]}' has no scores, as no hour of its forecasts was measured"
    if blind := int(np.isnan(data.share[split.issues][:, places]).any(axis=1).sum()):
        yield (
            f"{blind:,} of the {len(split.issues):,} forecasts were issued in an hour when a farm"
            " was not measured; they start from older values, and are scored like the rest"
        )
