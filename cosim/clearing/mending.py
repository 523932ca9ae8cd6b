"""Good commitments with no proof: dives, and searches of their parts."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from operator import attrgetter

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.dive import dive
from cosim.clearing.neighbourhoods import Neighbourhoods, Part, widened
from cosim.clearing.program import Solution, relative_gap
from cosim.clearing.workspace import FINE, NODES_NEARBY, NOISE, Workspace
from cosim.errors import InfeasibleError, NodeLimitError, TimeLimitError

_MANY_ROWS = 15_000  # with fewer, a thorough search is as quick as a few brief ones
_PATIENCE = 12  # quick parts that gain nothing, before a thorough search
_CLOSABLE = 0.001  # of the cost: about what the solver soon adds to the bound
_cost = attrgetter("objective")


def dived_and_mended(work: Workspace, best: Solution | None) -> Solution | None:
    """The cheapest found, `best` included."""
    parts = _neighbourhoods(work)
    for dived in _dives(work, parts):
        best = min(filter(None, (best, _mended(work, parts, dived))), key=_cost)
        if not _is_large(work) or relative_gap(best.objective, work.bound) <= work.gap + _CLOSABLE:
            break
    return best


def _dives(work: Workspace, parts: Neighbourhoods) -> Iterator[Solution]:
    """Mending ends in a local optimum, and another dive often leads to a better one."""
    for free in parts.for_diving():
        with suppress(InfeasibleError):
            with work.holding(parts.relaxed.round(), free):
                values = dive(work.program, work.on, work.solver, work.out_of_time)
            if values is not None:
                yield work.price(values)


def _mended(work: Workspace, parts: Neighbourhoods, best: Solution) -> Solution:
    """Search parts of a commitment again, until it is good enough or they gain little."""
    large = _is_large(work)
    turns, failures = count(), 0
    while not (work.good_enough(best) or work.out_of_time()):
        on, thorough = best.values[work.on].round(), not large or failures == _PATIENCE
        part = parts.in_dispute(on) if thorough else parts.part(next(turns), on)
        found = min(best, _within(work, part, best) or best, key=_cost)
        gained = relative_gap(best.objective, found.objective) > work.gap * FINE
        best, failures = found, 0 if gained else failures + 1
        if thorough and not (gained and large):
            break
    return best


def _within(work: Workspace, part: Part, best: Solution) -> Solution | None:
    """A cheaper commitment that differs only there. Hours far from it keep their dispatch."""
    copies, program = work.model.copies, work.program
    near = widened(part.free, 2).any(axis=0)
    near = np.append(near, np.ones(work.problem.hours - work.on.shape[1], dtype=bool))
    far = copies.columns[:, ~near[copies.hour]]
    with suppress(InfeasibleError, TimeLimitError, NodeLimitError):
        with (
            work.holding(best.values[work.on].round(), part.free, best),
            program.bounded(far, best.values[far], best.values[far]),
        ):
            if part.method == "dive":
                values = dive(program, work.on, work.solver, work.out_of_time, best.objective)
            else:
                brief = part.method == "brief"
                values = work.search(work.gap * FINE, NODES_NEARBY, best, brief).values
        if values is not None and _saves(work, values, best):
            return work.price(values)
    return None


def _saves(work: Workspace, values: FloatArray, best: Solution) -> bool:
    return relative_gap(best.objective, float(work.program.cost @ values)) > NOISE


def _neighbourhoods(work: Workspace) -> Neighbourhoods:
    tight = work.relaxation.tight
    unit_cost = max(abs(tight.bound), 1.0) / max(len(work.on), 1)
    penalty = (work.floors.max(axis=0) - tight.bound) / unit_cost
    size_mw = np.array([offer.limits.max_mw for offer in work.problem.thermal]).clip(min=0)
    return Neighbourhoods(tight.values[work.on], penalty, size_mw, work.model.status.brief)


def _is_large(work: Workspace) -> bool:
    return len(work.program.row_low) > _MANY_ROWS
