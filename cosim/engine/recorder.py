"""Turns what the ISO decided and what the meters read into the rows of the result tables."""

from datetime import datetime

import numpy as np

from cosim.agents.iso import DayAheadRecord, HourRecord
from cosim.agents.participant import Meter
from cosim.arrays import FloatArray
from cosim.clearing.outcome import SolveReport
from cosim.market.messages import Award, Window
from cosim.market.schedule import ReserveResult
from cosim.results.tables import TableBuilder, Tables
from cosim.system import HOUR, Branch, DcLink, System

_NO_AWARD = Award("", 0.0)
_NOT_BOUGHT = ReserveResult()
_NEGLIGIBLE = 1e-9  # $: rounding, which would fill the settlement table with rows of nothing


class Recorder:
    def __init__(self, system: System, start: datetime, case: str, member: int) -> None:
        self._system, self._start = system, start
        self._rows = TableBuilder(case, member)
        self._kinds = [
            *(["thermal"] * len(system.thermal)),
            *(unit.kind for unit in system.variable),
            *(["storage"] * len(system.storage)),
        ]

    def tables(self) -> Tables:
        return self._rows.tables()

    def day_ahead(self, window: Window, record: DayAheadRecord, true_wind_mw: FloatArray) -> None:
        self._solve(window, record.report)
        forecasts = [shared.forecast for shared in record.forecasts]
        if not forecasts:
            return
        mean_mw = np.sum([forecast.mean_mw[:, 0] for forecast in forecasts], axis=0)
        total_mw = np.sum([forecast.scenarios.power_mw[:, :, 0] for forecast in forecasts], axis=0)
        weight = forecasts[0].scenarios.weight
        low, middle, high = np.quantile(
            total_mw, [0.05, 0.5, 0.95], axis=0, weights=weight, method="inverted_cdf"
        )
        for t, actual_mw in enumerate(true_wind_mw.sum(axis=1)):
            row = (mean_mw[t], low[t], middle[t], high[t], actual_mw)
            self._rows.add("wind_forecasts", self._time(window.first + t), [row])

    def hour(self, window: Window, record: HourRecord, meters: list[Meter]) -> None:
        time = self._time(window.first)
        self._solve(window, record.report)
        self._units(time, record, meters)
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

    def _solve(self, window: Window, report: SolveReport) -> None:
        row = (window.market, report.status, report.gap, report.seconds, report.objective)
        self._rows.add("solves", self._time(window.first), [row])

    def _units(self, time: datetime, record: HourRecord, meters: list[Meter]) -> None:
        rows = []
        for unit, kind, meter in zip(self._system.units, self._kinds, meters, strict=True):
            ahead = record.ahead.awards.get(unit.name, _NO_AWARD)
            ahead_on = ahead.on if kind == "thermal" else ahead.power_mw != 0
            offer_cost = record.actual.awards.get(unit.name, _NO_AWARD).offer_cost
            rows.append(
                (
                    *(unit.name, kind, unit.bus, int(meter.on), ahead.power_mw, meter.power_mw),
                    *(meter.available_mw, meter.cost, int(ahead_on), offer_cost, meter.level_mwh),
                )
            )
        self._rows.add("dispatch", time, rows)

    def _network(self, time: datetime, record: HourRecord) -> None:
        network, ahead, actual = self._system.network, record.ahead, record.actual
        buses = zip(
            network.bus_index,
            *(actual.load_mw, actual.shed_mw, actual.surplus_mw, ahead.price, actual.price),
            *(ahead.load_mw, ahead.shed_mw, ahead.surplus_mw),
            strict=True,
        )
        self._rows.add("buses", time, buses)
        lines: tuple[Branch | DcLink, ...] = (*network.branches, *network.links)
        flows = [
            (line.name, line.from_bus, line.to_bus, flow_mw, line.limit_mw, ahead_mw)
            for line, flow_mw, ahead_mw in zip(lines, actual.flow_mw, ahead.flow_mw, strict=True)
        ]
        self._rows.add("flows", time, flows)

    def _reserves(self, time: datetime, record: HourRecord) -> None:
        for product, ahead in record.ahead.reserves.items():
            actual = record.actual.reserves.get(product, _NOT_BOUGHT)
            totals = (
                *(product, actual.requirement_mw, actual.shortfall_mw, actual.price),
                *(ahead.requirement_mw, ahead.shortfall_mw, ahead.price),
            )
            self._rows.add("requirements", time, [totals])
            for unit in self._system.thermal:
                actual_mw, ahead_mw = (
                    schedule.awards.get(unit.name, _NO_AWARD).reserve_mw.get(product, 0.0)
                    for schedule in (record.actual, record.ahead)
                )
                if actual_mw or ahead_mw:
                    row = (product, unit.name, actual_mw, actual.price, ahead_mw, ahead.price)
                    self._rows.add("reserves", time, [row])
