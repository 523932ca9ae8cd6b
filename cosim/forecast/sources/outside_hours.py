"""An outside ensemble's runs, as hourly power on the clock of the simulation."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles.runs import Ensemble, Run, shown
from cosim.readers.reading import Reading
from cosim.weather.curve import Curve

LONGEST_STEP_H = 12
_HOUR = np.timedelta64(3600, "s")
_HELD = (
    "each is held until the next, so that no forecast sees a later one; the true wind then lags"
    " and moves in steps, which overstates the largest ramps"
)
_INTERPOLATED = (
    "the hours between are interpolated, so the forecast is too smooth and its ramps are"
    " understated"
)


@dataclass(frozen=True, slots=True, eq=False)
class Start:
    """All members from one start. Hours are those of the run, and NaN is a gap."""

    issued: int  # the first whole hour that is not before the start
    first: int
    share: FloatArray  # (member, hour, farm) of capacity
    speed_ms: FloatArray | None  # likewise

    @property
    def end(self) -> int:
        return self.first + self.share.shape[1]

    @property
    def values(self) -> FloatArray:
        """Speed, or else the share."""
        return self.share if self.speed_ms is None else self.speed_ms

    def between(self, first: int, end: int) -> "Start":
        """Those of these hours that it has."""
        first = max(first, self.first)
        span = np.s_[:, first - self.first : max(end - self.first, 0)]
        speed_ms = None if self.speed_ms is None else self.speed_ms[span]
        return Start(self.issued, first, self.share[span], speed_ms)

    def unbroken_after(self, hour: int) -> "Start":
        """Up to its first gap after `hour`."""
        later = self.between(hour + 1, self.end)
        gaps = np.flatnonzero(np.isnan(later.share).any(axis=(0, 2)))
        return self.between(self.first, later.first + int(gaps[0])) if len(gaps) else self


def hourly(
    ensemble: Ensemble, zero: np.datetime64, curve: Curve, key: str, is_true: bool, reading: Reading
) -> list[Start]:
    """`zero` is the files' stamp for hour 0. Raises InputError.

    True wind is held between its values: interpolated, an hour would tell of the next value.
    """
    to_share = curve if ensemble.is_speed else None
    starts, longest = [], (1.0, "")
    for start, runs in zip(ensemble.starts, ensemble.runs, strict=True):
        times = [(run.time - zero) / _HOUR for run in runs]
        spans = [(int(np.floor(time[0])), int(np.floor(time[-1])) + 1) for time in times]
        first, end = max(span[0] for span in spans), min(span[1] for span in spans)
        if len(set(spans)) > 1:
            _cut(ensemble, runs, start, end > first, key, reading)
        made = []
        for run, time in zip(runs, times, strict=True):
            made.append(_of_run(time, run.values, first, end, to_share, is_true))
            if (step := _longest_step(time, run.values)) > longest[0]:
                longest = step, run.path.name
        values, share = np.stack(made, axis=1)
        issued = int(np.ceil((start - zero) / _HOUR))
        starts.append(Start(issued, first, share, values if ensemble.is_speed else None))
    if longest[1]:
        reading.warn(
            f"{key}: values are up to {longest[0]:g} hours apart (in {longest[1]}), and "
            + (_HELD if is_true else _INTERPOLATED)
        )
    return starts


def _cut(
    ensemble: Ensemble,
    runs: list[Run],
    start: np.datetime64,
    overlap: bool,
    key: str,
    reading: Reading,
) -> None:
    name, run = min(zip(ensemble.members, runs, strict=True), key=lambda x: np.ptp(x[1].time))
    span = f"'{name}' has only {shown(run.time[0])} to {shown(run.time[-1])}"
    if not overlap:
        raise InputError(f"{key}: the members from {shown(start)} have no hour in common; {span}")
    reading.warn(f"{key}: each start is cut to the hours that all its members have", span)


def _longest_step(time: FloatArray, values: FloatArray) -> float:
    """Of those that are bridged."""
    known = np.isfinite(values)
    steps = np.concatenate([np.diff(time[has]) for has in known.T[: 1 if known.all() else None]])
    return round(float(steps[steps <= LONGEST_STEP_H].max(initial=0.0)), 2)


def _of_run(
    time: FloatArray, values: FloatArray, first: int, end: int, curve: Curve | None, hold: bool
) -> FloatArray:
    """(2, hour, farm): the values, and the share of capacity."""
    known = np.isfinite(values)
    if not known.all() and values.shape[1] > 1:
        farms = [_of_run(time, column[:, None], first, end, curve, hold) for column in values.T]
        return np.concatenate(farms, axis=2)
    time, values = time[known[:, 0]], values[known[:, 0]]
    hours, made = np.arange(first, end), np.full((2, end - first, values.shape[1]), np.nan)

    def with_share(values: FloatArray) -> FloatArray:
        return np.stack([values, values if curve is None else curve.share(values)])

    edges = np.searchsorted(time, np.arange(first, end + 1))
    counts = np.diff(edges)
    if (has := counts > 0).any():
        sums = np.add.reduceat(with_share(values[: edges[-1]]), edges[:-1][has], axis=1)
        made[:, has] = sums / counts[has, None]
    (empty,) = np.nonzero(~has & (edges[:-1] > 0) & (edges[:-1] < len(time)))
    empty = empty[time[edges[empty]] - time[edges[empty] - 1] <= LONGEST_STEP_H]
    after = edges[empty]
    part = ((hours[empty] - time[after - 1]) / (time[after] - time[after - 1]))[:, None]
    between = values[after - 1] if hold else (1 - part) * values[after - 1] + part * values[after]
    made[:, empty] = with_share(between)
    return made


def joined(starts: list[Start]) -> Start:
    """Each hour from the latest start that has it."""
    first, end = min(start.first for start in starts), max(start.end for start in starts)
    members, _, farms = starts[0].share.shape
    share = np.full((members, end - first, farms), np.nan)
    speed_ms = None if starts[0].speed_ms is None else share.copy()
    for start in starts:
        span, known = np.s_[:, start.first - first : start.end - first], np.isfinite(start.share)
        np.copyto(share[span], start.share, where=known)
        if speed_ms is not None and start.speed_ms is not None:
            np.copyto(speed_ms[span], start.speed_ms, where=known)
    return Start(starts[0].issued, first, share, speed_ms)


def extended(starts: list[Start]) -> list[Start]:
    """A start that ends sooner than the one before it goes on with that one's hours."""
    longer = starts[:1]
    for start in starts[1:]:
        older = longer[-1]
        if older.first <= start.end < older.end:
            both = joined([older, start]).between(start.first, older.end)
            start = replace(both, issued=start.issued)
        longer.append(start)
    return longer


def known_by(starts: list[Start], hour: int) -> tuple[list[Start], Start | None]:
    """If none that is known by `hour` can forecast hour 0, the earliest that can is made known.

    That one is returned too, as it was.
    """
    early = next(start for start in starts if start.first <= 0 and start.end > hour)
    if early.issued <= hour:
        return starts, None
    moved = [replace(start, issued=hour) if start is early else start for start in starts]
    return sorted(moved, key=lambda start: start.issued), early
