"""What it must cost, over the relaxation's bound, to have a unit on or off in an hour.

At the relaxation's duals each unit can be scheduled by itself, and no schedule costs less than the
one that it has. Forcing a status adds at least what the best schedule with that status adds. That
one is a shortest path over runs and stops. Ramps are left out, which can only lower the figure.
"""

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.builder import by_item
from cosim.clearing.formulation import Formulation
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Solution
from cosim.clearing.reduction import Reduction
from cosim.clearing.sifting import range_by_row, row_units
from cosim.clearing.solvers import open_session
from cosim.market.messages import ThermalOffer
from cosim.settings import SolverSettings

_MOST_ENTRIES = 2_000_000  # in the tables of runs for one batch of units


def penalties(
    model: Formulation,
    problem: Problem,
    program: Program,
    relaxed: Solution,
    solver: SolverSettings,
) -> FloatArray:
    """(status, unit, hour), for off and then on. `relaxed` is the optimum of `program`."""
    unit, status = model.copies.unit, model.status
    own_rows = row_units(program.matrix, unit) >= 0
    reduced = program.cost - np.where(own_rows, 0.0, relaxed.duals) @ program.matrix
    own = np.flatnonzero(unit >= 0)
    had = np.bincount(unit[own], (reduced * relaxed.values)[own], len(problem.thermal))

    costs = reduced[status.at]
    costs[0] += _running(model, program, own_rows, reduced, solver)
    allowed = np.stack([program.low[status.on.at] < 1, program.high[status.on.at] > 0])
    batch = max(_MOST_ENTRIES // problem.hours**2, 1)
    best = [
        _best_schedules(problem.thermal[some], costs[:, some], allowed[:, some])
        for some in (slice(first, first + batch) for first in range(0, len(had), batch))
    ]
    return (np.concatenate(best, axis=1) - had[:, None]).clip(min=0)


def _running(
    model: Formulation,
    program: Program,
    own_rows: np.ndarray,
    reduced: FloatArray,
    solver: SolverSettings,
) -> FloatArray:
    """(unit, hour): the least reduced cost of its output and reserve, in that hour by itself."""
    copies, status = model.copies, model.status
    hour = np.full(len(reduced), -1.0)
    hour[copies.columns], hour[status.at] = copies.hour, np.nan
    earliest, latest = range_by_row(program.matrix, hour)
    rows = np.flatnonzero(own_rows & (earliest == latest) & (earliest >= 0))
    columns = np.intersect1d(np.flatnonzero(copies.unit >= 0), copies.columns)

    alone = program.part(rows, np.append(status.on.at, columns))
    alone.cost[status.on.at.size :] = reduced[columns]
    alone.bound(np.arange(status.on.at.size), 1.0, 1.0)
    reduction = Reduction(alone)
    values = reduction.expand(open_session(reduction.program, solver).relax().values)
    least = np.zeros(status.on.at.shape)
    places = (copies.unit[columns], hour[columns].astype(int))
    np.add.at(least, places, reduced[columns] * values[status.on.at.size :])
    return least


def _best_schedules(
    offers: tuple[ThermalOffer, ...], costs: FloatArray, allowed: np.ndarray
) -> FloatArray:
    """(status, unit, hour): the cheapest schedule with that status in that hour.

    `costs` are of being on, of a cold start and of a stop; `allowed` is for off and on.
    """
    (hourly, start, stop), hours = costs, costs.shape[2]
    edge = np.arange(hours + 1)
    length, was_on = edge - edge[:, None], np.array([offer.state.on for offer in offers])
    refunds = np.array([_refunds(offer, hours) for offer in offers])

    # (status, unit, from, until): a spell, with the start or stop that ends it
    spell = np.zeros((2, len(offers), hours + 1, hours + 1))
    spell[0, ..., :-1] = start[:, None] + refunds[:, 0, length[:, :-1].clip(min=0)]
    spell[0, ~was_on, 0, :-1] = (start + refunds[:, 1])[~was_on]
    spell[1, ..., :-1] = stop[:, None]
    spell[1] += _over_spells(hourly)
    least_h = [[x.limits.min_down_h for x in offers], [x.limits.min_up_h for x in offers]]
    for on in (0, 1):
        long_enough = (length >= by_item(least_h[on])[..., None]) | (edge == hours)
        long_enough[was_on == on, 0] = True  # the bounds hold what is left of that spell
        spell[on, ~(long_enough & (length > 0) & (_over_spells(~allowed[on]) == 0))] = np.inf

    # (status, unit, hour): up to the beginning of a spell, and from there on
    before, after = np.zeros((2, 2, len(offers), hours + 1))
    before[0, :, 0] = np.where(was_on, stop[:, 0], 0.0)
    before[1, :, 0] = np.where(was_on, 0.0, start[:, 0] + refunds[:, 1, 0])
    for t in range(1, hours):
        before[::-1, :, t] = (before[..., :t] + spell[..., :t, t]).min(axis=2)
    for t in reversed(range(hours)):
        after[..., t] = (spell[..., t, t + 1 :] + after[::-1, :, t + 1 :]).min(axis=2)

    through = np.minimum.accumulate(before[..., None] + spell + after[::-1, :, None], axis=2)
    through = np.minimum.accumulate(through[..., ::-1], axis=3)[..., ::-1]
    return through[..., edge[:-1], edge[1:]]


def _over_spells(hourly: np.ndarray) -> FloatArray:
    """(unit, from, until): sums."""
    total = np.pad(hourly.cumsum(axis=1), ((0, 0), (1, 0)))
    return total[:, None] - total[..., None]


def _refunds(offer: ThermalOffer, hours: int) -> FloatArray:
    """(2, hour): the most that a start saves on a cold one, after so many hours off; and in each
    hour, if the unit has been off since before the window."""
    off_hours = np.arange(hours) + np.array([[0], [offer.state.hours]])
    cold = offer.starts[-1].cost if offer.starts else 0.0
    refunds = np.zeros(off_hours.shape)
    for tier, colder in zip(offer.starts, offer.starts[1:], strict=False):
        refunds = np.minimum(refunds, (off_hours < colder.off_hours) * (tier.cost - cold))
    return refunds
