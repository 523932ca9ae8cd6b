"""The number in a cell, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from math import isfinite

NO_VALUE = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-"))
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def number_in(cell: str, whole: float | None, mark: Callable[[], str | None]) -> float:
    """The finite number, or ValueError with the cause.

    `whole` is what 100% stands for, where a percentage makes sense. `mark` gives the file's
    decimal mark, if it is known.
    """
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not cell:
        raise ValueError("the cell is empty; a number is needed")
    digits = cell if whole is None else _without_percent(cell)
    if not is_number(digits) or not isfinite(value := float(digits.replace(",", "."))):
        raise ValueError(f"'{cell}' is not a plain number, without units or thousands marks")
    if (match := _MAYBE_THOUSANDS.fullmatch(digits)) and match[1] != mark():
        raise ValueError(
            f"'{cell}' is ambiguous; write {digits.replace(match[1], '')} or {value:.4f}"
        )
    if whole is None or digits == cell:
        return value
    return float(Decimal(repr(value)) * Decimal(whole) / 100)  # so that 7% is 0.07 to the last bit


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the unambiguous numbers agree on."""
    marks = {
        mark
        for cell in map(_without_percent, cells)
        for mark in ".,"
        if mark in cell and is_number(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else None


def _without_percent(cell: str) -> str:
    return cell.removesuffix("%").rstrip()
