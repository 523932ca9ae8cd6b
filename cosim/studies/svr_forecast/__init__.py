"""Support vector forecasts with and without mRMR. docs/reproductions.md gives the method."""

from datetime import datetime
from pathlib import Path

from cosim.backtest import Backtest, backtest, read_record
from cosim.backtest.split import Split
from cosim.experiment.runner import once
from cosim.experiment.scenario_file import read_keys
from cosim.forecast.sources.measured import READING_KEYS, Measured
from cosim.forecast.spread import Spread
from cosim.settings import ForecastSettings, ModelName, Scenario
from cosim.studies.bench import Bench
from cosim.studies.rows import Row
from cosim.studies.svr_forecast import claims
from cosim.system import HOUR
from cosim.system.wind_data import FarmData

_GEFCOM_FARMS = tuple(f"wp{number}" for number in range(1, 8))
_GEFCOM_START = datetime(2009, 7, 1)
_GEFCOM_SPLIT = (datetime(2010, 7, 1), datetime(2010, 12, 30))
_TRAINING_DAYS, _QUICK_DAYS = 365, 28
_ALLOWED = ("seed", *READING_KEYS)
_METHODS: dict[str, ModelName] = {
    claims.SELECTED: "svr",
    claims.ALL_FEATURES: "svr",
    claims.PERSISTENCE: "persistence",
}


def rows(bench: Bench) -> list[Row]:
    path, scenario = bench.data or bench.public_data("gefcom2012"), read_keys(bench.keys, _ALLOWED)
    measured, train_until, test_until = once(lambda: _read(path, scenario))
    data, days = measured.data, _QUICK_DAYS if bench.quick else _TRAINING_DAYS
    if bench.quick:
        test_until = min(test_until, train_until + 24 * _QUICK_DAYS * HOUR)

    def tested(spread: Spread) -> dict[str, Backtest]:
        return {
            name: backtest(
                data,
                method,
                farms=data.names[:1] if bench.quick else data.names,
                train_until=train_until,
                test_until=test_until,
                settings=ForecastSettings(
                    training_days=days, select_features=name == claims.SELECTED
                ),
                seed=scenario.seed,
                spread=spread,
            )
            for name, method in _METHODS.items()
        }

    once(lambda: bench.warn(measured.warnings))
    results = bench.spreading(tested)
    once(lambda: bench.warn(results[claims.SELECTED].warnings))
    if bench.quick:
        return claims.rows(results, "Quick run, on one farm and less data.")
    return claims.rows(
        results, "" if _is_gefcom(data) else f"On {path.name}, not the study's data."
    )


def _read(path: Path, scenario: Scenario) -> tuple[Measured, datetime, datetime]:
    """With the ends of training and of the test."""
    measured = read_record(path, scenario)
    if _is_gefcom(data := measured.data):
        return measured, *_GEFCOM_SPLIT
    split = Split.of(data, range(len(data.names)), None, None, _TRAINING_DAYS)
    return measured, data.start + split.train_until * HOUR, data.start + split.test_until * HOUR


def _is_gefcom(data: FarmData) -> bool:
    whole = data.start == _GEFCOM_START and data.start + data.now * HOUR >= _GEFCOM_SPLIT[1]
    return whole and data.names == _GEFCOM_FARMS and data.guidance is not None
