"""Reads a record so that nothing in its test period shapes the rest."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from cosim.backtest.split import Split, farm_named, places_of
from cosim.forecast.sources.measured import Measured, WindFiles, read_measured
from cosim.settings import Scenario
from cosim.system import HOUR


def read_record(
    path: Path,
    scenario: Scenario,
    *,
    farms: Sequence[str] = (),
    with_others: bool = False,
    train_until: datetime | None = None,
    test_until: datetime | None = None,
) -> Measured:
    """Those `farms`, or all. All are those of `weather.farms`, if it names any."""
    columns = list(scenario.weather.farms)
    if farms:
        files = WindFiles(scenario)
        every = columns or files.labels(path)
        named = [farm_named(farm, every) or farm for farm in farms]
        # 'north' may stand for 'north_mw', which is then not another farm.
        if not columns and (short := [name for name in named if name not in every]):
            asked = {files.label_of(path, name): name for name in short}
            every = [asked.get(files.label_of(path, name), name) for name in every]
        columns = [*(every if with_others else columns), *named]
    measured = read_measured(path, columns, scenario, train_until)
    if train_until is not None:
        return measured
    data, days = measured.data, scenario.forecast.training_days
    split = Split.of(data, places_of(data, farms), None, test_until, days)
    # Again, as power in MW is scaled by its largest reading.
    return read_measured(path, columns, scenario, data.start + split.train_until * HOUR)
