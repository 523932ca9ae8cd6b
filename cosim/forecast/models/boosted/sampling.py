"""Which of all the forecasts that could have been made in training are learned from."""

from collections.abc import Mapping

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.forecast.models.history import evenly
from cosim.system.wind_data import FarmData

_COPULA_ISSUES = 365
_MOST_ISSUES, _LEAST_ISSUES = 1_460, 450
_MOST_CELLS = 1_200_000  # of issues, leads and farms, which bounds memory down to _LEAST_ISSUES
_MOST_ROWS, _LEAST_ROWS = 80_000, 5_000
_NEIGHBOURS = 6


def _asked(data: FarmData, issues: Mapping[int, int]) -> BoolArray:
    """(hour,): whether the longest forecasts are issued at this time of day."""
    longest = [hour for hour, lead in issues.items() if lead == max(issues.values())]
    return np.isin(data.hour_of_day(np.arange(data.now)), longest)


def copula_issues(data: FarmData, issues: Mapping[int, int]) -> IntArray:
    """The same for every farm, whatever its data."""
    (asked,) = np.nonzero(_asked(data, issues))
    return evenly(
        asked if len(asked) >= _COPULA_ISSUES / 2 else np.arange(data.now), _COPULA_ISSUES
    )


def training_issues(
    data: FarmData, issues: Mapping[int, int], leads: int, rng: np.random.Generator
) -> IntArray:
    """Those of the copula come first. Other times of day serve too, so that 14 days go far."""
    first = copula_issues(data, issues)
    (measured,) = np.nonzero(np.isfinite(data.share[1:]).any(axis=1))
    rest = np.setdiff1d(measured, first)
    count = np.clip(_MOST_CELLS // (leads * len(data.names)), _LEAST_ISSUES, _MOST_ISSUES)
    odds = np.where(_asked(data, issues)[rest], 12.0, 1.0)
    return np.concatenate([first, rest[_drawn(odds, count - len(first), rng)]])


def training_rows(outcome: FloatArray, measured: int, rng: np.random.Generator) -> BoolArray:
    """(issue, lead, farm), about two for each measurement. Errors change fastest at short leads."""
    odds = np.isfinite(outcome) * (1 + 4 / np.arange(1, outcome.shape[1] + 1))[:, None]
    chosen = np.zeros(outcome.size, dtype=bool)
    count = np.clip(2 * measured, _LEAST_ROWS, _MOST_ROWS)
    chosen[_drawn(odds.ravel(), count, rng)] = True
    return chosen.reshape(outcome.shape)


def neighbours_of(share: FloatArray) -> IntArray:
    """(farm, neighbour): the others whose output goes most with its own."""
    centred = np.nan_to_num(share - np.nanmean(share, axis=0))
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-12)
    count, farms = min(_NEIGHBOURS, share.shape[1] - 1), np.arange(share.shape[1])
    orders = (np.argsort(-centred[:, farm] @ centred, kind="stable") for farm in farms)
    return np.stack([order[order != farm][:count] for farm, order in enumerate(orders)])


def _drawn(odds: FloatArray, most: int, rng: np.random.Generator) -> IntArray:
    """Places drawn without replacement."""
    (possible,) = np.nonzero(odds)
    if len(possible) <= most:
        return possible
    return np.sort(rng.choice(len(odds), most, replace=False, p=odds / odds.sum()))
