"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[str, typer.Argument(help="A TOML file, or a bundled scenario's name.")]
RunPath = Annotated[Path, typer.Argument(help="A run folder.")]
Baseline = Annotated[
    str | None, typer.Option(help="The case to compare with; statistics.baseline if unset.")
]
Workers = Annotated[int, typer.Option(help="Local processes to spread the work over.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Resume = Annotated[bool, typer.Option("--resume", help="Keep finished members.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a run.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. May be repeated."),
]


def overrides_of(assignments: list[str] | None) -> dict[str, object]:
    from cosim.experiment.scenario_file import parse_assignment

    return dict(parse_assignment(text) for text in assignments or ())
