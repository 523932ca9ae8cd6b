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
    awarded, planned = record.day_ahead.thermal.on, _planned(record, report)
    must_run = units.having("must_run", True)
    can_run = ~record.maybe_out & (fleet.was_on | (fleet.held >= units["min_down_h"]))
    slow = ~must_run & ~(units.having("quick_start", True) & record.rules.quick_starts)

    rules = report.on("commitment", units.labels)
    rules.equal("real-time status of a must-run unit", fleet.on, 1, must_run & can_run)
    due = must_run & can_run & ~np.logical_or.accumulate(record.maybe_out)  # it has never failed
    rules.equal("day-ahead status of a must-run unit", awarded, 1, due)
    rules.equal("recommitted status of a must-run unit", planned, 1, due & awarded)
    rules.equal("status in a planned run", fleet.on, 1, planned & can_run)
    rules.equal("status of a slow unit with no plan", fleet.on, 0, slow & ~planned & ~fleet.was_on)
    rules.equal(
        "status after a planned stop", fleet.on, 0, slow & _nothing_keeps_on(record, planned)
    )


def _planned(record: Record, report: Report) -> BoolArray:
    """The status of the latest commitment before each hour."""
    sheet, awarded = record.sheets["recommitments"], record.day_ahead.thermal.on
    changed, rules = sheet.rows > 0, report.on("commitment", record.grid.thermal.labels)
    hour = np.arange(len(awarded))[:, None] % 24
    too_soon = hour < min(record.rules.recommit_hours, default=24)
    rules.equal("count of changes before any recommitment", changed, 0, too_soon)
    rules.equal("recommitted status", sheet["on"], ~awarded, changed)
    return awarded ^ changed


def _nothing_keeps_on(record: Record, planned: BoolArray) -> BoolArray:
    """Where a running unit could stop, and today's plan shows that it would be back in time."""
    units, fleet = record.grid.thermal, record.real_time.thermal
    hour = np.arange(len(fleet.on))[:, None]
    # What this plan held beyond the next commitment is not stored.
    turns = np.array(sorted({*record.rules.recommit_hours, 24}))
    next_plan = hour - hour % 24 + turns[np.searchsorted(turns, hour % 24, side="right")]
    needed = np.where(planned, hour, next_plan)
    next_needed = np.minimum.accumulate(needed[::-1])[::-1]
    return (
        fleet.was_on
        & (fleet.held >= units["min_up_h"])
        & (fleet.was_power <= units["stop_mw"])
        & (fleet.was_above_min <= units["ramp_down_mw"])
        & (next_needed - hour >= units["min_down_h"].clip(min=1))
    )
