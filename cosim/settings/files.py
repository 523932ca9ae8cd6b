"""The keys that settle a doubt about a table, or mend a fault in it."""

from functools import cache
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from cosim.errors import suggest
from cosim.settings.section import Section


@cache
def _zone(name: str) -> str:
    from zoneinfo import available_timezones

    known = sorted(available_timezones() - {"localtime"})  # which differs between machines
    if name not in known:
        hint = suggest(name, known)
        near = hint if hint.endswith("?") else "; give an IANA name, such as 'Europe/Berlin'"
        raise ValueError(f"there is no time zone '{name}'{near}")
    return name


class FileSettings(Section):
    """How to read [tables](files.md) that leave a doubt, or have faults."""

    day_first: bool | None = None
    """Whether 03/04/2020 is in April, where a file's dates do not tell."""
    time_zone: Annotated[str, AfterValidator(_zone)] | None = None
    """The zone of local stamps, as `Europe/Berlin`; they are on the grid's clock if unset."""
    sheet: str | None = None
    """The sheet to read in each workbook that has one of this name."""
    duplicates: Literal["refuse", "first", "last"] = "refuse"
    """Whether rows of a series with the same time are refused, or which of them is kept."""
    impossible: Literal["refuse", "missing"] = "refuse"
    """Whether a value or a local time that cannot be true is refused, or taken as a gap."""
    hold_hours: Annotated[int, Field(ge=0, le=24 * 31)] = 0
    """An hour of a series that has no value takes the last one, if at most this many hours old."""
