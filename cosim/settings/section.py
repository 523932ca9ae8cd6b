"""What all tables of keys share."""

from datetime import date, datetime, time
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _pairs(steps: object) -> object:
    if isinstance(steps, list) and all(isinstance(x, list) and len(x) == 2 for x in steps):
        return steps
    raise ValueError("write each step as [share, price], as in [[0.05, 100], [0.2, 300]]")


def _rising(steps: list[list[float]]) -> list[list[float]]:
    for (share, price), (next_share, next_price) in pairwise([[0.0, 0.0], *steps]):
        if not share < next_share <= 1:
            raise ValueError("each share is a running total: they must rise, from above 0 to 1")
        if next_price < price:
            raise ValueError("prices must not be negative, nor fall from one step to the next")
    return steps


def _day(value: object) -> object:
    """Take an ISO date in quotes, or a time at midnight, as that day."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError("write the day as YYYY-MM-DD") from None
    if isinstance(value, datetime):
        if value.time() != time():
            raise ValueError("a run starts at midnight: give the day alone")
        return value.date()
    return value


Plugin = Annotated[str, Field(pattern=r"^.+:[^\W\d]\w*$")]
"""A user's class, as `file:Class`."""
Options = dict[str, bool | int | float | str | list[bool | int | float | str]]
Share = Annotated[float, Field(ge=0, le=1)]
Multiple = Annotated[float, Field(ge=0, le=1_000)]
Steps = Annotated[
    list[list[float]], Field(max_length=100), BeforeValidator(_pairs), AfterValidator(_rising)
]
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2150, 1, 1)), BeforeValidator(_day)]


class Section(BaseModel):
    """A table of the scenario file. Strict, so that `days = true` or `2.5` is refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
