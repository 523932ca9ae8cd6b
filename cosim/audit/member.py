"""Runs every check on one member."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cosim.audit.ac import check_ac
from cosim.audit.accounts import check_accounts
from cosim.audit.bids import check_offers
from cosim.audit.commitment import check_commitment, check_minimum_times
from cosim.audit.completeness import lay_out
from cosim.audit.contingencies import check_contingencies
from cosim.audit.costs import check_costs
from cosim.audit.description import Description
from cosim.audit.findings import Finding, Report
from cosim.audit.forecasts import check_forecasts
from cosim.audit.grid import Grid
from cosim.audit.money import check_money
from cosim.audit.network import check_balance, check_flows, check_network_limits
from cosim.audit.output import check_ramps, check_unit_limits
from cosim.audit.predictions import check_predictions
from cosim.audit.prices import check_prices
from cosim.audit.record import Record
from cosim.audit.requirements import check_requirements
from cosim.audit.reserves import check_reserves
from cosim.audit.storage import check_storage
from cosim.audit.summary import check_summary
from cosim.audit.wind import check_delivery
from cosim.settings import Scenario

# Causes come before their echoes, as only the first few findings reach the summary.
_CHECKS = (
    check_unit_limits,
    check_network_limits,
    check_balance,
    check_flows,
    check_contingencies,
    check_ac,
    check_ramps,
    check_minimum_times,
    check_commitment,
    check_reserves,
    check_requirements,
    check_offers,
    check_delivery,
    check_storage,
    check_forecasts,
    check_predictions,
    check_costs,
    check_prices,
    check_money,
    check_accounts,
)


def audit_member(
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    system: Mapping[str, Any],
    scenario: Mapping[str, Any],
) -> list[Finding]:
    """Check one member's tables and summary row. `system` and `scenario` are as stored in JSON."""
    grid = Grid(Description.model_validate(system))
    return run_checks(tables, summary, grid, Scenario.model_validate(scenario))


def run_checks(
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    grid: Grid,
    scenario: Scenario,
    *,
    format_1: bool = False,
) -> list[Finding]:
    times = pd.date_range(scenario.start_time, periods=scenario.hours, freq="h", unit="us")
    report = Report(summary["case"], summary["member"], times)
    with np.errstate(all="ignore"):  # an absurd value fails its check, so it needs no warning
        if sheets := lay_out(tables, grid, scenario, report):
            record = Record(sheets, tables["offers"], summary, grid, scenario, times)
            for check in _CHECKS:
                check(record, report)
            check_summary(record, report, format_1=format_1)
    return report.findings
