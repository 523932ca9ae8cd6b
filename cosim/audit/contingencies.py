"""The table of contingencies lists each flow that an outage would take to its limit."""

import numpy as np

from cosim.audit.findings import MW, Report
from cosim.audit.record import Record

_NEAR_MW = 0.01  # a row may be for a flow this far within its limit


def check_contingencies(record: Record, report: Report) -> None:
    grid, sheet = record.grid, record.sheets["contingencies"]
    if not len(grid.contingencies):
        return
    columns = (sheet.rows > 0, sheet.text("outage"), sheet["flow_mw"], sheet["limit_mw"])
    halves = (np.hsplit(column, 2) for column in columns)
    for market, listed, lost, flow, limit in zip(record.markets[::-1], *halves, strict=True):
        after = record.after_outages[market]
        rules = report.on("contingency", grid.branches.labels, market.name)
        rules.at_most(
            "flow after an outage, with no row,", after.worst, after.limit - 2 * MW, ~listed
        )
        rules.at_least("worst flow after an outage", after.worst, after.limit - _NEAR_MW, listed)
        rules.equal("size of flow_mw", abs(flow), after.worst, listed)
        rules.equal("limit_mw", limit, after.limit, listed)

        expected = np.full(flow.shape, np.nan)  # so an outage that is no contingency fails
        named = set(lost[listed])
        for outage in grid.contingencies:
            if (name := grid.branches.names[outage]) in named:
                expected = np.where(lost == name, after.flows(outage), expected)
        rules.equal("flow after the outage that is named", flow, expected, listed)
