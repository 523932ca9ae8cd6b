"""Writes each forecast of a backtest beside what followed."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.backtest.result import Backtest
from cosim.errors import InputError
from cosim.market.forecasts import LEVELS
from cosim.results.atomic import atomically
from cosim.results.export import append_csv, formula_warnings, is_foreign

_HEADER = b"issued,lead,farm,forecast,observed"


def check_place(path: Path) -> None:
    """An earlier backtest's table may be replaced, and nothing else."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"--out {path}: the table is CSV, so its name must end in .csv")
    try:
        if path.is_dir() or is_foreign(path, _HEADER):
            raise InputError(f"--out {path}: not a backtest's table, and would be replaced")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {path}: cannot be written: {error.strerror}") from error


def write_table(
    result: Backtest, path: Path, quantiles: bool, warn: Callable[[list[str]], None]
) -> None:
    axes = {"issued": result.issued, "lead": range(1, result.leads + 1), "farm": result.farms}
    values = {"forecast": result.forecast, "observed": result.observed}
    if quantiles:
        names = (f"p{round(100 * level):02}" for level in LEVELS)
        values |= dict(zip(names, result.quantiles, strict=True))
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    rows = rows.assign(**{name: np.ravel(array) for name, array in values.items()})
    try:
        with atomically(path) as draft:
            rows.head(0).to_csv(draft, index=False)
            guarded = append_csv(rows, draft)
    except OSError as error:
        raise InputError(f"--out {path}: cannot be written: {error.strerror}") from error
    warn(formula_warnings(guarded))
