"""The rows of a table as typed records."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Annotated, ClassVar, Generic, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo

from cosim.errors import suggest
from cosim.readers.reading import Reading, cause
from cosim.readers.table import Table


def _table(info: ValidationInfo) -> Table:
    assert isinstance(info.context, Table)
    return info.context


def _number(cell: str, info: ValidationInfo) -> float:
    return _table(info).number(cell)


def _share(cell: str, info: ValidationInfo) -> float:
    return _table(info).number(cell, 1.0)


def _percent(cell: str, info: ValidationInfo) -> float:
    return _table(info).number(cell, 100.0)


def _limit(cell: str, info: ValidationInfo) -> float:
    return inf if cell.lower() == "inf" else _number(cell, info)


def _names(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(r"[|,;]", cell.strip("()")))))


Number = Annotated[float, BeforeValidator(_number)]
Share = Annotated[float, BeforeValidator(_share)]
Percent = Annotated[float, BeforeValidator(_percent)]
Whole = Annotated[int, BeforeValidator(_number)]
Limit = Annotated[float, BeforeValidator(_limit)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
AnyCase = BeforeValidator(str.lower)


class Row(BaseModel):
    """Each field is the column with that key. A blank cell takes the field's default."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    blank: ClassVar[tuple[str, ...]] = ("",)
    _origin: str = ""

    @property
    def origin(self) -> str:
        return self._origin


R = TypeVar("R", bound=Row)


@dataclass(frozen=True, slots=True)
class Faulty:
    """What is left of a row with a fault."""

    table: Table
    origin: str
    cells: dict[str, str]  # those that are given, and sound


@dataclass(slots=True)
class TableRows(Generic[R]):
    rows: list[R | Faulty] = field(default_factory=list)
    complete: bool = False  # whether every row and column of the file is there


def read_rows(path: Path, model: type[R], reading: Reading) -> list[R]:
    """The sound rows. What is wrong with the others is left in `reading`."""
    return [row for row in read_table(path, model, reading).rows if isinstance(row, model)]


def read_table(path: Path, model: type[R], reading: Reading) -> TableRows[R]:
    found = TableRows[R]()
    with reading.collecting():
        table = Table(path, model.model_fields, reading)
        of_header, (rows, of_rows) = list(_header_problems(table, model)), table.whole_rows
        reading.problems += [*of_header, *of_rows]
        found.complete = not (of_header or of_rows)
        found.rows = [_row(table, n, cells, model, not of_header) for n, cells in rows.items()]
    return found


def _row(
    table: Table, number: int, cells: dict[str, str], model: type[R], sound_header: bool
) -> R | Faulty:
    fields = model.model_fields
    given = {c: cell for c, cell in cells.items() if cell not in model.blank and c in fields}
    faults: dict[str | None, str] = {}
    if table.is_sheet:
        faults = {c: error for c, cell in given.items() if (error := table.error_in(cell))}
    try:
        row = model.model_validate(given, context=table)
    except ValidationError as error:
        for problem in error.errors():
            column = str(problem["loc"][0]) if problem["loc"] else None
            if sound_header or column in table.names:  # or else it may follow from the header
                faults.setdefault(column, cause(problem))
    else:
        if sound_header and not faults:
            row._origin = table.place(number)
            return row
    table.reading.problems += [f"{table.place(number, c)}: {why}" for c, why in faults.items()]
    sound = {column: cell for column, cell in given.items() if column not in faults}
    return Faulty(table, table.place(number), sound)


def _header_problems(table: Table, model: type[Row]) -> Iterator[str]:
    fields = model.model_fields
    for column in table.names:
        if column not in fields and model.model_config["extra"] == "forbid":
            yield f"{table.place(column=column)}: unknown column{suggest(column, fields)}"
    for name, info in fields.items():
        if info.is_required() and name not in table.names:
            yield f"{table.place()}: the column '{name}' is missing"
