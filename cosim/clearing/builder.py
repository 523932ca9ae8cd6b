"""Collects a model in plain Pyomo, and compiles it to a Program."""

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
    """A grid of variables. Indexing gives Pyomo variables; `at` gives their places in a Program."""

    variables: np.ndarray
    at: IntArray

    def __getitem__(self, index: Any) -> Any:
        return self.variables[index]


class Builder:
    """Columns and rows keep the order in which they were added, so their places are known at once.

    The model holds only what a shape fixes. Costs, and all that changes by the hour, are set on
    the compiled Program.
    """

    def __init__(self) -> None:
        self._model = pyo.ConcreteModel()
        self._model.rows = pyo.ConstraintList()
        self._variables: list[Any] = []
        self._high: list[np.ndarray] = []

    def columns(self, name: str, *axes: int, high: ArrayLike = np.inf) -> Columns:
        """Continuous variables from 0 to `high`."""
        return self._add(name, axes, pyo.Reals, high)

    def binaries(self, name: str, *axes: int) -> Columns:
        return self._add(name, axes, pyo.Binary, 1.0)

    def row(self, constraint: Any) -> int:
        self._model.rows.add(constraint)
        return len(self._model.rows) - 1

    def rows(self, rule: Callable[..., Any], *axes: int) -> IntArray:
        """A grid of rows. Write `... <= 0` or `... == 0` where the right side is set later."""
        places = [self.row(rule(*index)) for index in np.ndindex(axes)]
        return np.array(places, dtype=np.int64).reshape(axes)

    def compile(self) -> Program:
        self._model.objective = pyo.Objective(expr=0)
        form = LinearStandardFormCompiler().write(
            self._model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
        # The compiler drops what is unused, and has an order of its own.
        place = {id(variable): j for j, variable in enumerate(self._variables)}
        column = np.array([place[id(variable)] for variable in form.columns], dtype=np.int64)
        row = np.array([entry.constraint.index() - 1 for entry in form.rows], dtype=np.int64)
        sense = np.array([entry.bound_type for entry in form.rows])
        rows, columns = len(self._model.rows), len(self._variables)
        row_low, row_high = np.full(rows, -np.inf), np.full(rows, np.inf)
        row_low[row[sense <= 0]] = np.asarray(form.rhs)[sense <= 0]
        row_high[row[sense >= 0]] = np.asarray(form.rhs)[sense >= 0]
        entries = form.A.tocoo()
        matrix = sparse.csr_array(
            (entries.data.astype(float), (row[entries.row], column[entries.col])), (rows, columns)
        )
        integer = np.array([variable.is_binary() for variable in self._variables], dtype=bool)
        self._model.rows.clear()  # the expression trees are most of the memory
        high = np.concatenate(self._high)
        return Program(
            matrix, row_low, row_high, np.zeros(columns), high, np.zeros(columns), integer
        )

    def _add(self, name: str, axes: tuple[int, ...], domain: Any, high: ArrayLike) -> Columns:
        size, first = int(np.prod(axes)), len(self._variables)
        component = pyo.Var(range(size), domain=domain)
        self._model.add_component(name, component)
        variables = np.fromiter(component.values(), dtype=object, count=size)
        self._variables.extend(variables)
        self._high.append(np.broadcast_to(np.asarray(high, dtype=float), axes).ravel())
        return Columns(variables.reshape(axes), np.arange(first, first + size).reshape(axes))


def by_item(values: ArrayLike) -> np.ndarray:
    """(item, 1): one value for each item, to be spread over the hours."""
    return np.asarray(values, dtype=float).reshape(-1, 1)
