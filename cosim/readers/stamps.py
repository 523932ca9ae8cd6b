"""Time stamps, as loggers, databases and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError, refuse

Stamps = NDArray[np.datetime64]
EPOCH = datetime(1970, 1, 1)

_CLOCK = (
    r"(?:(?: *t *|,? +|_)(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" *(?P<half>[ap]m)? *(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d(?::00)?)?)?)?"
)
_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)" + _CLOCK,
        r"(?P<one>\d\d?)[-/.](?P<two>\d\d?)[-/.](?P<year>\d{4})" + _CLOCK,
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
        r"(?P<hour>\d\d)(?P<minute>\d\d)?(?P<second>\d\d)?(?P<zone>z)?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _CLOCK,
        r"(?P<day>\d\d?)[-. ]+(?P<name>[a-z]{3,9})[-., ]+(?P<year>\d{4})" + _CLOCK,
        r"(?P<name>[a-z]{3,9})[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})" + _CLOCK,
    )
)
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?(?::00)?$")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
YEARS = range(1900, 2151)
_MOST_PROBLEMS = 5  # the rest are nearly always of the same kind
_Parts = dict[str, str]


def read_stamps(
    cells: Iterable[str], place: Callable[[int], str], day_first: bool | None, years: range = YEARS
) -> tuple[Stamps, frozenset[int]]:
    """The times, and their offsets in seconds. With any, they are in UTC. Raises InputError.

    `place` locates a cell's index. `day_first` serves only where no date tells.
    """
    texts = list(cells)
    first = {text: index for index, text in reversed(list(enumerate(texts)))}
    parts = {text: _parts(text) for text in dict.fromkeys(texts)}

    def where(text: str) -> str:
        return place(first[text])

    day_first = _day_first(parts, where, day_first)
    seconds, problems = {}, []
    for text, found in parts.items():
        try:
            seconds[text] = _seconds(found, day_first, years)
        except ValueError as error:
            problems.append(f"{where(text)}: cannot read '{text}' as a time; {error}")
        if len(problems) == _MOST_PROBLEMS:
            break
    refuse(problems)
    zoned = {bool(found.get("zone")): text for text, found in reversed(parts.items())}
    if len(zoned) > 1:
        raise InputError(
            f"{where(max(zoned.values(), key=first.__getitem__))}: '{zoned[True]}' has a UTC"
            f" offset, but '{zoned[False]}' has none; give one with every time, or with none"
        )
    offsets = frozenset(map(_offset_s, {found["zone"] for found in parts.values()} - {""}))
    return np.array([seconds[text] for text in texts], dtype="datetime64[s]"), offsets


def hour_number(time: datetime) -> int:
    """Hours since EPOCH: the clock on which records from different files meet."""
    return (time - EPOCH) // timedelta(hours=1)


def time_of(hour: int) -> datetime:
    return EPOCH + timedelta(hours=int(hour))


def shown(second: int) -> str:
    """A time in seconds since EPOCH, for a message."""
    return str(np.datetime64(int(second), "s")).replace("T", " ").removesuffix(":00")


def _parts(text: str) -> _Parts:
    """Empty if it has no known form."""
    text = text.strip().casefold()
    for form in _FORMS:
        if found := form.fullmatch(text):
            return found.groupdict("")
    return {}


def _day_first(parts: dict[str, _Parts], where: Callable[[str], str], given: bool | None) -> bool:
    doubtful = {text: (int(p["one"]), int(p["two"])) for text, p in parts.items() if "one" in p}
    day_led = next((text for text, (one, two) in doubtful.items() if one > 12 >= two), None)
    month_led = next((text for text, (one, two) in doubtful.items() if two > 12 >= one), None)
    if day_led and month_led:
        raise InputError(
            f"{where(month_led)}: '{month_led}' has the month first, but '{day_led}' has the day"
            " first; write all dates one way"
        )
    if day_led or month_led:
        return bool(day_led)
    if given is None and doubtful:
        text = next((text for text, (one, two) in doubtful.items() if one != two), None)
        if text is not None:
            raise InputError(
                f"{where(text)}: no date tells whether '{text}' has the day or the month first;"
                " set files.day_first to true or false"
            )
    return bool(given)


def _seconds(parts: _Parts, day_first: bool, years: range) -> int:
    if not parts or int(parts["year"]) not in years:
        raise ValueError("write year-month-day, as 2020-07-10 14:00")
    if "one" in parts:
        day, month = (parts["one"], parts["two"])[:: 1 if day_first else -1]
    else:
        day, month = parts["day"], parts.get("month") or _month(parts["name"])
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM, hours run from 1 to 12")
        hour = hour % 12 + 12 * (half == "pm")
    if hour == 24:
        raise ValueError("each time marks the start of its interval, so hours run from 0 to 23")
    since = datetime(int(parts["year"]), int(month), int(day), hour, minute, second) - EPOCH
    return 86_400 * since.days + since.seconds - _offset_s(parts["zone"])


def _month(name: str) -> str:
    for number, month in enumerate(_MONTHS, 1):
        if month.startswith(name):
            return str(number)
    raise ValueError("write the month as a number, as 2020-07-10 14:00")


def _offset_s(zone: str) -> int:
    if not (found := _OFFSET.search(zone)):
        return 0
    hours, minutes = int(found[2]), int(found[3] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError("no clock is that far from UTC")
    return (3600 * hours + 60 * minutes) * (-1 if found[1] == "-" else 1)
