"""The last ensemble at the time of a new analysis, on which it is centred and inflated."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.forecast.wrf_members.state import State
from cosim.readers.ensembles.files import opened
from cosim.readers.ensembles.runs import member_names, natural_order, shown
from cosim.readers.ensembles.wrf_file import start_of, times_of
from cosim.readers.reading import Reading
from cosim.readers.stamps import Stamps
from cosim.weather.perturbation import MOST_INFLATION, inflation

JUDGED = ("U", "V", "T")
_LOW_LEVELS = 5


@dataclass(frozen=True, slots=True, eq=False)
class Previous:
    state: State
    frames: list[tuple[Path, int]]  # each member's file, and the state's time within it
    means: dict[str, FloatArray]

    @classmethod
    def read(cls, paths: Sequence[Path], state: State) -> Self:
        """Of the latest start before the state's time. Raises InputError."""
        by_start: dict[np.datetime64, dict[Path, Stamps]] = {}
        for path in sorted(paths, key=lambda path: natural_order(str(path))):
            with opened(path) as file:
                start, times = start_of(file, path), times_of(file, path)
            if start < state.time:
                by_start.setdefault(start, {})[path] = times
        latest = by_start[max(by_start)] if by_start else {}
        frames = [
            (path, int(at))
            for path, times in latest.items()
            for at in np.flatnonzero(times == state.time)[:1]
        ]
        if frames:
            refuse(_stopped(latest, [path for path, _ in frames], state))
        if len(frames) < 2:
            raise InputError(
                f"--previous: it needs two or more members that began before {shown(state.time)},"
                f" the time of {state.path.name}, and hold that time; it has {len(frames)}"
            )
        means = {
            name: sum((state.same_field(path, name, at) for path, at in frames), 0 * values)
            / len(frames)
            for name, values in state.fields.items()
        }
        return cls(state, frames, means)

    def deviation(self, member: int, name: str) -> FloatArray:
        path, at = self.frames[member]
        return self.state.same_field(path, name, at) - self.means[name]

    def inflation(self, reading: Reading) -> float:
        """By U, V and T in the lowest levels, away from the boundary that members share."""
        state = self.state
        inner = slice(state.boundary_cells, -state.boundary_cells or None)

        def judged(fields: Sequence[FloatArray]) -> FloatArray:
            return np.concatenate([x[:_LOW_LEVELS, inner, inner].ravel() for x in fields])

        members = np.array(
            [judged([state.same_field(path, x, at) for x in JUDGED]) for path, at in self.frames]
        )
        if (members == members[0]).all():
            raise InputError("--previous: its members have the same U, V and T near the ground")
        factor = inflation(members, judged([state.fields[name] for name in JUDGED]))
        if factor == MOST_INFLATION:
            reading.warn(f"inflation is held at {factor:g}, so the ensemble is still too narrow")
        return factor


def _stopped(
    times: Mapping[Path, Stamps], holding: Collection[Path], state: State
) -> Iterator[str]:
    """Members with no file among `holding`. Each is a folder, unless several share one."""
    for places in ([path.parent for path in times], times):
        names = dict(zip(times, member_names(dict(enumerate(places))).values(), strict=True))
        if len(whole := {names[path] for path in holding}) == len(holding):
            break
    last = {name: path for path, name in names.items()}
    for name, path in last.items():
        if name not in whole:
            yield (
                f"--previous: member '{name}' lacks {shown(state.time)}, the time of"
                f" {state.path.name}, and ends at {shown(times[path].max())} in {path}; run it"
                " again, or leave it out"
            )
