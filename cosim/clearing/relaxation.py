"""The linear relaxation of a commitment: its prices, and the bounds that it proves."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.cuts import Cuts
from cosim.clearing.posed import Posed
from cosim.clearing.probing import penalties
from cosim.clearing.program import Solution, relative_gap
from cosim.clearing.sifting import Sifting
from cosim.clearing.solvers import open_session, restarts_quickly

_SIFTED_COLUMNS = 6_000  # a smaller program is solved sooner whole
_CUT_ROUNDS = 12
_SLIGHT = 0.03  # of the gap: cuts that raise the bound by less have run out

Guess = tuple[IntArray, FloatArray]
"""Columns, and values near their optimum. It changes only how soon that is found."""


def is_sifted(posed: Posed) -> bool:
    return restarts_quickly(posed.solver) and len(posed.program.cost) > _SIFTED_COLUMNS


def linear_solver(posed: Posed, guess: Guess | None = None) -> Callable[[], Solution]:
    """Each call solves the program as it then stands, with every line limit that it needs.

    Call `lines.admit` before anything else solves that program.
    """
    if not is_sifted(posed):
        return partial(posed.lines.solve, open_session(posed.program, posed.solver))
    sifting = Sifting(posed)
    if guess is not None:
        sifting.start_near(*guess)
    return sifting.relax


class Relaxation:
    def __init__(self, posed: Posed, guess: Guess | None = None) -> None:
        self._posed, on = posed, posed.model.status.on.at
        self._has_choice = bool((posed.program.low[on] < posed.program.high[on]).any())
        self._solve = linear_solver(posed, guess)
        self.plain = self._solve()
        """Before any cut: its duals are the relaxed prices."""
        self.tight = self.plain
        self.cut_rows = np.empty(0, dtype=np.int64)

    def tighten(self, gap: float) -> None:
        """Add cuts for as long as they raise the bound. Call it once."""
        posed = self._posed
        cuts = Cuts(posed.model, posed.problem, posed.program)
        for _ in range(_CUT_ROUNDS):
            if not cuts.enforce(self.tight.values):
                break
            before, self.tight = self.tight.objective, self._solve()
            if relative_gap(self.tight.objective, before) < _SLIGHT * gap:
                break
        posed.lines.admit()
        self._solved = posed.program.copy()
        cuts.state_capacity()
        self.cut_rows = cuts.rows
        del self._solve  # and with it the solver's memory

    @cached_property
    def floors(self) -> FloatArray:
        """(status, unit, hour): no commitment with a unit off, or on, then costs less."""
        model, problem, tight = self._posed.model, self._posed.problem, self.tight
        if problem.whole_hours < problem.hours or not self._has_choice:
            return np.full((2, *model.status.on.at.shape), tight.bound)
        return tight.bound + penalties(model, problem, self._solved, tight, self._posed.solver)
