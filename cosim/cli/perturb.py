"""The `cosim perturb` command."""

import re
from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cosim.cli import display
from cosim.errors import InputError, refuse, suggest

if TYPE_CHECKING:
    from cosim.forecast.wrf_members import Members
    from cosim.readers.reading import Reading


def perturb(
    state: Annotated[Path, typer.Argument(help="A wrfinput or wrfout file: the analysis.")],
    out: Annotated[Path, typer.Option(help="Gets a folder for each member.")],
    members: Annotated[
        int | None, typer.Option(min=1, max=999, help="30, or those of --previous, if unset.")
    ] = None,
    fields: Annotated[
        list[str] | None,
        typer.Option(
            "--field",
            metavar="NAME[=SIZE]",
            help="U, V, W, T or QVAPOR, and its standard deviation. May be repeated;"
            " U, V and T if unset.",
        ),
    ] = None,
    length_km: Annotated[float | None, typer.Option(help="The noise's horizontal scale.")] = None,
    depth_levels: Annotated[float | None, typer.Option(help="Its vertical scale.")] = None,
    staggered: Annotated[
        str | None,
        typer.Option(metavar="FILES", help="Overlapping forecasts, which give sizes and scales."),
    ] = None,
    previous: Annotated[
        str | None,
        typer.Option(metavar="FILES", help="The last ensemble, to centre on STATE and inflate."),
    ] = None,
    inflation: Annotated[
        float | None, typer.Option(help="Multiplies the spread; from --previous, or 1, if unset.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the noise; 1 if unset.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace members.")] = False,
) -> None:
    """Write perturbed members of a WRF state file."""
    from cosim.forecast.wrf_members import Members, Recipe
    from cosim.readers.reading import Reading

    numbers = {"--length-km": length_km, "--depth-levels": depth_levels, "--inflation": inflation}
    refuse(
        f"{option} {value:g}: it must be a number above 0"
        for option, value in numbers.items()
        if value is not None and not 0 < value < inf
    )
    recipe = Recipe(
        sizes=_sizes(fields or ["U", "V", "T"]),
        members=members,
        seed=seed,
        length_km=length_km,
        depth_levels=depth_levels,
        staggered=staggered,
        previous=previous,
        inflation=inflation,
    )
    reading = Reading()
    ensemble = Members.of(state, recipe, reading)
    paths = [out / f"member{number:03}" / state.name for number in range(ensemble.count)]
    try:
        _check_targets(ensemble, paths, overwrite, reading)
        _write(ensemble, paths, reading)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"--out {out}: the members cannot be written ({cause})") from None
    display.warnings(reading.warnings)
    _describe(ensemble, paths)


def _sizes(fields: list[str]) -> dict[str, float | None]:
    from cosim.forecast.wrf_members import UNITS

    sizes: dict[str, float | None] = {}
    for text in fields:
        name, equals, number = (part.strip() for part in text.upper().partition("="))
        if name not in UNITS:
            hint = "; give T, and THM will follow" if name == "THM" else suggest(name, UNITS)
            raise InputError(f"--field {text}: this field cannot be perturbed{hint}")
        if name in sizes:
            raise InputError(f"--field {text}: {name} is given twice")
        try:
            sizes[name] = size = float(number) if equals else None
        except ValueError:
            size = 0.0
        most = 0.01 if name == "QVAPOR" else 50.0
        if size is not None and not 0 < size <= most:
            raise InputError(
                f"--field {text}: the size must be above 0 and at most {most:g} {UNITS[name]}"
            )
    return sizes


def _check_targets(
    ensemble: "Members", paths: list[Path], overwrite: bool, reading: "Reading"
) -> None:
    state, out = ensemble.state.path, paths[0].parent.parent
    inputs = [state, *(path for path, _ in (ensemble.previous.frames if ensemble.previous else ()))]
    there = [
        path for folder in sorted(out.glob("member*")) if (path := folder / state.name).exists()
    ]
    if taken := {path.resolve() for path in inputs} & {p.parent.resolve() / p.name for p in paths}:
        raise InputError(f"--out {out}: a member would replace {min(taken)}, which is an input")
    if there and not overwrite:
        raise InputError(f"{there[0]}: it exists; give --overwrite, or another --out")
    if stale := [path.parent.name for path in there if path not in paths]:
        reading.warn("these are left from an earlier ensemble, and no part of this one", *stale)
    for old, new in zip(inputs[1:], paths, strict=False):
        if re.fullmatch(r"member\d{3}", old.parent.name) and old.parent.name != new.parent.name:
            reading.warn(
                "--previous: members are missing, so these change their numbers",
                f"{old.parent.name} to {new.parent.name}",
            )


def _write(ensemble: "Members", paths: list[Path], reading: "Reading") -> None:
    """No member takes its place until all are written, so two ensembles are not left mixed."""
    from cosim.results.atomic import atomically

    with ExitStack() as stack:
        for member, path in enumerate(paths):
            path.parent.mkdir(parents=True, exist_ok=True)
            ensemble.write(member, stack.enter_context(atomically(path)), reading)


def _describe(ensemble: "Members", paths: list[Path]) -> None:
    from cosim.forecast.wrf_members import UNITS

    for noise in ensemble.noises:
        depth, rows, columns = noise.scales
        print(
            f"{noise.name}: {noise.size[0]:.3g} {UNITS[noise.name]} at the lowest level; scales of"
            f" {columns * ensemble.state.cell_km:.3g} km west to east,"
            f" {rows * ensemble.state.cell_km:.3g} km south to north and {depth:.3g} levels"
        )
    print(f"Inflation: {ensemble.inflation:.3g}")
    print(f"Wrote {paths[0]}" + (f" to {paths[-1]}" if paths[1:] else ""))
