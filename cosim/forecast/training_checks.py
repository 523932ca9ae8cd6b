"""What a user should know about the data that a forecaster will learn from."""

from collections.abc import Iterator, Sequence

import numpy as np

from cosim.arrays import FloatArray
from cosim.system import HOUR
from cosim.system.wind_data import FarmData

_GUIDED = ("beta", "svr", "boosted")
_WEEK_H = 24 * 7


def training_warnings(data: FarmData, farms: Sequence[int], method: str) -> Iterator[str]:
    for farm in farms:
        hours, first = _longest_standstill(data.share[:, farm])
        if hours >= _WEEK_H:
            yield (
                f"wind farm '{data.names[farm]}' stands at {data.share[first, farm]:.0%} of"
                f" capacity for {hours // 24} days of its training, from"
                f" {data.start + first * HOUR:%Y-%m-%d}, and that is learned as wind; if it was"
                " not running, leave those values empty"
            )
        if method in _GUIDED and data.guidance and (hours := _guided_hours(data, farm)) < _WEEK_H:
            yield (
                f"wind farm '{data.names[farm]}' has weather forecasts for {hours} measured hours"
                f" of its training, so '{method}' makes little or no use of them"
            )
    yield from _overlap(data, farms)


def _longest_standstill(share: FloatArray) -> tuple[int, int]:
    """Its measured hours, and the first of them."""
    (hours,) = np.nonzero(np.isfinite(share))
    if not len(hours):
        return 0, 0
    (begins,) = np.nonzero(np.diff(share[hours], prepend=np.nan) != 0)
    lengths = np.diff(begins, append=len(hours))
    return int(lengths.max()), int(hours[begins[lengths.argmax()]])


def _guided_hours(data: FarmData, farm: int) -> int:
    assert data.guidance is not None
    given = np.isfinite(data.guidance.values[:, :, farm]).all(axis=-1)
    hours = data.guidance.issued[:, None] + np.arange(1, given.shape[1] + 1)
    return len(np.intersect1d(hours[given], np.flatnonzero(np.isfinite(data.share[:, farm]))))


def _overlap(data: FarmData, farms: Sequence[int]) -> Iterator[str]:
    known = np.isfinite(data.share[:, farms]).astype(float)
    together = known.T @ known
    if len(pairs := np.argwhere(np.triu(together < _WEEK_H, 1))):
        one, other = (data.names[farms[at]] for at in pairs[0])
        yield (
            f"wind farms '{one}' and '{other}' were measured together for only"
            f" {together[tuple(pairs[0])]:.0f} hours of training, too few to learn how their errors"
            " go together, so the spread of total wind is not to be trusted"
            + f" ({len(pairs)} such pairs)"
            * (len(pairs) > 1)
        )
