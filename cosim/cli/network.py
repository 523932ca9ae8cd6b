"""`cosim network`: one hour of a run as a pandapower file."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from cosim.cli import display
from cosim.cli.options import RunPath
from cosim.cli.stored import stored_run
from cosim.errors import InputError, InputWarning


def network(
    run: RunPath,
    time: Annotated[str, typer.Option(help="The start of the hour, as 2020-07-10T14:00.")],
    to: Annotated[Path, typer.Option(help="The JSON file to write.")],
    case: Annotated[str | None, typer.Option(help="Needed if the run has several.")] = None,
    member: Annotated[int, typer.Option(help="From 0.")] = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Write one hour's dispatch as a pandapower network."""
    import pandapower

    from cosim.power_flow.export import to_pandapower

    with warnings.catch_warnings(record=True) as caught, stored_run(run) as stored:
        warnings.simplefilter("always", InputWarning)
        text = pandapower.to_json(to_pandapower(stored, time, case=case, member=member))
    display.warnings(str(x.message) for x in caught if x.category is InputWarning)
    try:
        with to.open("w" if overwrite else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{to}: already exists; name another file, or ask to --overwrite"
        ) from None
    except OSError as error:
        raise InputError(f"{to}: cannot be written: {error.strerror}") from error
    print(to)
