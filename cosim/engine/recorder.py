"""Turns what the ISO decided and what the meters read into the rows of the result tables."""

from collections.abc import Collection, Iterator
from datetime import datetime

import numpy as np

from cosim.agents.iso import DayAheadRecord, HourRecord
from cosim.agents.participant import Meter
from cosim.arrays import FloatArray
from cosim.clearing.outcome import SolveReport
from cosim.engine.message_log import log_row
from cosim.market.messages import ThermalOffer, VariableOffer, Window, load_agent
from cosim.market.post import Letter
from cosim.market.schedule import ReserveResult, reserve_offer_cost
from cosim.results.agents import agents_table
from cosim.results.tables import TableBuilder, Tables
from cosim.system import HOUR, Branch, DcLink, System
from cosim.system.outage_factors import OutageFactors, outage_factors

_NOT_BOUGHT = ReserveResult()
_AT_LIMIT_MW = 1e-3
_NEGLIGIBLE = 1e-9  # $: rounding, which would fill the settlement table with rows of nothing


class Recorder:
    def __init__(
        self, system: System, start: datetime, case: str, member: int, bidders: Collection[str]
    ) -> None:
        self._system, self._start, self._bidders = system, start, bidders
        self._rows = TableBuilder(case, member)
        network = system.network
        lines: tuple[Branch | DcLink, ...] = (*network.branches, *network.links)
        self._buses = list(network.bus_index)
        self._lines = (
            [line.name for line in lines],
            [line.from_bus for line in lines],
            [line.to_bus for line in lines],
        )
        self._limit_mw = np.array([line.limit_mw for line in lines], dtype=float)
        self._outages = outage_factors(network)

    def tables(self) -> Tables:
        tables = self._rows.tables()
        owners = {unit.name: unit.owner for unit in self._system.units}
        buyers = [load_agent(zone) for zone in self._system.network.zones]
        return tables | {"agents": agents_table(tables, owners, buyers)}

    def messages(self, hour: int, letters: list[Letter]) -> None:
        self._rows.add("messages", self._time(hour), map(log_row, letters))

    def day_ahead(self, window: Window, record: DayAheadRecord, true_wind_mw: FloatArray) -> None:
        self.solve(window, record.report)
        self._offers(window, record)
        for t in range(window.binding):
            rows = [(x.quantity, x.unit, *x.figures[t]) for x in record.predictions]
            self._rows.add("predictions", self._time(window.first + t), rows)
        if not self._system.wind:
            return
        mean_mw = record.wind.mean_mw.T.copy().sum(axis=0)
        low, middle, high = record.wind.scenarios.total_quantile([0.05, 0.5, 0.95])
        for t, actual_mw in enumerate(true_wind_mw.sum(axis=1)):
            row = (mean_mw[t], low[t], middle[t], high[t], actual_mw)
            self._rows.add("wind_forecasts", self._time(window.first + t), [row])

    def hour(self, window: Window, record: HourRecord, meters: list[Meter]) -> None:
        time = self._time(window.first)
        self.solve(window, record.report)
        self._units(time, record, meters)
        self._rows.add(
            "recommitments", time, ((u, int(on)) for u, on in record.recommitted.items())
        )
        self._network(time, record)
        self._reserves(time, record)
        money = [
            (agent, item, amount)
            for agent, items in record.accounts.items()
            for item, amount in items.items()
            if abs(amount) > _NEGLIGIBLE
        ]
        self._rows.add("settlement", time, money)
        if window.first % 24 == 23:
            self._rows.pack()

    def _time(self, hour: int) -> datetime:
        return self._start + hour * HOUR

    def solve(self, window: Window, report: SolveReport) -> None:
        row = (window.market, report.status, report.gap, report.seconds, report.objective)
        self._rows.add("solves", self._time(window.first), [row])

    def _offers(self, window: Window, record: DayAheadRecord) -> None:
        offers = [offer for offer in record.offers if offer.unit in self._bidders]
        for t in range(window.binding):
            rows = [(offer.unit, *step) for offer in offers for step in _steps(offer, t)]
            self._rows.add("offers", self._time(window.first + t), rows)

    def _units(self, time: datetime, record: HourRecord, meters: list[Meter]) -> None:
        rows = []
        for unit, meter in zip(self._system.units, meters, strict=True):
            ahead, actual = record.ahead.award(unit.name), record.actual.award(unit.name)
            ahead_on = ahead.on if unit.kind == "thermal" else ahead.power_mw != 0
            asked = reserve_offer_cost(unit.name, record.ahead, record.actual)
            rows.append(
                (
                    *(unit.name, unit.kind, unit.bus, int(meter.on), ahead.power_mw),
                    *(meter.power_mw, meter.available_mw, meter.cost, int(ahead_on)),
                    *(actual.offer_cost, meter.level_mwh, asked, actual.called_mw, meter.co2_t),
                )
            )
        self._rows.add("dispatch", time, rows)

    def _network(self, time: datetime, record: HourRecord) -> None:
        ahead, actual = record.ahead, record.actual
        buses = (
            self._buses,
            *(actual.load_mw, actual.shed_mw, actual.surplus_mw, ahead.price, actual.price),
            *(ahead.load_mw, ahead.shed_mw, ahead.surplus_mw, actual.forgone_mw, ahead.forgone_mw),
        )
        self._rows.add_columns("buses", time, buses)
        flows = (*self._lines, actual.flow_mw, self._limit_mw, ahead.flow_mw)
        self._rows.add_columns("flows", time, flows)
        if self._outages is not None:
            self._contingencies(
                time, self._outages, np.column_stack([ahead.flow_mw, actual.flow_mw])
            )

    def _contingencies(self, time: datetime, outages: OutageFactors, flow_mw: FloatArray) -> None:
        names, limit_mw = self._lines[0], outages.limit_mw
        worst = outages.worst(flow_mw[: len(limit_mw)], limit_mw - _AT_LIMIT_MW)
        rows = [
            (("day_ahead", "real_time")[market], names[branch], names[outage], mw, limit_mw[branch])
            for branch, market, outage, mw in zip(*worst, strict=True)
        ]
        self._rows.add("contingencies", time, sorted(rows, key=lambda row: row[0]))

    def _reserves(self, time: datetime, record: HourRecord) -> None:
        awards = [
            (unit.name, record.actual.award(unit.name), record.ahead.award(unit.name))
            for unit in self._system.units
        ]
        for product, ahead in record.ahead.reserves.items():
            actual = record.actual.reserves.get(product, _NOT_BOUGHT)
            totals = (
                *(product, actual.requirement_mw, actual.shortfall_mw, actual.price),
                *(ahead.requirement_mw, ahead.shortfall_mw, ahead.price),
            )
            self._rows.add("requirements", time, [totals])
            rows = []
            for unit, held, sold in awards:
                held_mw = held.reserve_mw.get(product, 0.0)
                sold_mw = sold.reserve_mw.get(product, 0.0)
                if held_mw or sold_mw:
                    rows.append((product, unit, held_mw, actual.price, sold_mw, ahead.price))
            self._rows.add("reserves", time, rows)


def _steps(offer: ThermalOffer | VariableOffer, t: int) -> Iterator[tuple[object, ...]]:
    """(item, product, mw, price, cost). A thermal offer stands for the day, so it is given once."""
    if isinstance(offer, VariableOffer):
        yield "energy", "", offer.max_mw[t], offer.price, offer.price * offer.max_mw[t]
        for product, block in offer.reserves.items():
            if mw := block.mw[t]:
                yield "reserve", product, mw, block.price[t], mw * block.price[t]
            if mw := block.energy_mw[t]:
                yield "fallback", product, mw, block.energy_price[t], mw * block.energy_price[t]
    elif t == 0:
        yield "minimum", "", offer.curve.mw[0], None, offer.curve.cost[0]
        curves = [("reserve", product, curve) for product, curve in offer.reserves.items()]
        for item, product, curve in [("energy", "", offer.curve), *curves]:
            for step in zip(curve.mw[1:], curve.prices, curve.cost[1:], strict=True):
                yield item, product, *step
