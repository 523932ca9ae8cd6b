"""RTS-GMLC as shipped, and as Prescient can run it."""

import shutil
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.suite import Skipped
from cosim.readers import read_grid
from cosim.system import System

STEPS = 12  # five-minute values in an hour
_DAY = ["Year", "Month", "Day"]


def _shipped() -> Path:
    try:
        return Path(str(files("dispatches_data.packages.rts_gmlc")))
    except ModuleNotFoundError:
        raise Skipped("the data of RTS-GMLC is not installed; it is cosim's rts extra") from None


def read_shipped() -> System:
    return read_grid(_shipped())


def on_prescients_terms(folder: Path, reserves: Path) -> Path:
    """Writes the whole year, and gives its SourceData folder.

    The store and the solar thermal plant are left out, as Prescient ignores them. Only wind departs
    from its forecast. Prescient takes an hour's first five-minute value and cosim takes the mean,
    so that first value is held for the whole hour.
    """
    source = shutil.copytree(_shipped(), folder, copy_function=shutil.copyfile) / "SourceData"
    shutil.copyfile(reserves, source / "reserves.csv")
    for name, unit in (
        ("gen", "GEN UID"),
        ("storage", "GEN UID"),
        ("timeseries_pointers", "Object"),
    ):
        rows = pd.read_csv(source / f"{name}.csv", dtype=str, keep_default_na=False)
        rows[~rows[unit].str.contains("STORAGE|CSP")].to_csv(source / f"{name}.csv", index=False)
    for path in folder.glob("timeseries_data_files/*/REAL_TIME_*.csv"):
        if path.parent.name == "WIND":
            hourly = pd.read_csv(path, dtype=str).iloc[::STEPS]
        else:
            forecast = path.with_name(path.name.replace("REAL_TIME", "DAY_AHEAD"))
            hourly = pd.read_csv(forecast, dtype=str)
        _held(hourly).to_csv(path, index=False)
    return source


def _held(hourly: pd.DataFrame) -> pd.DataFrame:
    """Each hour's value twelve times, in files with a row for each period or for each day."""
    if "Period" in hourly:
        rows = hourly.iloc[np.arange(len(hourly)).repeat(STEPS)]
        return rows.assign(Period=np.arange(len(rows)) % (24 * STEPS) + 1)
    values = hourly.drop(columns=_DAY).to_numpy().repeat(STEPS, axis=1)
    return hourly[_DAY].join(pd.DataFrame(values, columns=range(1, 24 * STEPS + 1)))
