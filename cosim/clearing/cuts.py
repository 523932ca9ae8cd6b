"""Rows that stop the relaxation from meeting a need with a fraction of a unit.

In each hour, what the running units can give, and all other cover, must meet each reserve
requirement; and likewise load with all up reserve. The model implies this. These rows are its
mixed-integer roundings (Marchand and Wolsey, 2001): they raise the bound, and cut off no
commitment.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.builder import by_item
from cosim.clearing.formulation import Formulation
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program

_WHOLE = 1e-6
_LEAST_VIOLATION = 1e-3  # of one unit's status
_LEAST_MW = 1e-4
_CLIMBING_HOURS = 3
_MOST_SIZES = 12
_OFF, _STEADY = 0, 1  # the other phases are the last hour of a run, and each of its first hours


class _Need(NamedTuple):
    hour: int
    mw: float
    gives_mw: FloatArray  # (unit, phase)
    cover: IntArray  # other columns that count towards it


class Cuts:
    def __init__(self, model: Formulation, problem: Problem, program: Program) -> None:
        self._model, self._problem, self._program = model, problem, program
        self.rows = np.empty(0, dtype=np.int64)
        on, start, stop = model.status.at
        self._top_mw = _most_mw(problem)
        hour = np.arange(problem.hours) - np.arange(-1, _CLIMBING_HOURS)[:, None]
        self._known = (hour >= 0) & (hour < problem.hours)  # (phase after steady, hour)
        hour = hour.clip(0, problem.hours - 1)
        # (unit, phase after off, hour)
        self._at = np.concatenate([on[:, None], stop[:, hour[:1]], start[:, hour[1:]]], axis=1)
        free = program.integer[on].all(axis=0) & (program.low[on] < program.high[on]).any(axis=0)
        weather = np.concatenate([model.variable.power.at, model.variable.called.at], axis=1)
        calmest = program.high[weather].sum(axis=1).argmin(axis=0)  # the others would seldom bind
        hours = np.flatnonzero(free).tolist()
        self._capacity = [self._in_all(weather, calmest[t], t) for t in hours]
        self._reserve = [need for t in hours for need in self._reserves(calmest[t], t)]

    def state_capacity(self) -> None:
        """Write that need out as it is, as a solver finds its own cuts only in such a row."""
        self._add([self._row(need, need.gives_mw, need.mw, need.cover) for need in self._capacity])

    def enforce(self, values: FloatArray) -> bool:
        """Add the most violated cut for each need. Says whether any were added."""
        rows = (self._cut(need, values) for need in (*self._capacity, *self._reserve))
        return self._add([row for row in rows if row is not None])

    def _in_all(self, weather: IntArray, s: int, t: int) -> _Need:
        model, problem = self._model, self._problem
        up = [p for p, (product, _) in enumerate(problem.reserves) if product.direction == "up"]
        mw = problem.load_mw[:, t].sum() + sum(problem.reserves[p][1][t] for p in up)
        cover = [
            *(x.at[s, :, t] for x in (model.balance.shed, model.balance.forgone)),
            model.storage.discharge.at[s, :, t],
            *(model.reserves.other_cover(s, p, t) for p in up),
        ]
        mw -= self._program.high[weather[s, :, t]].sum()
        return _Need(t, mw, self._top_mw, np.concatenate(cover))

    def _reserves(self, s: int, t: int) -> Iterator[_Need]:
        room_mw = (self._top_mw - by_item([x.limits.min_mw for x in self._problem.thermal])).clip(0)
        for p, (_, required_mw) in enumerate(self._problem.reserves):
            gives_mw = np.minimum(room_mw, by_item(self._model.thermal_reserve.reach_mw[p]))
            yield _Need(t, required_mw[t], gives_mw, self._model.reserves.other_cover(s, p, t))

    def _cut(self, need: _Need, values: FloatArray) -> tuple[FloatArray, IntArray, float] | None:
        high = self._program.high
        status = values[self._at[..., need.hour]]
        status[:, 1:] *= self._known[:, need.hour] & (need.gives_mw[:, 2:] < need.gives_mw[:, [1]])
        shares = np.column_stack(
            [1 - status[:, 0], status[:, 0] - status[:, 1:].sum(1), status[:, 1:]]
        )
        # Cover that is used in full is counted at its bound, which makes the rounding bite.
        full = values[need.cover] >= high[need.cover] - 1e-9
        mw, rest = need.mw - high[need.cover[full]].sum(), need.cover[~full]
        if mw <= _LEAST_MW or shares.max(axis=1).min() > 1 - _WHOLE:
            return None
        weights, low, last_mw = roundings(need.gives_mw, mw, shares)
        violation = (low - (weights * shares).sum(axis=(1, 2)) - values[rest].sum()) / last_mw
        if not len(violation) or violation.max() <= _LEAST_VIOLATION:
            return None
        return self._row(need, weights[k := violation.argmax()], low[k], rest)

    def _row(
        self, need: _Need, weights: FloatArray, low: float, cover: IntArray
    ) -> tuple[FloatArray, IntArray, float]:
        """From weights (unit, phase) to the factors of on, stop and start."""
        off, steady = weights[:, [_OFF]], weights[:, [_STEADY]]
        others = (weights[:, 2:] - steady) * self._known[:, need.hour]
        factors = np.append(np.hstack([steady - off, others]), np.ones(len(cover)))
        columns = np.append(self._at[..., need.hour], cover)
        used = (abs(factors) > 1e-9) & (self._program.high[columns] > 0)
        return factors[used], columns[used], low - off.sum()

    def _add(self, rows: list[tuple[FloatArray, IntArray, float]]) -> bool:
        if rows:
            factors, columns, low = zip(*rows, strict=True)
            starts = np.cumsum([0, *map(len, columns)])
            entries = (np.concatenate(factors), np.concatenate(columns), starts)
            matrix = sparse.csr_array(entries, (len(rows), len(self._program.cost)))
            self.rows = np.append(self.rows, self._program.add_rows(matrix, np.array(low), np.inf))
        return bool(rows)


def _most_mw(problem: Problem) -> FloatArray:
    """(unit, phase): output and up reserve. A phase that may coincide with another has no limit."""
    top_mw = np.zeros((len(problem.thermal), 3 + _CLIMBING_HOURS))
    for own, offer in zip(top_mw, problem.thermal, strict=True):
        limits = offer.limits
        own[1:] = limits.max_mw
        if limits.min_up_h > 1:
            own[2] = min(limits.stop_mw, limits.max_mw)
        for ago in range(min(max(limits.min_up_h - 1, 1), _CLIMBING_HOURS)):
            climbed_mw = ago * min(limits.ramp_up_mw, limits.range_mw)
            own[3 + ago] = min(limits.first_hour_mw + climbed_mw, limits.max_mw)
    return top_mw


def roundings(
    gives_mw: FloatArray, need_mw: float, shares: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Weights (cut, unit, phase), their right sides, and the MW that each asks of a last unit.

    Each unit is in one phase. A cut counts it from a base phase, in steps of some unit's size.
    `shares` (unit, phase), as relaxed, only guide the choice of those.
    """
    unit, unsure = np.arange(len(gives_mw)), shares.max(axis=1) < 1 - _WHOLE
    held = np.where(shares > _WHOLE, gives_mw, np.nan)
    likeliest = gives_mw[unit, shares.argmax(axis=1)]
    base_mw = np.stack([0 * likeliest, np.nanmin(held, 1), likeliest, np.nanmax(held, 1)])
    sizes_mw = np.unique((base_mw[3] - base_mw[1])[unsure])[-_MOST_SIZES:]
    sizes_mw = np.append(sizes_mw[sizes_mw > _LEAST_MW], need_mw + abs(gives_mw).max())

    short_mw = need_mw - base_mw.sum(axis=1)
    count = np.ceil(short_mw[:, None] / sizes_mw)
    last_mw = short_mw[:, None] - (count - 1) * sizes_mw
    base, size = np.nonzero(last_mw > np.minimum(1e-3 * sizes_mw, 0.1))  # or factors would be tiny
    last_mw, count = last_mw[base, size], count[base, size]
    whole, rest_mw = np.divmod(gives_mw - base_mw[base, :, None], sizes_mw[size, None, None])
    step_mw = last_mw[:, None, None]
    return whole * step_mw + np.minimum(rest_mw, step_mw), count * last_mw, last_mw
