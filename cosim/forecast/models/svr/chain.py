"""One farm's machines, one for each lead, each of which is fed the forecasts of those before."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.svr.features import LAGS_H, Inputs, Scale, candidates
from cosim.forecast.models.svr.mrmr import rank
from cosim.forecast.models.svr.regression import Machine, Samples, Setting

_TUBE = 0.6  # epsilon, over the held-out RMSE: about the best width for normal errors
_FIRST = Setting(count=0, penalty=1.0, sharpness=1 / 16, epsilon=0.02)
_SEARCHED = (1, 3, 9, 27, 81)  # leads: the problem changes ever more slowly
_FOLDS = 4  # for held-out forecasts: with two, they would err more than the real ones


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    places: IntArray  # (feature,) in a flattened window, best first
    setting: Setting
    machine: Machine


@dataclass(frozen=True, slots=True, eq=False)
class Chain:
    scale: Scale
    table: Inputs  # (place, issue): the windows of training, with held-out forecasts as power
    links: tuple[Link, ...]  # by lead

    @property
    def held_out(self) -> FloatArray:
        """(issue, lead)"""
        return self.table[LAGS_H : LAGS_H + len(self.links)].T.astype(float)

    def forecast(self, window: FloatArray, leads: int) -> FloatArray:
        """(lead,), from (series, hour) that reaches as far as the chain does."""
        inputs, ahead = self.scale.inputs(window), np.empty(leads)
        for step in range(leads):
            link = self.links[step]
            apart = self.table[link.places] - inputs[link.places, None]
            squares = (apart * apart).sum(axis=0, dtype=float)[link.machine.support]
            inputs[LAGS_H + step] = ahead[step] = link.machine.at(squares)
        return ahead


def fit_chain(windows: FloatArray, observed: FloatArray, days: int, select: bool) -> Chain:
    """From (issue, series, hour), and the (issue, lead) power that followed, over `days`."""
    scale, leads = Scale.of(windows), observed.shape[1]
    inputs = scale.inputs(windows)
    # Blocks of about a month give each fold every season. Short ones would leak at their edges.
    blocks = _FOLDS * min(max(days // 120, 1), 3)
    setting, links = _FIRST, []
    for lead, target in enumerate(observed.T, 1):
        measured = np.isfinite(target)
        places = candidates(windows.shape[1], lead, leads)
        # A constant is redundant with nothing, so mRMR would rank it high.
        places = places[np.ptp(inputs[measured][:, places], axis=0) > 0]
        if select:
            places = places[rank(inputs[measured][:, places], target[measured])]
        samples = Samples(inputs[:, places].astype(float), target, blocks)
        if select:
            setting = samples.best_count(setting, nearby=lead not in _SEARCHED)
        else:
            setting = replace(setting, count=len(places))
        if lead in _SEARCHED:
            setting = samples.best_kernel(setting)
        setting = replace(setting, epsilon=_TUBE * samples.rmse(setting))
        links.append(Link(places[: setting.count], setting, samples.fit(setting)))
        # Later leads learn from forecasts as wrong as those that they will be given.
        inputs[:, LAGS_H + lead - 1] = samples.held_out(setting, _FOLDS)
    return Chain(scale, np.ascontiguousarray(inputs.T), tuple(links))
