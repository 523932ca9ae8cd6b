"""What sets each member apart from the state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.forecast.wrf_members.noise import Noise, noise_for
from cosim.forecast.wrf_members.previous import JUDGED, Previous
from cosim.forecast.wrf_members.state import State
from cosim.readers.ensembles.files import find_files
from cosim.readers.ensembles.wrf_file import WRF_FILES
from cosim.readers.reading import Reading

_MEMBERS = 30


@dataclass(frozen=True, slots=True, kw_only=True)
class Recipe:
    """The options of `cosim perturb`. None is unset."""

    sizes: Mapping[str, float | None]  # by field
    members: int | None
    seed: int | None
    length_km: float | None
    depth_levels: float | None
    staggered: str | None
    previous: str | None
    inflation: float | None


@dataclass(frozen=True, slots=True, eq=False)
class Members:
    state: State
    recipe: Recipe
    count: int
    inflation: float
    noises: Sequence[Noise] = ()
    previous: Previous | None = None

    @classmethod
    def of(cls, path: Path, recipe: Recipe, reading: Reading) -> Self:
        """Raises InputError."""
        state = State.read(path, list(dict.fromkeys([*recipe.sizes, *JUDGED])), reading)
        if recipe.previous is None:
            given = recipe.staggered
            files = [] if given is None else find_files(given, "--staggered", WRF_FILES)
            scales = (recipe.length_km, recipe.depth_levels)
            noises = noise_for(state, recipe.sizes, *scales, files, reading)
            return cls(state, recipe, recipe.members or _MEMBERS, recipe.inflation or 1.0, noises)
        of_noise = {
            "--seed": recipe.seed,
            "--length-km": recipe.length_km,
            "--depth-levels": recipe.depth_levels,
            "--staggered": recipe.staggered,
            **{f"the size in --field {name}": size for name, size in recipe.sizes.items()},
        }
        refuse(
            f"{option} shapes new noise, but --previous draws none; leave one out"
            for option, value in of_noise.items()
            if value is not None
        )
        previous = Previous.read(find_files(recipe.previous, "--previous", WRF_FILES), state)
        if recipe.members not in (None, count := len(previous.frames)):
            raise InputError(f"--members {recipe.members}: --previous has {count} to carry on")
        return cls(
            state, recipe, count, recipe.inflation or previous.inflation(reading), (), previous
        )

    def write(self, member: int, path: Path, reading: Reading) -> None:
        changes: dict[str, FloatArray]
        if self.previous is None:
            seed = 1 if self.recipe.seed is None else self.recipe.seed
            changes = {noise.name: noise.draw(seed, member) for noise in self.noises}
        else:
            changes = {name: self.previous.deviation(member, name) for name in self.recipe.sizes}
        self.state.write(path, {name: self.inflation * x for name, x in changes.items()}, reading)
