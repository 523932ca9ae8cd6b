"""The ways in which people save a table, and write its times. A table is a list of rows."""

import codecs
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

ZONE = "America/Chicago"
STANDARD = timezone(timedelta(hours=-6))


def text(rows, delimiter=",", mark=".", ending="\n"):
    def cell(value):
        return repr(value).replace(".", mark) if isinstance(value, float) else str(value)

    return "".join(delimiter.join(map(cell, row)) + ending for row in rows)


def workbook(path, rows, formats=(), **more_sheets):
    """`formats` go by column letter, or by cell."""
    from openpyxl import Workbook

    book = Workbook()
    for row in rows:
        book.active.append(row)
    for where, number_format in dict(formats).items():
        for cell in book.active[where] if where.isalpha() else [book.active[where]]:
            cell.number_format = number_format
    for name, others in more_sheets.items():
        sheet = book.create_sheet(name)
        for row in others:
            sheet.append(row)
    book.save(path)
    return path


def _titled(rows):
    return [["Café Süd, as of May"], [], *rows]


def _shouted(rows):
    return [[f" {name.upper().replace('_', ' ')} " for name in rows[0]], *rows[1:]]


def _spaced(rows):
    return [*rows[:2], [], [""] * len(rows[0]), *rows[2:], []]


_BYTES = {
    "clean": lambda rows: text(rows).encode(),
    "byte-order mark": lambda rows: codecs.BOM_UTF8 + text(rows).encode(),
    "utf-16": lambda rows: text(rows, "\t", ending="\r\n").encode("utf-16"),
    "windows-1252": lambda rows: text(_titled(rows)).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";", ",").encode(),
    "tabs": lambda rows: text(rows, "\t").encode(),
    "crlf": lambda rows: text(rows, ending="\r\n").encode(),
    "header case": lambda rows: text(_shouted(rows)).encode(),
    "title": lambda rows: text(_titled(rows)).encode(),
    "empty rows": lambda rows: text(_spaced(rows)).encode(),
}
_SHEETS = {
    "xlsx": lambda rows: rows,
    "untidy xlsx": lambda rows: [[None, *row] for row in _titled(_spaced(_shouted(rows)))],
}
WAYS = [*_BYTES, *_SHEETS]


def save(stem, rows, way="clean"):
    """Gives the path, with the ending that fits."""
    if way in _SHEETS:
        return workbook(stem.with_suffix(".xlsx"), _SHEETS[way](rows))
    stem.with_suffix(".csv").write_bytes(_BYTES[way](rows))
    return stem.with_suffix(".csv")


def local(time):
    return time.replace(tzinfo=STANDARD).astimezone(ZoneInfo(ZONE))


def _stamp(form):
    return lambda time: [time.strftime(form)]


_CALENDAR = ["Year", "Month", "Day"]
_IN_ZONE = {"time_zone": ZONE}
# Each has its columns, its cells for a time on the grid's clock, and the keys that it needs.
STAMPS = {
    "iso": (["time"], _stamp("%Y-%m-%dT%H:%M:%S"), {}),
    "day first": (["Timestamp"], _stamp("%d/%m/%Y %H:%M"), {"day_first": True}),
    "month first": (["time"], _stamp("%m/%d/%Y %I:%M %p"), {"day_first": False}),
    "compact": (["date"], _stamp("%Y%m%d%H"), {}),
    "date and time": (["Date", "Time"], lambda t: [f"{t:%d-%b-%Y}", f"{t:%H:%M}"], {}),
    "period": ([*_CALENDAR, "Period"], lambda t: [t.year, t.month, t.day, t.hour + 1], {}),
    "calendar": ([*_CALENDAR, "Hour"], lambda t: [t.year, t.month, t.day, t.hour], {}),
    "offsets": (["time"], lambda t: [local(t).isoformat()], {}),
    "utc": (["time_utc"], lambda t: [f"{local(t).astimezone(UTC):%Y-%m-%d %H:%M}"], _IN_ZONE),
    "local": (["time"], lambda t: [local(t).replace(tzinfo=None, fold=0)], _IN_ZONE),
    "local calendar": ([*_CALENDAR, "Hour"], lambda t: [*local(t).timetuple()[:4]], _IN_ZONE),
}
SPRING, AUTUMN = datetime(2020, 3, 7), datetime(2020, 10, 31)
"""The days before the clocks change."""


def steps(start, count, minutes=60):
    return [start + timedelta(minutes=minutes * k) for k in range(count)]
