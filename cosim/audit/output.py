"""What each unit may give in one hour, and how fast a thermal unit may change it."""

import numpy as np

from cosim.audit.findings import MW, Report
from cosim.audit.record import Record


def check_unit_limits(record: Record, report: Report) -> None:
    grid = record.grid
    thermal, variable, stores = grid.thermal, grid.variable, grid.stores
    available = record.available
    report.on("limit", thermal.labels).equal(
        "available_mw", available[:, thermal.columns], thermal["max_mw"], ~record.out
    )
    report.on("limit", thermal.labels).equal(
        "status on outage", record.real_time.thermal.on, 0, record.out
    )
    report.on("limit", variable.labels).between(
        "available_mw", available[:, variable.columns], 0, variable["max_mw"]
    )
    report.on("limit", stores.labels).equal(
        "available_mw", available[:, stores.columns], stores["discharge_mw"]
    )

    for market in record.markets:
        on, power = market.thermal.on, market.power
        report.on("limit", thermal.labels, market.name).between(
            "output", market.thermal.power, on * thermal["min_mw"], on * thermal["max_mw"]
        )
        most = variable["max_mw"] if market.ahead else available[:, variable.columns]
        report.on("limit", variable.labels, market.name).between(
            "output", power[:, variable.columns], 0, most
        )
        report.on("limit", stores.labels, market.name).between(
            "output", power[:, stores.columns], -stores["charge_mw"], stores["discharge_mw"]
        )
        plain = ~grid.units.having("kind", "thermal") & ((power == 0) | (np.abs(power) > MW))
        report.on("limit", grid.units.labels, market.name).equal(
            "status", market.on, power != 0, plain
        )


def check_ramps(record: Record, report: Report) -> None:
    units = record.grid.thermal
    for market in record.markets:
        fleet, ramps = market.thermal, report.on("ramp", units.labels, market.name)
        bound = fleet.was_power_known & ~record.maybe_tripped(market)
        rise = fleet.above_min - fleet.was_above_min
        ramps.at_most("rise plus up reserve", rise + fleet.up, units["ramp_up_mw"], bound)
        ramps.at_most("fall plus down reserve", fleet.down - rise, units["ramp_down_mw"], bound)
        ramps.at_most(
            "output plus up reserve at a start",
            fleet.power + fleet.up,
            units["start_mw"],
            fleet.starts,
        )
        last = fleet.was_power.copy()
        if market.ahead:  # in real time, a stop may have been unforeseen when reserve was sold
            last[1:] += fleet.up[:-1]
        what = "output plus up reserve" if market.ahead else "output"
        ramps.at_most(f"{what} before this stop", last, units["stop_mw"], fleet.stops & bound)
