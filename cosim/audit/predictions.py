"""What the ISO's scenarios foretold."""

import numpy as np

from cosim.audit.findings import Report, dollars
from cosim.audit.record import Record


def check_predictions(record: Record, report: Report) -> None:
    sheet, grid = record.sheets["predictions"], record.grid
    rules, quantity = (
        report.on("prediction", sheet.rules.subjects),
        np.array(sheet.keys["quantity"]),
    )
    rules.between("p50", sheet["p50"], sheet["p05"], sheet["p95"])
    for column in ("mean", "p05"):
        rules.at_least(column, sheet[column], 0, np.char.endswith(quantity, "_mw"))

    market = record.day_ahead
    for name, most in (("shed_mw", market.load.clip(min=0)), ("shortfall_mw", market.requirement)):
        for column in ("mean", "p95"):
            rules.at_most(column, sheet[column], most.sum(axis=1, keepdims=True), quantity == name)

    # The ISO can lose only by flows that it cannot stop: round a phase shifter, or along a link.
    links = grid.links
    if not (grid.branches["shift_deg"].any() or (links["min_mw"] * links["max_mw"] > 0).any()):
        turnover = abs(market.price * market.load).sum(axis=1, keepdims=True)
        rules.at_least("mean", sheet["mean"], 0, quantity == "iso_balance", dollars(turnover))
