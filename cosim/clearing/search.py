"""Finds a commitment within the gap, and prices it. docs/formulation.md gives the steps."""

from dataclasses import replace
from math import inf

import numpy as np

from cosim.arrays import BoolArray
from cosim.clearing.mending import dived_and_mended
from cosim.clearing.program import Solution, Status, relative_gap
from cosim.clearing.solvers import restarts_quickly
from cosim.clearing.workspace import FINE, NODES_NEARBY, Workspace
from cosim.errors import InfeasibleError, NodeLimitError, TimeLimitError

_WATCHED_LOADING = 0.9  # limits this close in the relaxation often bind in the integer solution
_NEARLY_BEST = 0.005  # a start this near the bound needs a proof, rather than heuristics
_SPARE_MW = 1.0
_MARGIN = 1e-6  # of the cost, for the rounding in a floor


def search(
    work: Workspace, start: BoolArray | None = None, bound: float = -inf, calm: bool = True
) -> Solution:
    """A dispatch whose duals are the prices, with a bound on the whole problem.

    An earlier search may hand on a feasible commitment (unit, hour), and a valid bound.
    With `calm`, the gap is spent on avoiding slacks.
    """
    work.bound = max(work.bound, bound)
    if (best := work.if_whole(work.relaxation.plain)) is None:
        work.tighten()
        best = work.if_whole(work.relaxation.tight) or _commit(work, start)
        best = _calmed(work, best) if calm else best
    status: Status = "optimal" if work.good_enough(best) else best.status
    if work.timed_out:  # even within the gap, as another run may get further
        status = "time_limit"
    return replace(best, bound=min(work.bound, best.objective), status=status)


def _commit(work: Workspace, start: BoolArray | None) -> Solution:
    work.lines.enforce(work.relaxation.tight.values, _WATCHED_LOADING)
    best = None
    if start is not None:
        with work.program.bounded(work.on, start, start):
            best = work.price(work.relax().values)
        if work.good_enough(best):
            return best
        if relative_gap(best.objective, work.bound) < _NEARLY_BEST:
            return _in_full(work, best, brief=True)
    if restarts_quickly(work.solver):
        best = dived_and_mended(work, best)
    return best if best and work.good_enough(best) else _in_full(work, best)


def _in_full(work: Workspace, best: Solution | None, brief: bool = False) -> Solution:
    """Its status says whether the node limit ended the last search."""
    while True:
        rows = len(work.program.row_low)
        try:
            found = _proved(work, best, brief)
        except (TimeLimitError, NodeLimitError) as error:
            if best is None:
                raise
            limit: Status = "node_limit" if isinstance(error, NodeLimitError) else "time_limit"
            return replace(best, status=limit)
        work.bound = max(work.bound, found.bound)
        try:
            priced = work.price(found.values)
        except InfeasibleError:
            if len(work.program.row_low) == rows:
                raise
            continue  # a firm limit that the search had not seen rules this commitment out
        best = priced if best is None or priced.objective < best.objective else best
        # Pricing may have met new line limits. Search again only if they spoil the gap.
        if work.good_enough(best) or work.timed_out or len(work.program.row_low) == rows:
            return replace(best, status=found.status)


def _proved(work: Workspace, best: Solution | None, brief: bool) -> Solution:
    """A search with a bound on the whole. It leaves out each change that could not bring the
    cost more than the gap below the best, and counts the floor of that change as a bound."""
    if best is None:
        return work.search(work.gap, work.solver.node_limit, None)
    on = best.values[work.on].round()
    floor = np.where(on, work.floors[0], work.floors[1])
    free = floor <= best.objective - (work.gap - _MARGIN) * max(abs(best.objective), 1.0)
    with work.fixing(on, free):
        found = work.search(work.gap, work.solver.node_limit, best, brief)
    return replace(found, bound=min(found.bound, floor[~free].min(initial=inf)))


def _calmed(work: Workspace, best: Solution) -> Solution:
    """Commit more units in place of an avoidable slack, if the gap allows."""
    if not len(needless := work.needless_slacks(best)):
        return best
    on = best.values[work.on].round()
    free = (on == 0) & (work.floors[1] <= work.enough)
    # The same units may just do without it, at more than its price: then ask for a margin.
    for spare_mw in (0.0, _SPARE_MW):
        try:
            with work.holding(on, free), work.program.bounded(needless, -spare_mw, -spare_mw):
                found = work.search(work.gap * FINE, NODES_NEARBY, best)
            calmer = work.price(found.values)
        except (InfeasibleError, TimeLimitError, NodeLimitError):
            break
        if not work.good_enough(calmer):
            break
        if not len(work.needless_slacks(calmer)):
            return calmer
    return best
