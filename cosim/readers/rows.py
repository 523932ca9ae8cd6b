"""The rows of a table as typed records."""

import re
from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo

from cosim.errors import refuse, suggest
from cosim.readers.reading import Reading, cause
from cosim.readers.table import Table


def _number(cell: str, info: ValidationInfo) -> float:
    assert isinstance(info.context, Table)
    return info.context.number(cell)


def _limit(cell: str, info: ValidationInfo) -> float:
    return inf if cell.lower() == "inf" else _number(cell, info)


def _names(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(r"[|,;]", cell.strip("()")))))


Number = Annotated[float, BeforeValidator(_number)]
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


def read_rows(path: Path, model: type[R], reading: Reading) -> list[R]:
    """The sound rows. What is wrong with the others is left in `reading`."""
    rows = []
    with reading.collecting():
        table = Table(path, model.model_fields, reading)
        refuse(_header_problems(table, model))
        for number, cells in table.rows.items():
            given = {column: cell for column, cell in cells.items() if cell not in model.blank}
            try:
                row = model.model_validate(given, context=table)
            except ValidationError as error:
                reading.problems += [
                    f"{table.place(number, *map(str, problem['loc'][:1]))}: {cause(problem)}"
                    for problem in error.errors()
                ]
            else:
                row._origin = table.place(number)
                rows.append(row)
    return rows


def _header_problems(table: Table, model: type[Row]) -> Iterator[str]:
    fields = model.model_fields
    for column in table.names:
        if column not in fields and model.model_config["extra"] == "forbid":
            yield f"{table.place(column=column)}: unknown column{suggest(column, fields)}"
    for name, field in fields.items():
        if field.is_required() and name not in table.names:
            yield f"{table.place()}: the column '{name}' is missing"
