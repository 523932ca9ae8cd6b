"""Balance at each bus, the DC angle law, and the limits of buses, branches and links."""

import numpy as np

from cosim.audit.findings import MW, Report
from cosim.audit.record import Record


def check_balance(record: Record, report: Report) -> None:
    grid = record.grid
    for market in record.markets:
        supply = market.power @ grid.at_bus - market.surplus - market.flow @ grid.incidence
        balance = report.on("balance", grid.buses.labels, market.name)
        balance.equal("output and imports less surplus", supply, market.served)


def check_flows(record: Record, report: Report) -> None:
    """Find the angles that move the same net power as the stored flows, and compare."""
    grid = record.grid
    if not len(grid.branches):
        return
    shift_mw = grid.mw_per_radian * np.radians(grid.branches["shift_deg"])
    for market in record.markets:
        flow = market.flow[:, grid.branches.columns]
        try:
            expected = grid.spread(flow + shift_mw) - shift_mw
        except RuntimeError:
            report.add("flow", "the reactances cancel, so that no angles can be found")
            return
        report.on("flow", grid.branches.labels, market.name).equal("flow", flow, expected)


def check_network_limits(record: Record, report: Report) -> None:
    grid, links = record.grid, record.grid.links
    for market in record.markets:
        buses = report.on("limit", grid.buses.labels, market.name)
        responsive = record.load_response(market).top
        buses.between("forgone load", market.forgone, 0, responsive)
        buses.between("shed load", market.shed, 0, market.load.clip(min=0) - responsive)
        buses.between("surplus", market.surplus, 0, market.generated)
        report.on("limit", links.labels, market.name).between(
            "flow", market.flow[:, links.columns], links["min_mw"], links["max_mw"]
        )

    market = record.real_time
    owned_up = record.stated("overload_mwh") > market.overload[market.overload > MW].sum() - MW
    report.on("limit", grid.branches.labels, market.name).at_most(
        "flow, whose overload the summary leaves out,",
        abs(market.flow[:, grid.branches.columns]),
        grid.branches["limit_mw"],
        where=not owned_up,
    )
