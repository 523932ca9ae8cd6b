"""The energy in each store."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import Report
from cosim.audit.record import Market, Record, an_hour_before, by_day


def check_storage(record: Record, report: Report) -> None:
    stores = record.grid.stores
    opening, size = stores["initial_mwh"], stores["energy_mwh"]

    def gain(market: Market) -> FloatArray:
        power = market.power[:, stores.columns]
        return -power * np.where(
            power < 0, stores["charge_efficiency"], 1 / stores["discharge_efficiency"]
        )

    rules = report.on("storage", stores.labels)
    level = record.sheets["dispatch"]["level_mwh"][:, stores.columns]
    rules.equal("level", level, an_hour_before(level, opening) + gain(record.real_time))
    rules.between("level", level, 0, size)

    # Only the first day's opening level is stored. On other days, some level must fit the schedule.
    gained = by_day(gain(record.day_ahead)).cumsum(axis=1)
    rules.between("day-ahead level", opening + gained[0], 0, size)
    highest = np.maximum.accumulate(gained, axis=1).clip(min=0)
    lowest = np.minimum.accumulate(gained, axis=1).clip(max=0)
    rules.at_most("range of the day-ahead level", (highest - lowest).reshape(level.shape), size)
