"""The agents table, from the hourly tables."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import MW, Report, dollars
from cosim.audit.record import Record, by_day


def check_accounts(record: Record, report: Report) -> None:
    sheet, rules = record.sheets["agents"], report.on("agents", record.grid.agent_labels)
    for columns, in_dollars in ((money(record), True), (quantities(record), False)):
        for column, hourly in columns.items():
            due = by_day(hourly).sum(axis=1).repeat(24, axis=0)
            within = dollars(due) if in_dollars else MW
            rules.equal(column, sheet[column], due, (sheet.rows > 0) & ~np.isnan(due), within)


def money(record: Record) -> dict[str, FloatArray]:
    """By [hour, agent]."""
    starts = {"energy_revenue": "energy_", "reserve_revenue": "reserve_"}
    parts = {
        column: record.paid[..., [item.startswith(start) for item in record.items]].sum(axis=2)
        for column, start in starts.items()
    }
    parts["uplift"] = record.payments("uplift")
    revenue, cost = record.paid.sum(axis=2), _for_all(record, record.sheets["dispatch"]["cost"])
    parts["other_revenue"] = revenue - sum(parts.values())
    return parts | {"revenue": revenue, "cost": cost, "profit": revenue - cost}


def quantities(record: Record) -> dict[str, FloatArray]:
    """By [hour, agent]. CO2 is NaN for a unit with no rate."""
    market = record.real_time
    deviation = market.power - record.called - record.day_ahead.power
    short = np.zeros_like(deviation)
    short[:, record.grid.wind] = record.farms.short.sum(axis=1)
    units = {
        "energy_mwh": market.power,
        "over_mwh": deviation.clip(min=0),
        "under_mwh": (-deviation).clip(min=0),
        "reserve_mwh": market.award.sum(axis=1),
        "reserve_short_mwh": short,
    }
    co2 = _for_all(record, record.sheets["dispatch"]["co2_t"], np.nan)
    return {column: _for_all(record, values) for column, values in units.items()} | {"co2_t": co2}


def _for_all(record: Record, units: FloatArray, blank: float = 0) -> FloatArray:
    others = len(record.grid.agents) - units.shape[1]
    return np.hstack([units, np.full((len(units), others), blank)])
