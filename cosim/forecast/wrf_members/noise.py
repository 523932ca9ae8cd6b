"""The noise of a first ensemble: given, or estimated from staggered forecasts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray, ratio
from cosim.errors import InputError
from cosim.forecast.wrf_members.state import UNITS, State
from cosim.readers.ensembles.files import opened
from cosim.readers.ensembles.runs import shown
from cosim.readers.ensembles.wrf_file import start_of, times_of
from cosim.readers.reading import Reading
from cosim.streams import Streams
from cosim.weather.perturbation import filtered_noise, length_scales

_SIZES = {"U": 1.0, "V": 1.0, "W": 0.05, "T": 0.5, "QVAPOR": 5e-4}
_LENGTH_KM, _DEPTH_LEVELS = 100.0, 3.0
_FEW_PAIRS = 10
_Frame = tuple[Path, int]  # a file, and a time within it


@dataclass(frozen=True, slots=True, eq=False)
class Noise:
    """One field's."""

    name: str
    shape: tuple[int, ...]
    size: FloatArray  # (level,): the standard deviation
    scales: tuple[float, ...]  # in levels, rows and columns

    def draw(self, seed: int, member: int) -> FloatArray:
        """(level, row, column). It depends on neither the other fields nor the other members."""
        rng = Streams(seed, member).generator("wrf", self.name)
        return self.size[:, None, None] * filtered_noise(rng, self.shape, self.scales)


def noise_for(
    state: State,
    sizes: Mapping[str, float | None],
    length_km: float | None,
    depth_levels: float | None,
    staggered: Sequence[Path],
    reading: Reading,
) -> list[Noise]:
    """What is None is estimated from the `staggered` files, or with none, assumed."""
    pairs, noises = _pairs(staggered, reading) if staggered else [], []
    for name, given in sizes.items():
        values = state.fields[name]
        profile = _profile(name, values)
        size, scales = _SIZES[name] * profile, [_DEPTH_LEVELS, *[_LENGTH_KM / state.cell_km] * 2]
        if pairs:
            size, scales = _estimated(state, name, pairs)
        else:
            for value, assumed in (
                (given, f"{name} {_SIZES[name]:g} {UNITS[name]}"),
                (length_km, f"length {_LENGTH_KM:g} km"),
                (depth_levels, f"depth {_DEPTH_LEVELS:g} levels"),
            ):
                if value is None:
                    reading.warn(
                        "without --staggered, these are guesses fitted to nothing", assumed
                    )
        if length_km is not None:
            scales[1:] = [length_km / state.cell_km] * 2
        if depth_levels is not None:
            scales[0] = depth_levels
        size = size if given is None else given * profile
        noises.append(Noise(name, values.shape, size, tuple(scales)))
    return noises


def _profile(name: str, values: FloatArray) -> FloatArray:
    """One size for all levels would swamp the dry air aloft."""
    if name != "QVAPOR":
        return np.ones(len(values))
    means = values.mean(axis=(1, 2)).clip(min=0)
    return ratio(means, np.full_like(means, means.max()))


def _pairs(paths: Sequence[Path], reading: Reading) -> list[tuple[_Frame, _Frame]]:
    """For each start and the next, the last time that both forecast."""
    frames: dict[np.datetime64, dict[np.datetime64, _Frame]] = defaultdict(dict)
    for path in paths:
        with opened(path) as file:
            start, times = start_of(file, path), times_of(file, path)
        for at, time in enumerate(times):
            if time in frames[start]:
                raise InputError(
                    f"--staggered: {path} and {frames[start][time][0]} both hold {shown(time)} from"
                    " the same start; give one run of one domain for each start"
                )
            frames[start][time] = path, at
    pairs = [
        (older[max(shared)], newer[max(shared)])
        for older, newer in pairwise(frames[start] for start in sorted(frames))
        if (shared := older.keys() & newer.keys())
    ]
    if not pairs:
        raise InputError(
            "--staggered: no two of its runs have different starts and a time in common"
        )
    if len(pairs) < _FEW_PAIRS:
        reading.warn(
            f"--staggered: the noise is estimated from few pairs of forecasts ({len(pairs)}), so it"
            " reflects the weather of those days"
        )
    return pairs


def _estimated(
    state: State, name: str, pairs: Sequence[tuple[_Frame, _Frame]]
) -> tuple[FloatArray, list[float]]:
    # Both runs of a pair may be tied to the same boundary, where they then cannot differ.
    inner = slice(state.boundary_cells, -state.boundary_cells or None)
    squares, scales = [], []
    for pair in pairs:  # one by one, as a month of them would not fit in memory
        older, newer = (state.same_field(path, name, at)[:, inner, inner] for path, at in pair)
        if not (older != newer).any():
            raise InputError(f"--staggered: {pair[0][0]} and {pair[1][0]} have the same {name}")
        square = np.square(older - newer).mean(axis=(1, 2), keepdims=True)
        squares.append(square.ravel())
        scales.append(length_scales(ratio(older - newer, np.sqrt(square))[None]))
    return np.sqrt(np.mean(squares, axis=0)), np.mean(scales, axis=0).tolist()
