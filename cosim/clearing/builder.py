"""Collects a model of one hour in plain Pyomo, and copies it to every hour and scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from cosim.arrays import IntArray
from cosim.clearing.program import Program

EVERY_HOUR, FIRST_HOUR, LAST_HOUR = slice(None), slice(1), slice(-1, None)
Items = int | Sequence[int]


@dataclass(frozen=True, slots=True)
class Columns:
    """Variables for some items. Indexing by item gives the Pyomo variable of the hour at hand.

    A variable of an hour that it does not have, such as one outside the window, counts as 0.
    """

    variables: Any  # by item, and hours after the one at hand
    at: IntArray  # (scenario, item, hour) in a Program, with no scenario if all share them

    def __getitem__(self, item: int) -> Any:
        return self.variables[int(item), 0]

    def ago(self, item: int, hours: int = 1) -> Any:
        return self.variables[item, -hours]

    def next(self, item: int) -> Any:
        return self.variables[item, 1]

    def total(self, items: Iterable[int]) -> Any:
        return sum(self[item] for item in items)


@dataclass(frozen=True, slots=True)
class Copies:
    """Where each scenario's and each unit's own part of a Program is."""

    columns: IntArray  # (scenario, column)
    hour: IntArray  # (column,)
    linking_rows: IntArray  # (scenario, row): those that join columns of different hours
    unit: IntArray  # of every compiled column: the thermal unit that it belongs to, or -1


@dataclass(frozen=True, slots=True)
class _Block:
    """Columns or rows, numbered by scenario, then item, then hour."""

    first: int
    items: int
    hours: range
    shared: bool

    @property
    def stride(self) -> int:
        """From one scenario to the next."""
        return 0 if self.shared else self.items * len(self.hours)

    def at(self, scenarios: int) -> IntArray:
        axes = (*(() if self.shared else (scenarios,)), self.items, len(self.hours))
        return self.first + np.arange(np.prod(axes)).reshape(axes)


class Builder:
    """Columns and rows keep the order in which they were added, so their places are known at once.

    Each is copied for every scenario, unless it is `shared`. The model holds only what a shape
    fixes. Costs, and all that changes by the hour, are set on the compiled Program.
    """

    def __init__(self, scenarios: int, hours: int) -> None:
        self._scenarios, self._hours = scenarios, range(hours)
        self._model = pyo.ConcreteModel()
        self._model.rows = pyo.ConstraintList()
        self._column_blocks: dict[str, _Block] = {}
        self._row_blocks: list[_Block] = []  # of one item each
        self._by_column: list[list[np.ndarray]] = []  # upper bound, whether integer, unit
        self._columns = self._rows = 0

    def columns(
        self,
        name: str,
        items: Items,
        high: ArrayLike = np.inf,
        *,
        shared: bool = False,
        hours: slice = EVERY_HOUR,
        integer: bool = False,
    ) -> Columns:
        """Variables from 0 to `high`, which may differ by item.

        `items` is a count, or else the thermal unit that each belongs to (-1 for none).
        """
        unit = np.full(items, -1) if isinstance(items, int) else np.array(items, dtype=np.int32)
        block = _Block(self._columns, len(unit), self._hours[hours], shared)
        self._column_blocks[name], at = block, block.at(self._scenarios)
        self._model.add_component(name, pyo.Var(pyo.Any, dense=False))
        each = (by_item(high), integer, unit[:, None])
        self._by_column.append([np.broadcast_to(x, at.shape).ravel() for x in each])
        self._columns += at.size
        return Columns(self._model.component(name), at)

    def binaries(self, name: str, items: Items, shared: bool = False) -> Columns:
        return self.columns(name, items, 1.0, shared=shared, integer=True)

    def opening(self, name: str, items: Items) -> Columns:
        """States as the window opens. They appear in the first hour's rows alone."""
        return self.columns(name, items, shared=True, hours=FIRST_HOUR)

    def row(self, constraint: Any, shared: bool = False, hours: slice = EVERY_HOUR) -> None:
        """A shared row holds only shared variables."""
        self._model.rows.add(constraint)
        self._row_blocks.append(block := _Block(self._rows, 1, self._hours[hours], shared))
        self._rows += len(block.hours) * (1 if shared else self._scenarios)

    def rows(
        self, constraints: Iterable[Any], shared: bool = False, hours: slice = EVERY_HOUR
    ) -> IntArray:
        """Their places, as `Columns.at`. Write `... <= 0` where the right side is set later."""
        first, scenarios = self._rows, 1 if shared else self._scenarios
        for constraint in constraints:
            self.row(constraint, shared, hours)
        at = np.arange(first, self._rows).reshape(-1, scenarios, len(self._hours[hours]))
        return at[:, 0] if shared else at.swapaxes(0, 1)

    def compile(self) -> tuple[Program, Copies]:
        self._model.objective = pyo.Objective(expr=0)
        form = LinearStandardFormCompiler().write(
            self._model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
        # The compiler drops what is unused, and has an order of its own.
        row = np.array([entry.constraint.index() - 1 for entry in form.rows], dtype=np.int64)
        sense = np.array([entry.bound_type for entry in form.rows])
        sides = np.tile([[-np.inf], [np.inf]], len(self._row_blocks))
        for side, has_it in zip(sides, (sense <= 0, sense >= 0), strict=True):
            side[row[has_it]] = np.asarray(form.rhs)[has_it]
        sizes = np.diff([*(block.first for block in self._row_blocks), self._rows])

        entries = form.A.tocoo()
        matrix, linking_rows = self._copied(
            row[entries.row], form.columns, entries.col, entries.data
        )
        low, cost = np.zeros((2, self._columns))
        high, integer, unit = map(np.concatenate, zip(*self._by_column, strict=True))
        row_low, row_high = sides.repeat(sizes, axis=1)
        program = Program(matrix, row_low, row_high, low, high, cost, integer)

        own = [block for block in self._column_blocks.values() if not block.shared]
        columns = np.hstack([x.at(self._scenarios).reshape(self._scenarios, -1) for x in own])
        hour = np.concatenate([np.tile(block.hours, block.items) for block in own])
        return program, Copies(columns, hour, linking_rows, unit)

    def _copied(
        self, row: IntArray, variables: list[Any], variable: IntArray, factor: np.ndarray
    ) -> tuple[sparse.csr_array, IntArray]:
        """The matrix from the entries of the hour at hand, and `Copies.linking_rows`."""
        blocks = [self._column_blocks[x.parent_component().name] for x in variables]
        item, later = np.reshape([x.index() for x in variables], (-1, 2))[variable].T[..., None]
        hour = np.array(self._hours)
        rows, row_stride, in_rows = _places(self._row_blocks, row, 0, hour)
        columns, column_stride, in_columns = _places(blocks, variable, item, hour + later)
        entry, hour = np.nonzero(in_rows & in_columns)
        rows, columns, factor = rows[entry, hour], columns[entry, hour], factor[entry]
        row_stride, column_stride = row_stride[entry], column_stride[entry]

        scenario, copied = np.arange(self._scenarios)[:, None], row_stride > 0
        earlier = (column_stride > 0) & (later[entry, 0] < 0)
        linking, first = np.unique(rows[earlier], return_index=True)
        linking_rows = linking + scenario * row_stride[earlier][first]

        def in_each_scenario(values: np.ndarray, stride: IntArray) -> np.ndarray:
            return np.append(values[~copied], values[copied] + scenario * stride[copied])

        places = (in_each_scenario(rows, row_stride), in_each_scenario(columns, column_stride))
        factors = in_each_scenario(factor.astype(float), 0 * row_stride)
        narrow = tuple(place.astype(np.int32) for place in places)
        return sparse.csr_array((factors, narrow), (self._rows, self._columns)), linking_rows


def _places(
    blocks: list[_Block], block: IntArray, item: ArrayLike, hour: IntArray
) -> tuple[IntArray, IntArray, np.ndarray]:
    """(entry, hour) in the first scenario; each entry's stride; whether its block has the hour."""
    table = [(x.first, x.hours.start, len(x.hours), x.stride) for x in blocks]
    first, start, hours, stride = np.array(table, dtype=np.int64).reshape(-1, 4)[block].T[..., None]
    within = hour - start
    return first + item * hours + within, stride[:, 0], (within >= 0) & (within < hours)


def by_item(values: ArrayLike) -> np.ndarray:
    """(item, 1): one value for each item, to be spread over the hours."""
    return np.asarray(values, dtype=float).reshape(-1, 1)
