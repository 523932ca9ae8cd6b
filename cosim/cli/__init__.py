"""Internal: the `cosim` command. Commands import what they need, so that --help is quick."""

import io
import json
import shlex
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Annotated

import typer

from cosim.cli import display
from cosim.cli.assessment import bounds, two_stage
from cosim.cli.backtest import backtest
from cosim.cli.network import network
from cosim.cli.options import (
    AsJson,
    Assignments,
    Baseline,
    Overwrite,
    Resume,
    RunPath,
    ScenarioName,
    Workers,
    overrides_of,
)
from cosim.cli.perturb import perturb
from cosim.cli.stored import stored_run
from cosim.errors import CosimError, InputError
from cosim.experiment.launch import launched_as
from cosim.experiment.loading import loading

app = typer.Typer(
    help="An agent-based electricity market and grid co-simulator.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the locale lacks
    with ExitStack() as stack:
        shared = bool({*sys.argv[1:2]} & {"run", "reproduce", "backtest", "bounds", "two-stage"})
        if shared and launched_as()[0] > 0:  # the first rank speaks for all
            stack.enter_context(redirect_stdout(io.StringIO()))
            stack.enter_context(redirect_stderr(io.StringIO()))
        try:
            app()
        except CosimError as error:
            display.errors(str(error).splitlines())
            sys.exit(2 if isinstance(error, InputError) else 1)


@app.command()
def run(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option(help="The run folder; runs/NAME if unset.")] = None,
    assignments: Assignments = None,
    workers: Workers = 1,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Run every case and member. Under mpiexec, all ranks share the work."""
    overrides = overrides_of(assignments)
    with loading(agents=True):
        from cosim.cli.comparison import print_answers
        from cosim.experiment.runner import failures, run_study
        from cosim.statistics import compare_cases

    began = perf_counter()
    with display.RunProgress() as progress:
        result = run_study(
            scenario,
            out,
            overrides,
            progress,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
        )
    if launched_as()[0] == 0:
        display.closing_summary(result, perf_counter() - began)
        if len(result.manifest["cases"]) > 1:
            print_answers(compare_cases(result))
        display.whereabouts(result)
    if failed := failures(result):
        display.errors(failed)
        raise typer.Exit(1)


@app.command()
def check(scenario: ScenarioName, assignments: Assignments = None) -> None:
    """Validate a scenario and its grid, and say what would run, or all that is wrong."""
    from cosim.experiment.study import load_study

    try:
        study = load_study(scenario, overrides_of(assignments))
    except InputError as error:
        display.warnings(error.warnings)
        for line in str(error).splitlines():  # one by one, so that none is held back
            display.errors([line])
        raise typer.Exit(2) from None
    display.plan(study)


@app.command()
def clear(
    case: Annotated[
        str, typer.Argument(help="A MATPOWER, pandapower or pglib-uc file, or a grid.")
    ],
    gap: Annotated[float, typer.Option(help="Relative optimality gap.")] = 0.01,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the search.")] = None,
    as_json: AsJson = False,
) -> None:
    """Clear one case at least cost, with every limit firm."""
    with loading():
        from cosim.experiment.single import clear_case, read_case
        from cosim.settings import SolverSettings

    if not 0 <= gap < 1:
        raise InputError(f"--gap {gap:g}: it must be at least 0 and below 1")
    if time_limit is not None and not 0 < time_limit < float("inf"):
        raise InputError(f"--time-limit {time_limit:g}: it must be a number of seconds above 0")
    system = read_case(case)
    display.warnings(system.warnings)
    began = perf_counter()
    result = clear_case(system, SolverSettings(gap=gap, time_limit=time_limit))
    seconds = perf_counter() - began
    if as_json:
        print(json.dumps({**asdict(result), "seconds": seconds}))
    else:
        display.cleared(result, seconds)
    if result.objective is None:
        display.errors([f"{case}: {result.message}"])
        raise typer.Exit(1)


@app.command()
def compare(
    run: RunPath,
    baseline: Baseline = None,
    as_json: AsJson = False,
) -> None:
    """Give each case's means and its paired differences from a baseline, with intervals."""
    from cosim.cli.comparison import print_comparison
    from cosim.statistics import compare_cases

    with stored_run(run) as stored:
        comparison = compare_cases(stored, baseline)
        if as_json:
            print(json.dumps(asdict(comparison), allow_nan=False))
        else:
            print_comparison(comparison)


@app.command()
def report(run: RunPath, baseline: Baseline = None) -> None:
    """Write RUN/report.html, one page that opens offline."""
    from cosim.report import write_report

    with stored_run(run) as stored:
        print(write_report(stored, baseline))


@app.command()
def new(folder: Annotated[Path, typer.Argument(help="The folder to write into.")]) -> None:
    """Write a commented study that runs as it is."""
    from cosim.experiment.starter import write_starter

    path = write_starter(folder)
    print(f"Wrote {path}. Run it with: cosim run {shlex.quote(str(path))}")


@app.command()
def audit(run: RunPath) -> None:
    """Recheck a run's physics and money from its stored tables."""
    from cosim.audit import audit_run
    from cosim.results.run import load_run

    stored = load_run(run)
    findings = audit_run(stored)
    display.audit(stored, findings)
    if findings:
        raise typer.Exit(1)


@app.command()
def export(
    run: RunPath, to: Annotated[Path, typer.Option(help="The folder to write into.")]
) -> None:
    """Write each of a run's tables as TABLE.csv."""
    from cosim.results.export import export_csv

    with stored_run(run) as stored:
        paths = export_csv(stored, to, display.warnings)
    for path in paths:
        print(path)


app.command()(network)
app.command()(backtest)
app.command()(perturb)
app.command()(bounds)
app.command()(two_stage)


@app.command()
def reproduce(
    study: Annotated[str | None, typer.Argument(help="A study's name; all if unset.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer members and days.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON list.")] = False,
    out: Annotated[Path | None, typer.Option(help="Keep the runs in this folder.")] = None,
    data: Annotated[Path | None, typer.Option(help="Your own data, for one study.")] = None,
    assignments: Assignments = None,
    workers: Workers = 1,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Rerun published experiments, and judge each of their claims."""
    from cosim.studies import chosen
    from cosim.studies.bench import Bench, run_folder

    studies, rows = chosen(study), {}
    if out is None and (resume or overwrite):
        raise InputError("--resume and --overwrite need --out, as runs are otherwise not kept")
    if (data or assignments) and not (study and studies[study].reads_data):
        names = " or ".join(name for name, one in chosen(None).items() if one.reads_data)
        raise InputError(f"--data and --set are for a study that reads data; name {names}")
    watch = partial(display.RunProgress, resumable=out is not None, warned=set())
    with run_folder(out) as folder:
        for name, reproduction in studies.items():
            bench = Bench(
                folder=folder / name,
                quick=quick,
                watch=watch,
                workers=workers,
                resume=resume,
                overwrite=overwrite,
                data=data,
                keys=overrides_of(assignments),
            )
            rows[name] = reproduction.rows(bench) if study else reproduction.rows_if_possible(bench)
    if as_json:
        print(json.dumps([{"study": name, **asdict(row)} for name in rows for row in rows[name]]))
    else:
        display.verdicts(rows)


@app.command("list")
def list_bundled() -> None:
    """Show the bundled scenarios, grids, studies and methods."""
    from cosim.experiment.keys import names_a_plugin, scenario_choices
    from cosim.experiment.scenario_file import bundled_scenarios
    from cosim.readers import builtin_grids
    from cosim.studies import STUDIES

    # A bundled scenario's first line is a comment that describes it.
    scenarios = {
        name: path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ")
        for name, path in bundled_scenarios().items()
    }
    display.listing("Scenarios", scenarios)
    display.listing("Grids", builtin_grids())
    display.listing("Studies", {name: study.description for name, study in STUDIES.items()})
    choices = {
        key: ", ".join(words) + ", or your own file:Class" * names_a_plugin(key)
        for key, words in scenario_choices().items()
    }
    display.listing("Choices", choices)
