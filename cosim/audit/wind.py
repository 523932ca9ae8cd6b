"""How a wind farm delivers what it sold a day ahead."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import MW, Report, dollars
from cosim.audit.record import Record


def check_delivery(record: Record, report: Report) -> None:
    grid, farms, market = record.grid, record.farms, record.real_time
    report.on("delivery", grid.units.labels).equal(
        "called_mw of a unit that is no wind farm", record.called, 0, ~grid.wind
    )
    rules, award = report.on("delivery", grid.farms.labels), market.award[..., grid.wind]
    for number, name in enumerate(grid.products.names):
        rules.at_most(f"real-time {name} award", award[:, number], farms.held[:, number])
    unsold = farms.held.sum(axis=1) - award.sum(axis=1)
    rules.between("called_mw", farms.called, 0, unsold.clip(min=0))
    rules.between("output that was not called", farms.uncalled, 0, energy_on_offer(record)[1])

    from_others = market.award[..., ~grid.wind].sum(axis=2) + market.shortfall
    not_needed = ((farms.held - award) * (from_others < MW)[..., None]).sum(axis=1)
    rules.at_most("held-back wind that was passed over", unsold - farms.called, not_needed)


def energy_on_offer(record: Record) -> tuple[FloatArray, FloatArray]:
    """The least and the most that each farm can have offered in real time, beside its reserve."""
    grid, farms = record.grid, record.farms
    free = farms.wind - farms.held.sum(axis=1)
    if record.rules.settlement != "penalty":
        return free, free
    price, band = record.day_ahead.price[:, grid.unit_bus[grid.wind]], dead_band(record)

    def worth_selling(cost: FloatArray) -> FloatArray:
        surplus = np.select([surplus_price(record) >= cost, price >= cost], [np.inf, band])
        return np.minimum(free, farms.sold + surplus)

    cost = grid.farms["cost_per_mwh"]
    least, most = worth_selling(cost + dollars(cost)), worth_selling(cost - dollars(cost))
    return least, np.where(grid.farms.having("must_take", False), most, free)


def dead_band(record: Record) -> FloatArray:
    return record.scenario.penalty.dead_band * record.grid.farms["max_mw"]


def surplus_price(record: Record) -> FloatArray:
    """What the penalty rule pays each farm for energy beyond its award and the dead band."""
    price = record.day_ahead.price[:, record.grid.unit_bus[record.grid.wind]]
    return price - (1 - record.scenario.penalty.energy_over) * abs(price)
