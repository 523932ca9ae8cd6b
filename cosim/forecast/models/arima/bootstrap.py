"""The residual bootstrap of Álvarez-Miranda et al., for several farms at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, ratio
from cosim.forecast.models.arima import residuals as pool
from cosim.forecast.models.arima.estimate import MOST_AR, MOST_MA, Arma, Sample, padded, select
from cosim.forecast.spread import Spread

_WARM_UP_H = 240  # of a replicate, so that it does not begin at the mean
_MEMORY_H = 96


@dataclass(frozen=True, slots=True, eq=False)
class Bootstrap:
    """Each farm's model, as refitted on each replicate of its record."""

    mean: FloatArray  # (replicate, farm)
    ar: FloatArray  # (lag, replicate, farm)
    ma: FloatArray  # (lag, replicate, farm)
    variance: FloatArray  # (2, farm): a and b of a + b * room(level)
    shocks: FloatArray  # (hour, farm): residuals over their standard deviation

    @classmethod
    def of(
        cls,
        series: FloatArray,
        replicates: int,
        rng: np.random.Generator,
        *,
        shares: bool,
        spread: Spread | None = None,
    ) -> Self:
        """From (hour, farm). The residuals of `shares` are smaller near 0 and 1."""
        each = spread or map
        models, own = zip(*each(select, list(series.T)), strict=True)
        residuals = np.column_stack(own)
        level = series - residuals
        if shares:
            variance = np.column_stack([*map(pool.variance_terms, level.T, residuals.T)])
        else:
            variance = np.outer([1, 0], np.nanmean(residuals**2, axis=0))
        deviation = np.sqrt(variance[0] + variance[1] * pool.room(level))
        standard = np.where(np.isnan(residuals), np.nan, ratio(residuals, deviation))
        shocks, seed = pool.table(standard, rng), int(rng.integers(2**63))
        scaled = shocks * np.nanstd(residuals, axis=0)
        hours = np.isfinite(residuals).sum(axis=0)
        jobs = [
            _Refits(*farm, replicates, seed) for farm in zip(models, scaled.T, hours, strict=True)
        ]
        terms = np.stack([*each(_Refits.terms, jobs)], axis=-1)
        return cls(terms[0], terms[1 : 1 + MOST_AR], terms[1 + MOST_AR :], variance, shocks)

    def paths(
        self, known: FloatArray, leads: int, repeats: int, run_h: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """The exact mean (lead, farm) after `known` (hour, farm), and (path, lead, farm).

        Each replicate gives `repeats` paths, in turn with the others. Hours that were not
        measured are simulated like the future, so a stale measurement leaves more doubt.
        """
        replicates, farms = self.mean.shape
        recent = np.full((_MEMORY_H + leads, farms), np.nan)
        recent[max(_MEMORY_H - len(known), 0) : _MEMORY_H] = known[-_MEMORY_H:]
        measured = np.isfinite(recent)
        simulated = ~measured.all(axis=1)
        shape = (int(simulated.sum()), 1 + repeats, replicates)
        rows = iter(pool.drawn_hours(len(self.shocks), shape, run_h, rng))
        # The model is linear, so a first repeat that gets no shocks is the mean of the others.
        shocked = np.sign(np.arange(1 + repeats))[:, None, None]
        past, errors = [np.zeros(farms)] * MOST_AR, [np.zeros(farms)] * MOST_MA
        future = np.empty((1 + repeats, replicates, leads, farms))
        for hour, values in enumerate(recent):
            terms = zip((*self.ar, *self.ma), (*past, *errors), strict=True)
            level = sum((weight * term for weight, term in terms), self.mean)
            if simulated[hour]:
                deviation = np.sqrt(self.variance[0] + self.variance[1] * pool.room(level))
                drawn = level + shocked * deviation * self.shocks[next(rows)]
                values = np.where(measured[hour], values, drawn)
            past, errors = [values - self.mean, *past[:-1]], [values - level, *errors[:-1]]
            if hour >= _MEMORY_H:
                future[:, :, hour - _MEMORY_H] = values
        return future[0].mean(axis=0), future[1:].reshape(repeats * replicates, leads, farms)


@dataclass(frozen=True, slots=True, eq=False)
class _Refits:
    model: Arma
    residuals: FloatArray  # (hour,)
    hours: int  # that the model was fitted on
    replicates: int
    seed: int  # the same for all farms, which so draw the same hours

    def terms(self) -> FloatArray:
        """(term, replicate): the mean, then the AR terms, then the MA terms."""
        model, rng, terms = self.model, np.random.default_rng(self.seed), []
        length = max(len(self.residuals), self.hours) + _WARM_UP_H
        for _ in range(self.replicates):
            series = model.series(rng.choice(self.residuals, length))
            refit = Sample.of(series[-self.hours :], len(model.ar)).fitted(model)
            terms.append([refit.mean, *padded(refit.ar, MOST_AR), *padded(refit.ma, MOST_MA)])
        return np.transpose(terms)
