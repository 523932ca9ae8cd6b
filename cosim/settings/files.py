"""The keys that settle a doubt about a table, or mend a fault in it."""

from typing import Annotated, Literal

from pydantic import Field

from cosim.settings.section import Section


class FileSettings(Section):
    """How to read tables of wind that leave a doubt, or have faults."""

    day_first: bool | None = None
    """Whether 03/04/2020 is in April, where a file's dates do not tell."""
    impossible: Literal["refuse", "missing"] = "refuse"
    """Whether a value that cannot be true is refused, or taken as not measured."""
    hold_hours: Annotated[int, Field(ge=0, le=24 * 31)] = 0
    """A simulated hour with no measurement takes the last value, if at most this many hours old."""
