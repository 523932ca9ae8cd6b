"""When a thermal unit may be on or off: minimum times, must-run flags and the day-ahead plan."""

import numpy as np

from cosim.arrays import BoolArray
from cosim.audit.findings import Report
from cosim.audit.record import Record


def check_minimum_times(record: Record, report: Report) -> None:
    units = record.grid.thermal
    for market in record.markets:
        fleet, times = market.thermal, report.on("minimum_time", units.labels, market.name)
        chosen = fleet.stops & ~record.maybe_tripped(market)
        times.at_least("time on before this stop", fleet.held, units["min_up_h"], chosen)
        times.at_least("time off before this start", fleet.held, units["min_down_h"], fleet.starts)


def check_commitment(record: Record, report: Report) -> None:
    units, fleet = record.grid.thermal, record.real_time.thermal
    planned = record.day_ahead.thermal.on
    must_run = units.having("must_run", True)
    can_run = ~record.maybe_out & (fleet.was_on | (fleet.held >= units["min_down_h"]))
    slow = ~must_run & ~(units.having("quick_start", True) & record.rules.quick_starts)

    rules = report.on("commitment", units.labels)
    rules.equal("real-time status of a must-run unit", fleet.on, 1, must_run & can_run)
    never_failed = ~np.logical_or.accumulate(record.maybe_out)
    rules.equal(
        "day-ahead status of a must-run unit", planned, 1, must_run & can_run & never_failed
    )
    rules.equal("status in a planned run", fleet.on, 1, planned & can_run)
    rules.equal("status of a slow unit with no plan", fleet.on, 0, slow & ~planned & ~fleet.was_on)
    rules.equal("status after a planned stop", fleet.on, 0, slow & _nothing_keeps_on(record))


def _nothing_keeps_on(record: Record) -> BoolArray:
    """Where a running unit could stop, and today's plan shows that it would be back in time."""
    units, fleet = record.grid.thermal, record.real_time.thermal
    hour = np.arange(len(fleet.on))[:, None]
    midnight = hour - hour % 24 + 24  # the plan beyond it may be a look-ahead, which is not stored
    needed = np.where(record.day_ahead.thermal.on, hour, midnight)
    next_needed = np.minimum.accumulate(needed[::-1])[::-1]
    return (
        fleet.was_on
        & (fleet.held >= units["min_up_h"])
        & (fleet.was_power <= units["stop_mw"])
        & (fleet.was_above_min <= units["ramp_down_mw"])
        & (next_needed - hour >= units["min_down_h"].clip(min=1))
    )
