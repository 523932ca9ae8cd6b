"""Collects a model of one scenario in plain Pyomo, and compiles it to a Program of many."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from cosim.arrays import IntArray
from cosim.clearing.program import Program


@dataclass(frozen=True, slots=True)
class Columns:
    """A grid of variables. Indexing gives Pyomo variables; `at` gives their places in a Program.

    Unless all scenarios share them, `at` has an axis for the scenario before their own.
    """

    variables: np.ndarray
    at: IntArray

    def __getitem__(self, index: Any) -> Any:
        return self.variables[index]


@dataclass(frozen=True, slots=True)
class Copies:
    """Where each scenario's own part of a Program is."""

    columns: IntArray  # (scenario, column)
    hour: IntArray  # (column,)
    linking_rows: IntArray  # (scenario, row): those that join columns of different hours


class Builder:
    """Columns and rows keep the order in which they were added, so their places are known at once.

    Each is copied for every scenario, unless it is `shared`. The model holds only what a shape
    fixes. Costs, and all that changes by the hour, are set on the compiled Program.
    """

    def __init__(self, scenarios: int, hours: int) -> None:
        self._scenarios, self._hours = scenarios, hours
        self._model = pyo.ConcreteModel()
        self._model.rows = pyo.ConstraintList()
        self._variables: list[Any] = []
        self._at: list[IntArray] = []  # (scenario, variable)
        self._hour: list[IntArray] = []  # -1 for a shared variable
        self._high: list[np.ndarray] = []
        self._columns = 0
        self._first_copy = [0]  # of each row, and then the end

    def columns(
        self, name: str, *axes: int, high: ArrayLike = np.inf, shared: bool = False
    ) -> Columns:
        """Continuous variables from 0 to `high`.

        Unless they are shared, the last axis is the hour. A short one holds the last hours.
        """
        return self._add(name, axes, pyo.Reals, high, shared)

    def binaries(self, name: str, *axes: int, shared: bool = False) -> Columns:
        return self._add(name, axes, pyo.Binary, 1.0, shared)

    def row(self, constraint: Any, shared: bool = False) -> int:
        """The place of its first copy. A shared row holds only shared variables."""
        self._model.rows.add(constraint)
        self._first_copy.append(self._first_copy[-1] + (1 if shared else self._scenarios))
        return self._first_copy[-2]

    def rows(self, rule: Callable[..., Any], *axes: int, shared: bool = False) -> IntArray:
        """A grid of rows. Write `... <= 0` or `... == 0` where the right side is set later."""
        places = [self.row(rule(*index), shared) for index in np.ndindex(axes)]
        first = np.array(places, dtype=np.int64).reshape(axes)
        return first if shared else np.add.outer(np.arange(self._scenarios), first)

    def compile(self) -> tuple[Program, Copies]:
        self._model.objective = pyo.Objective(expr=0)
        form = LinearStandardFormCompiler().write(
            self._model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
        # The compiler drops what is unused, and has an order of its own.
        place = {id(variable): j for j, variable in enumerate(self._variables)}
        variable = np.array([place[id(variable)] for variable in form.columns], dtype=np.int64)
        row = np.array([entry.constraint.index() - 1 for entry in form.rows], dtype=np.int64)
        sense = np.array([entry.bound_type for entry in form.rows])
        self._model.rows.clear()  # the expression trees are most of the memory

        first, copies = np.array(self._first_copy[:-1]), np.diff(self._first_copy)
        row_low, row_high = np.full(len(first), -np.inf), np.full(len(first), np.inf)
        row_low[row[sense <= 0]] = np.asarray(form.rhs)[sense <= 0]
        row_high[row[sense >= 0]] = np.asarray(form.rhs)[sense >= 0]
        entries, at = form.A.tocoo(), np.concatenate(self._at, axis=1)
        row, variable = row[entries.row], variable[entries.col]
        s, k = np.nonzero(np.arange(self._scenarios)[:, None] < copies[row])
        matrix = sparse.csr_array(
            (entries.data[k].astype(float), (first[row[k]] + s, at[s, variable[k]])),
            (self._first_copy[-1], self._columns),
        )
        high, integer = np.zeros(self._columns), np.zeros(self._columns, dtype=bool)
        high[at] = np.concatenate(self._high)
        integer[at] = [variable.is_binary() for variable in self._variables]
        low, cost = np.zeros((2, self._columns))
        program = Program(
            matrix, row_low.repeat(copies), row_high.repeat(copies), low, high, cost, integer
        )

        hour = np.concatenate(self._hour)
        own, latest = hour[variable] >= 0, np.full(len(first), -1)
        np.maximum.at(latest, row, hour[variable])
        linking = first[np.unique(row[own & (hour[variable] < latest[row])])]
        linking_rows = np.add.outer(np.arange(self._scenarios), linking)
        return program, Copies(at[:, hour >= 0], hour[hour >= 0], linking_rows)

    def _add(
        self, name: str, axes: tuple[int, ...], domain: Any, high: ArrayLike, shared: bool
    ) -> Columns:
        size = int(np.prod(axes))
        component = pyo.Var(range(size), domain=domain)
        self._model.add_component(name, component)
        variables = np.fromiter(component.values(), dtype=object, count=size)
        self._variables.extend(variables)
        self._high.append(np.broadcast_to(np.asarray(high, dtype=float), axes).ravel())
        hour = -1 if shared else np.arange(self._hours - axes[-1], self._hours)
        self._hour.append(np.broadcast_to(hour, axes).ravel())

        copies = 1 if shared else self._scenarios
        at = self._columns + np.arange(copies * size).reshape(copies, size)
        self._columns += at.size
        self._at.append(np.broadcast_to(at, (self._scenarios, size)))
        return Columns(variables.reshape(axes), at.reshape(axes if shared else (copies, *axes)))


def by_item(values: ArrayLike) -> np.ndarray:
    """(item, 1): one value for each item, to be spread over the hours."""
    return np.asarray(values, dtype=float).reshape(-1, 1)
