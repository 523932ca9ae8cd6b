"""The `cosim backtest` command."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from cosim.cli import display
from cosim.cli.options import AsJson, Assignments, Workers, overrides_of
from cosim.cli.scores import print_scores
from cosim.errors import InputError
from cosim.experiment.launch import launched_as

_MOST_LEADS = 168
_FORECAST_KEYS = ("paths", "training_days", "select_features", "other_farms")
_PATHS = 100  # fewer would add noticeably to CRPS


def backtest(
    data: Annotated[Path, typer.Argument(help="A table of measured wind, or a GEFCom2012 folder.")],
    method: Annotated[
        str, typer.Option(help="persistence, beta, arima, svr or boosted.")
    ] = "boosted",
    farm: Annotated[
        list[str] | None, typer.Option(help="A farm to score; all if unset. May be repeated.")
    ] = None,
    train_until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Training ends, and the test begins, here.")
    ] = None,
    test_until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Forecasts are issued before this.")
    ] = None,
    leads: Annotated[int, typer.Option(help="Hours in each forecast.")] = 48,
    out: Annotated[Path | None, typer.Option(help="Write every forecast to this CSV file.")] = None,
    quantiles: Annotated[
        bool, typer.Option("--quantiles", help="Add the quantiles to that file.")
    ] = False,
    as_json: AsJson = False,
    assignments: Assignments = None,
    workers: Workers = 1,
) -> None:
    """Score a forecaster on recorded data."""
    from cosim import backtest as scoring
    from cosim.experiment.runner import once, spreading
    from cosim.experiment.scenario_file import read_keys
    from cosim.forecast.checks import unused_forecast_keys
    from cosim.forecast.models import model_named
    from cosim.forecast.sources.measured import READING_KEYS

    name, farms = model_named(method), farm or []
    begin, end = _time("--train-until", train_until), _time("--test-until", test_until)
    if not 1 <= leads <= _MOST_LEADS:
        raise InputError(f"--leads {leads}: it must be from 1 to {_MOST_LEADS}")
    if quantiles and out is None:
        raise InputError("--quantiles needs --out, the file to write them to")
    allowed = ("seed", *READING_KEYS, *(f"forecast.{key}" for key in _FORECAST_KEYS))
    scenario = read_keys({"forecast.paths": _PATHS, **overrides_of(assignments)}, allowed)
    display.warnings(unused_forecast_keys(scenario.forecast, name))
    if out is not None:
        once(lambda: scoring.check_place(out))
    measured = once(
        lambda: scoring.read_record(
            data,
            scenario,
            farms=farms,
            with_others=name == "boosted" and scenario.forecast.other_farms,
            train_until=begin,
            test_until=end,
        )
    )
    display.warnings(measured.warnings)
    result = spreading(
        workers,
        lambda spread: scoring.backtest(
            measured.data,
            name,
            farms=farms,
            train_until=begin,
            test_until=end,
            settings=scenario.forecast,
            seed=scenario.seed,
            leads=leads,
            spread=spread,
        ),
    )
    if launched_as()[0] > 0:
        return
    display.warnings(result.warnings)
    figures = scoring.figures(result)
    if as_json:
        warnings = [*measured.warnings, *result.warnings]
        print(json.dumps({**figures, "warnings": warnings}, allow_nan=False))
    else:
        print_scores(figures)
    if out is not None:
        scoring.write_table(result, out, quantiles, display.warnings)


def _time(flag: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        compact = len(text) == len("YYYYMMDDHH") and text.isdigit()
        time = datetime.strptime(text, "%Y%m%d%H") if compact else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} {text}: give a time such as 2010-07-01T12:00, or a day") from None
    if time.tzinfo is not None:
        raise InputError(f"{flag} {text}: give no offset; weather.utc_offset_h sets the clock")
    return time
