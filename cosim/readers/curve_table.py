"""A turbine's or a farm's power curve, as a table of speed and power."""

import re
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.readers.reading import Reading
from cosim.readers.table import Table
from cosim.readers.units import FASTEST_MS, POWER_MW, SHARE, SPEED_MS, UNITS, WHOLE, split_unit
from cosim.readers.wind_table import POWER_NAMES, SPEED_NAMES

_SPEEDS, _POWERS = (*SPEED_NAMES, "v", "velocity"), (*POWER_NAMES, "p", "value")
_WATTS = re.compile(r"_w$")
_EARLY_CUT_OUT_MS = 20.0
_LATEST_RATED_MS = 16.0  # by which turbines are near full power
_ODD_JUMP = 0.25  # of capacity


def read_curve(path: Path, reading: Reading) -> tuple[FloatArray, FloatArray]:
    """Rising speeds in m/s, and the share of capacity at each. Raises InputError."""
    names = (*_SPEEDS, *_POWERS)
    expected = ["speed_ms", "power_kw", "power_mw", "share", *names, *UNITS]
    table = Table(path, expected + [f"{name}_{unit}" for name in names for unit in UNITS], reading)
    units = {column: split_unit(name)[1] for column, name in table.names.items()}
    speed = _only(table, [c for c, unit in units.items() if unit in SPEED_MS], "speed_ms")
    power = _only(table, [c for c, name in table.names.items() if _is_power(name)], "power_kw")
    if len(table.rows) < 2:
        raise InputError(f"{table.place()}: a curve needs two rows or more below the header")

    output = table.numbers_with_gaps(power, None, WHOLE.get(units[power] or ""))
    values = np.column_stack([table.numbers_with_gaps(speed), output])
    refuse(
        f"{table.at(row, (speed, power)[j])}: the cell has no value; a number is needed"
        for row, j in np.argwhere(np.isnan(values))[:5]
    )
    order = np.argsort(values[:, 0], kind="stable")
    rows, (speeds, output) = table.row_numbers[order], values[order].T
    speeds_ms, unit = speeds * SPEED_MS[units[speed] or ""], units[power]
    full = 1 / SHARE[unit] if unit in SHARE else output.max()
    twice = np.append(False, np.diff(speeds) == 0)
    refuse(
        f"{table.place(rows[k], column)}: {shown[k]:g} {cause}"
        for column, shown, wrong, cause in (
            (speed, speeds, (speeds < 0) | (speeds_ms > FASTEST_MS), "is no speed of wind"),
            (speed, speeds, twice, "appears twice; cut-out needs no row, as it follows the last"),
            (power, output, output < 0, "is negative"),
            (power, output, output > full, f"is above {full:g}, which is full capacity"),
        )
        for k in np.flatnonzero(wrong)[:5]
    )
    if not output.any():
        raise InputError(f"{table.place(column=power)}: there is no power at any speed")
    if unit is None and full < 1:
        raise InputError(f"{table.place(column=power)}: name it share, or power_mw, to say which")
    if unit == "%" and output.max() <= 1:
        raise InputError(
            f"{table.place(column=power)}: it never exceeds 1% of capacity; if it holds fractions,"
            " name it share"
        )
    _warn(table, rows, speeds_ms, output / full, reading)
    return speeds_ms, output / full


def _is_power(name: str) -> bool:
    """A percentage may as well be an efficiency, so its name must say power, or nothing."""
    stem, unit = split_unit(name)
    if unit in SHARE:
        return stem in ("", "capacity", *_POWERS)
    return unit in POWER_MW or (unit is None and _WATTS.sub("", stem) in _POWERS)


def _only(table: Table, columns: list[str], example: str) -> str:
    if len(columns) != 1:
        found = " and ".join(table.names[column] for column in columns) or "none"
        raise InputError(
            f"{table.place()}: a curve needs one column of {example.partition('_')[0]} whose name"
            f" ends with its unit, such as {example}, but has {found}"
        )
    return columns[0]


def _warn(
    table: Table, rows: np.ndarray, speeds_ms: FloatArray, share: FloatArray, reading: Reading
) -> None:
    name = table.path.name
    if share[-1] > 0 and speeds_ms[-1] < _EARLY_CUT_OUT_MS:
        reading.warn(
            f"{name}: the curve ends at {speeds_ms[-1]:.3g} m/s, so faster wind gives no power; add"
            " a row at the cut-out speed"
        )
    if share[0] > _ODD_JUMP:
        reading.warn(
            f"{name}: the curve begins at {share[0]:.0%} of capacity, and wind below"
            f" {speeds_ms[0]:.3g} m/s gives no power"
        )
    if share.max() < 2 * _ODD_JUMP:
        reading.warn(f"{name}: the curve never gives more than {share.max():.1%} of capacity")
    sides = np.array([share[:-2], share[2:]])
    dips = sides.min(axis=0) - share[1:-1] > _ODD_JUMP
    # A fall to nothing is a cut-out.
    peaks = (share[1:-1] - sides.max(axis=0) > _ODD_JUMP) & (sides[1] > 0)
    for k in np.flatnonzero(dips | peaks):
        reading.warn(f"{table.place(rows[k + 1])}: this power is far from both of its neighbours")
    rises = share[2:] - np.maximum.accumulate(share)[1:-1] > _ODD_JUMP
    late = rises & (speeds_ms[2:] > _LATEST_RATED_MS) & ~np.append(peaks[1:], False)
    for k in np.flatnonzero(late):
        reading.warn(
            f"{table.place(rows[k + 2])}: this power is far above all before it, so slower wind"
            f" gives at most {share[: k + 2].max():.0%} of capacity; check it for a typo"
        )
