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
    before = gained - by_day(gain(record.day_ahead))
    drawn, added = (by_day(mwh) for mwh in _if_called(record, record.day_ahead))
    highest = np.maximum.accumulate(np.maximum(gained, before + added), axis=1).clip(min=0)
    lowest = np.minimum.accumulate(np.minimum(gained, before - drawn), axis=1).clip(max=0)
    rules.at_most("range of the day-ahead level", (highest - lowest).reshape(level.shape), size)

    openings = (an_hour_before(level, opening), opening + before[0])
    for market, held in zip(record.markets, openings, strict=True):
        rules = report.on("storage", stores.labels, market.name)
        power, up, down = (mw[:, stores.columns] for mw in (market.power, market.up, market.down))
        rules.at_most("output plus up reserve", power + up, stores["discharge_mw"], up > 0)
        rules.at_most("charging plus down reserve", down - power, stores["charge_mw"], down > 0)
        drawn, added = (mwh[: len(held)] for mwh in _if_called(record, market))
        rules.at_most("energy needed for up reserve", drawn, held)
        rules.at_most("room needed for down reserve", added, size - held)


def _if_called(record: Record, market: Market) -> tuple[FloatArray, FloatArray]:
    """What an hour would draw from each store with all its up reserve, and add with its down."""
    stores = record.grid.stores
    power, up, down = (mw[:, stores.columns] for mw in (market.power, market.up, market.down))
    drawn = (power + up).clip(min=0) / stores["discharge_efficiency"]
    return drawn, (down - power).clip(min=0) * stores["charge_efficiency"]
