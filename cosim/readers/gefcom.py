"""The wind track of the Global Energy Forecasting Competition 2012.

`train.csv` has each farm's power as a share of capacity. In `windforecasts_wfN.csv`, `date` is the
time of issue, `hors` the lead in hours, and `wd` where the wind blows toward.
"""

import re
from pathlib import Path

from cosim.errors import InputError
from cosim.readers.measurements import Measurements
from cosim.readers.paths import locate_table
from cosim.readers.reading import Reading
from cosim.readers.tracks import Track
from cosim.readers.weather_forecasts import Issues, open_forecasts, read_issues
from cosim.readers.wind_table import Wanted
from cosim.settings import Scenario


class Gefcom:
    def __init__(self, folder: Path, scenario: Scenario, reading: Reading) -> None:
        if not (train := locate_table(folder, "train.csv")).is_file():
            raise InputError(
                f"{folder}: not a GEFCom2012 folder, as it has no train.csv; for a table, name the"
                " file itself"
            )
        self._folder, self._power = folder, Measurements(train, scenario, reading)
        self.table, self.columns = self._power.table, self._power.columns

    def track(self, wanted: Wanted) -> Track:
        return self._power.track(wanted, None, "share")

    def issues(self, wanted: Wanted) -> Issues:
        table, column = self.table, self.columns.select(wanted).column
        if not (farm := re.fullmatch(r"wp(\d+)", column)):
            raise InputError(f"{table.place(column=column)}: GEFCom2012's farms are wp1, wp2, ...")
        path = locate_table(self._folder, f"windforecasts_wf{farm[1]}.csv")
        return read_issues(open_forecasts(path, table.scenario, table.reading), wanted)
