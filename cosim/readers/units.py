"""Units of speed and power, as files spell them."""

import re

from cosim.readers.header import key

SPEED_MS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
"""Metres a second in one of each unit."""
POWER_MW = {"mw": 1.0, "kw": 1e-3, "mwh": 1.0, "kwh": 1e-3}
"""Energy is that of one hour."""
SHARE = {"share": 1.0, "%": 0.01}
WHOLE = {"share": 1.0, "%": 100.0}
"""What a cell that says 100% holds, in each unit of a share."""
FASTEST_MS = 90.0
"""No mean wind at a turbine is faster, and codes for "missing", such as 99, are."""

_SPELLINGS = {
    "m/s": "m_s ms mps m_s_1 ms_1 m_sec m_per_s meters_per_second metres_per_second meter_second_1",
    "km/h": "km_h kmh kph kmph km_hr km_h_1",
    "mph": "mph mi_h miles_per_hour",
    "knots": "knots knot kn kt kts",
    "share": "share pu p_u capacity_factor",
    "%": "percent pct",
    **{unit: unit for unit in POWER_MW},
}
UNITS = {spelling: unit for unit, some in _SPELLINGS.items() for spelling in some.split()}
"""By the key of each spelling."""
_SUFFIX = re.compile(rf"(?:|(.*?)_)(?:in_)?({'|'.join(UNITS)})")


def speed_unit(text: str) -> str | None:
    """The key in SPEED_MS for a unit such as `m s-1` or `kt`, if it is one of speed."""
    unit = UNITS.get(key(text))
    return unit if unit in SPEED_MS else None


def split_unit(name: str) -> tuple[str, str | None]:
    """A column's key without the unit that ends it, and that unit: `Speed (m/s)`, `north_mw`."""
    found = _SUFFIX.fullmatch(key(name.replace("%", " percent")))
    return (found[1] or "", UNITS[found[2]]) if found else (key(name), None)


def height_in(name: str) -> float | None:
    """The height in metres that a column's name gives, as `v1_40m_avg` does."""
    if re.search(r"\d[.,]\d+ ?m", name):  # a key would part the digits
        found = re.search(r"(\d+[.,]\d+) ?m(?![a-z/])", name)
    else:
        found = re.search(r"(?<!\d)(\d+)_?m(?:_|$)", split_unit(name)[0])
    height_m = float(found[1].replace(",", ".")) if found else 0
    return height_m if 1 <= height_m <= 1_000 else None
