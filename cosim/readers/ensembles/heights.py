"""From speeds at some heights to the speed at the hub."""

from collections.abc import Collection, Mapping

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.reading import Reading
from cosim.settings import WeatherSettings

Level = tuple[str, float | None]
"""A part of the wind, and its height in metres if the file tells."""


def at_height(height_m: FloatArray, speed_ms: FloatArray, hub_m: float, shear: float) -> FloatArray:
    """Over the first axis, in which heights rise.

    Between two heights, speed is linear in the logarithm of height, as it is near the ground.
    Beyond them all, it follows the power law from the nearest.
    """
    height_m = np.broadcast_to(height_m, speed_ms.shape)
    below = (height_m <= hub_m).sum(axis=0, keepdims=True) - 1
    levels = np.concatenate([below, below + 1]).clip(0, len(height_m) - 1)
    low_m, high_m = np.take_along_axis(height_m, levels, axis=0)
    low_ms, high_ms = np.take_along_axis(speed_ms, levels, axis=0)
    between = (low_m < hub_m) & (hub_m < high_m)
    part = np.log(hub_m / low_m) / np.log(np.where(between, high_m / low_m, 2.0))
    return np.where(between, low_ms + part * (high_ms - low_ms), low_ms * (hub_m / low_m) ** shear)


def speed_parts(found: Collection[Level], place: str) -> dict[float | None, list[Level]]:
    """For each height, its speed or else both components. A height that is told beats none."""
    levels: dict[float | None, list[Level]] = {}
    for height_m in {height_m for _, height_m in found}:
        for parts in (("speed",), ("east", "north")):
            if all((part, height_m) in found for part in parts):
                levels[height_m] = [(part, height_m) for part in parts]
                break
    if not levels:
        raise InputError(
            f"{place}: it has neither a wind_speed, nor both an eastward_wind and a northward_wind"
            " (u and v) at one height above the ground"
        )
    return {h: levels[h] for h in sorted(filter(None, levels))} or levels


def warn_of_unused(
    names: Mapping[Level, str], used: Collection[Level], others: Collection[str], reading: Reading
) -> None:
    """`others` are winds on no height. Components beside their speed are no loss."""
    heights = {height_m for _, height_m in used}
    if unused := [*others, *(name for level, name in names.items() if level[1] not in heights)]:
        reading.warn(
            "these winds go unused, as they lack a component or a height above the ground (ws200 is"
            " at 200 hPa, and ws200m at 200 m)",
            *unused,
        )


def at_hub(
    speed_ms: Mapping[float | None, FloatArray],
    told_m: float | None,
    weather: WeatherSettings,
    name: str,
    reading: Reading,
) -> FloatArray:
    """From speeds by rising height. `told_m` is the scenario's, for a file that tells none."""
    hub_m = weather.hub_height_m
    if None in speed_ms and told_m is None:
        reading.warn("weather.height_m: is unset, so speeds are taken to be at hub height in", name)
    elif None not in speed_ms and told_m is not None:
        reading.warn("weather.height_m: has no effect on files that tell their heights", name)
    height_m = np.array([height or told_m or hub_m for height in speed_ms])
    if not height_m[0] <= hub_m <= height_m[-1]:
        reading.warn(
            f"speeds at {height_m[abs(height_m - hub_m).argmin()]:g} m are brought to the hub at"
            f" {hub_m:g} m by a power law with weather.shear = {weather.shear:g}",
            name,
        )
    values = np.stack(list(speed_ms.values()))
    return at_height(height_m.reshape(-1, *[1] * (values.ndim - 1)), values, hub_m, weather.shear)
