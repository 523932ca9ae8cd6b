"""What the ISO's scenarios, or its priority list, foretold."""

import numpy as np

from cosim.audit.findings import Report, Rules, dollars
from cosim.audit.record import Record

_LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_ROUNDING = 1e-9


def check_predictions(record: Record, report: Report) -> None:
    sheet, grid = record.sheets["predictions"], record.grid
    rules = report.on("prediction", sheet.rules.subjects)
    quantity = np.repeat(sheet.keys["quantity"], len(sheet.keys["unit"]))
    rules.between("p50", sheet["p50"], sheet["p05"], sheet["p95"])
    total_mw = np.char.endswith(quantity, "_mw") & (quantity != "power_mw")
    for column in ("mean", "p05"):
        rules.at_least(column, sheet[column], 0, total_mw)
    if "reserve_chance" in quantity:
        _check_priority_list(record, rules, quantity)

    market = record.day_ahead
    for name, most in (("shed_mw", market.load.clip(min=0)), ("shortfall_mw", market.requirement)):
        for column in ("mean", "p95"):
            rules.at_most(column, sheet[column], most.sum(axis=1, keepdims=True), quantity == name)

    # The ISO can lose only by flows that it cannot stop: round a phase shifter, or along a link.
    links = grid.links
    if not (grid.branches["shift_deg"].any() or (links["min_mw"] * links["max_mw"] > 0).any()):
        turnover = abs(market.price * market.load).sum(axis=1, keepdims=True)
        rules.at_least("mean", sheet["mean"], 0, quantity == "iso_balance", dollars(turnover))


def _check_priority_list(record: Record, rules: Rules, quantity: np.ndarray) -> None:
    """Its distributions are those of the commitment that was awarded."""
    sheet, grid, market = record.sheets["predictions"], record.grid, record.day_ahead
    is_power, is_reserve, is_chance = (
        (quantity == name) & (sheet.rows > 0)
        for name in ("power_mw", "reserve_mw", "reserve_chance")
    )
    least, most = (market.thermal.on * grid.thermal[limit] for limit in ("min_mw", "max_mw"))
    low, high = np.zeros((2, *is_power.shape))
    low[is_power], high[is_power] = least.ravel(), most.ravel()
    high[is_reserve], high[is_chance] = (most - least).sum(axis=1), 1
    for column in ("mean", *_LEVELS):
        rules.at_least(column, sheet[column], low, is_power | is_chance)
        rules.at_most(column, sheet[column], high, is_power | is_reserve | is_chance)

    chance = sheet["mean"][is_chance][:, None]
    need = market.requirement[:, grid.products.having("direction", "up")].sum(axis=1, keepdims=True)
    for column, level in _LEVELS.items():
        rules.equal(column, sheet[column], chance, is_chance)
        rules.at_least(column, sheet[column], need, is_reserve & (1 - chance < level - _ROUNDING))
        rules.at_most(column, sheet[column], need, is_reserve & (1 - chance > level + _ROUNDING))
