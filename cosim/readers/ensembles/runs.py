"""Sorts what the files hold into runs: one for each start and member."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles.summaries import refuse_summaries
from cosim.readers.stamps import Stamps

NO_START = np.datetime64("NaT", "s")
_ROUNDING = 0.01
_DATE_OR_LEAD = re.compile(
    r"(?<!\d)(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d([T_ -]?[0-2]\d([:_-]?[0-5]\d){0,2})?(?!\d)"
    r"|(?<![A-Za-z])f\d{3}(?!\d)"
)


@dataclass(frozen=True, slots=True, eq=False)
class Records:
    """One file's."""

    path: Path
    start: Stamps  # (record,); NO_START if the file does not tell
    member: NDArray[np.str_]  # (record,); empty if the file does not tell
    time: Stamps  # (record,)
    values: FloatArray  # (record, farm); NaN where missing
    is_speed: bool = True  # m/s at the hub, or else a share of capacity


@dataclass(frozen=True, slots=True, eq=False)
class Run:
    path: Path  # its first file
    time: Stamps  # (time,), rising
    values: FloatArray  # (time, farm)


@dataclass(frozen=True, slots=True, eq=False)
class Ensemble:
    """Times are in UTC, but those of a table are on the grid's clock already."""

    starts: Stamps  # (start,), rising
    members: tuple[str, ...]
    runs: list[list[Run]]  # by start and member
    is_speed: bool
    has_starts: bool  # if not, the first time stands for the start


def shown(stamp: np.datetime64) -> str:
    return str(stamp.astype("M8[m]")).replace("T", " ")


def require_equal(weights: FloatArray, place: str) -> None:
    """Of members. Thirds may be written 0.333 and 0.334."""
    if weights.dtype.kind not in "fiu" or not np.ptp(weights) <= _ROUNDING * weights.max():
        raise InputError(
            f"{place}: the weights differ, but all members count as equally likely; remove the"
            " weights, and repeat members in proportion if they matter"
        )


def gather(files: Sequence[Records]) -> Ensemble:
    """Raises InputError."""
    first = files[0]
    for file in files:
        for differs, what in (
            (file.is_speed != first.is_speed, "one has speeds, and the other power"),
            (np.isnat(file.start[0]) != np.isnat(first.start[0]), "only one tells its start"),
        ):
            if differs:
                raise InputError(f"{file.path}: it does not go with {first.path}, as {what}")
    table = pd.concat(map(_frame, range(len(files)), files), ignore_index=True)
    if not (has_starts := not np.isnat(first.start[0])):
        table["start"] = table["time"].min()
    values = np.concatenate([file.values for file in files])
    by_start = {
        np.datetime64(start, "s"): _runs(rows, files, values)
        for start, rows in table.groupby("start")
    }
    members = sorted({member for runs in by_start.values() for member in runs}, key=natural_order)
    (earliest, expected), *others = by_start.items()
    for start, runs in others:
        if runs.keys() != expected.keys():
            raise InputError(
                f"{next(iter(runs.values())).path}: every start needs the same members, but"
                f" {shown(earliest)} has {_listed(expected, runs)}, and {shown(start)} has"
                f" {_listed(runs, expected)}"
            )
    ordered = [[runs[member] for member in members] for runs in by_start.values()]
    starts = np.array(list(by_start))
    return Ensemble(starts, tuple(members), ordered, first.is_speed, has_starts)


def _frame(number: int, file: Records) -> pd.DataFrame:
    # Adaptive time steps and times stored as fractions of a day miss the minute by a little.
    start, time = (pd.DatetimeIndex(stamps).round("min") for stamps in (file.start, file.time))
    if (early := time < start).any():
        at = early.argmax()
        raise InputError(
            f"{file.path}: the time {shown(file.time[at])} comes before the start of its forecast,"
            f" {shown(file.start[at])}"
        )
    return pd.DataFrame({"file": number, "start": start, "member": file.member, "time": time})


def _runs(rows: pd.DataFrame, files: Sequence[Records], values: FloatArray) -> dict[str, Run]:
    """Of one start, by member. Files that share no time are parts of one run."""
    unnamed = rows[rows["member"] == ""]
    if unnamed["time"].duplicated().any():
        names = member_names({number: files[number].path for number in unnamed["file"].unique()})
        rows = rows.assign(
            member=rows["member"].where(rows["member"] != "", rows["file"].map(names))
        )
    runs = {}
    for member, own in rows.sort_values("time", kind="stable").groupby("member"):
        time = own["time"].to_numpy().astype("datetime64[s]")
        if (doubled := np.flatnonzero(time[1:] == time[:-1])).size:
            one, other = (files[n].path for n in own["file"].iloc[doubled[0] : doubled[0] + 2])
            where = "twice" if one == other else f"in {one} too"
            raise InputError(
                f"{other}: the time {shown(time[doubled[0]])} is {where}, for the same start and"
                " member; keep one, or give each member a folder of its own"
            )
        runs[member] = Run(files[own["file"].iloc[0]].path, time, values[own.index])
    refuse_summaries({member: run.path for member, run in runs.items()})
    return runs


def member_names(paths: dict[int, Path]) -> dict[int, str]:
    """Each file's member: the words in which the paths differ, dates and leads aside."""
    words = {
        number: re.findall(r"[^\W_]+", _DATE_OR_LEAD.sub("", str(path)))
        for number, path in paths.items()
    }
    if len({len(own) for own in words.values()}) > 1:
        shared = set.intersection(*map(set, words.values()))
        differing = {n: [word for word in own if word not in shared] for n, own in words.items()}
    else:
        differing = defaultdict(list)
        for column in zip(*words.values(), strict=True):
            for number, word in zip(words, column, strict=True):
                differing[number] += [word] * (len(set(column)) > 1)
    return {number: "/".join(differing[number]) for number in paths}


def natural_order(name: str) -> list[tuple[int, str]]:
    """Puts 2 before 10."""
    parts = re.split(r"([0-9]+)", name)
    return [(int(part) if at % 2 else 0, part) for at, part in enumerate(parts)]


def _listed(runs: dict[str, Run], others: dict[str, Run]) -> str:
    own = sorted((name for name in runs if name and name not in others), key=natural_order)
    return f"{len(runs)}" + (f" (with '{own[0]}')" if own else "")
