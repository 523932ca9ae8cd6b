"""What the name of a variable or a column says about the wind that it holds."""

import re
from collections.abc import Iterable
from typing import Literal, cast

from cosim.errors import InputError
from cosim.readers.units import split_unit

Part = Literal["speed", "east", "north", "power"]
MEMBERS = tuple(
    name + tail
    for name in ("member", "realization", "realisation", "ensemble", "ensemble_member", "ens")
    for tail in ("", "_id", "_number")
)
STARTS = (
    *("issued", "issue", "issue_time", "issued_at", "init", "init_time", "run_time", "start"),
    *("reference_time", "reference_datetime", "forecast_reference_time", "reftime"),
)
LEADS = ("lead", "lead_time", "leadtime", "step", "horizon", "forecast_period", "forecast_hour")
WEIGHTS = tuple(
    head + name
    for head in ("", "member_", "scenario_", "ensemble_")
    for name in ("probability", "probabilities", "prob", "weight", "weights", "likelihood")
)
_STEMS = {
    "speed": "speed wind_speed windspeed ws wspd wind si sfcwind",
    "east": "u ua uas ugrd uwnd u_wind wind_u eastward_wind x_wind u_component_of_wind",
    "north": "v va vas vgrd vwnd v_wind wind_v northward_wind y_wind v_component_of_wind",
    "power": "power wind_power output generation production",
}
_PARTS = {stem: cast(Part, part) for part, stems in _STEMS.items() for stem in stems.split()}
_NEAR_SURFACE = ("uas", "vas", "sfcwind")
_ABOVE_GROUND = re.compile(r"_?(height_)?above_?ground|_agl")
_HEIGHT = re.compile(r"_?(?:at_)?(\d+)(?:_?m(?=_|$))?_?")
# u100 is at 100 m, but u200 and u850 are on pressure levels.
_PRESSURE = re.compile(r"(?<!\d)([2-9]\d[05]|1000)$|\d_?(hpa|mb)")
_LEVEL = re.compile(r"_?(?:at_)?\d+_?(?:hpa|mb)?$")
_MEMBER = re.compile(r"(?:^|_)(?:member|mem|ens|ensemble|reali[sz]ation|scenario)_?\d+")
_NUMBER = re.compile(r"(?:(?:^|_)[a-z])?(\d+)")


def names_a_pressure(name: str) -> bool:
    return bool(_PRESSURE.search(name.casefold()))


def wind_in(name: str) -> tuple[Part | None, float | None, str | None]:
    """Which part of the wind it is, if any, with the height and the unit that it tells."""
    stem, unit = split_unit(name)
    stem = _ABOVE_GROUND.sub("", stem)
    height_m = 10.0 if stem in _NEAR_SURFACE else None
    if found := _HEIGHT.search(stem):
        height_m, stem = float(found[1]), stem[: found.start()] + stem[found.end() :]
        if height_m < 2 or names_a_pressure(split_unit(name)[0]):
            return None, None, None
    if stem in ("", "wind") and unit in ("share", "%", "mw", "kw"):
        return "power", None, unit
    return _PARTS.get(stem), height_m, unit


def names_wind(name: str) -> bool:
    """Whether it is wind, be it on a level that cannot be read."""
    return bool(wind_in(name)[0]) or _LEVEL.sub("", split_unit(name)[0]) in _PARTS


def refuse_members_apart(names: Iterable[str], place: str, remedy: str) -> None:
    """Winds named as `ws_member01`, or as `ws_1` and `ws_2`, whose numbers are no heights."""
    numbered: dict[tuple[str, str, int], str] = {}
    for name in names:
        stem, unit = split_unit(name)
        tail = f"_{unit}" if unit else ""
        if (rest := _MEMBER.sub("", stem)) != stem and wind_in(rest + tail)[0]:
            raise InputError(f"{place}: {name} looks like one member; {remedy}")
        for found in _NUMBER.finditer(stem):
            before, after = stem[: found.start()], stem[found.end() :]
            if wind_in(before + after + tail)[0] or wind_in(name)[0]:
                numbered[stem[: found.start(1)], after, int(found[1])] = name
    for (before, after, number), name in numbered.items():
        if other := numbered.get((before, after, number + 1)):
            raise InputError(f"{place}: {name} and {other} look like members; {remedy}")
