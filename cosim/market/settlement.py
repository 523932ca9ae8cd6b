"""The ISO's books. A rule says what each unit receives, and the books find who pays for it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from cosim.market.messages import ISO, Award, load_agent
from cosim.market.position import Position, SettlementRule, Trade
from cosim.market.register import Registration
from cosim.market.rules import PayAsBid
from cosim.market.schedule import Schedule, reserve_offer_cost
from cosim.system import Network, ReserveProduct

Accounts = defaultdict[str, defaultdict[str, float]]
"""Money by agent and item, positive when received."""

OWN_ITEMS = ("uplift", "surplus", "congestion_rent", "rule_balance")
"""The books write these themselves, so no rule may."""


class Ledger:
    def __init__(
        self,
        network: Network,
        products: tuple[ReserveProduct, ...],
        register: Sequence[Registration],
        rule: SettlementRule,
    ) -> None:
        self._bus, self._zones = network.bus_index, network.zones
        self._products, self._register, self._rule = products, register, rule
        self._loss: defaultdict[str, float] = defaultdict(float)  # so far today, by unit
        self._served_mwh: defaultdict[str, float] = defaultdict(float)  # so far today, by zone

    def settle(
        self,
        hour: int,
        ahead: Schedule,
        actual: Schedule,
        offered_mw: Mapping[str, float],
        guaranteed: Collection[str],
    ) -> Accounts:
        """One hour's money, which sums to zero. The `guaranteed` units' hour counts for uplift."""
        accounts: Accounts = defaultdict(lambda: defaultdict(float))
        served_mw = {
            zone: float(np.maximum(actual.served_mw[buses], 0).sum())
            for zone, buses in self._zones.items()
        }
        positions = self._positions(hour, ahead, actual, offered_mw)
        for position in positions:
            accounts[position.unit].update(self._rule.settle(position))
        if isinstance(self._rule, PayAsBid):  # nobody trades at a bus's price, so there is no rent
            for position in positions:
                for item, amount in accounts[position.unit].items():
                    _charge(accounts, item, amount, served_mw)
        else:
            self._bill_energy(accounts, positions, ahead, actual)
            self._bill_reserves(accounts, ahead, actual, served_mw)
            beyond = sum(
                sum(accounts[position.unit].values()) - sum(position.two_settlement().values())
                for position in positions
            )
            _charge(accounts, "rule_balance", beyond, served_mw)

        for position in positions:
            if position.unit in guaranteed:
                cost = position.offer_cost + position.reserve_offer_cost
                self._loss[position.unit] += cost - sum(accounts[position.unit].values())
        for zone, mw in served_mw.items():
            self._served_mwh[zone] += mw
        if hour % 24 == 23:
            self._uplift(accounts)
        return accounts

    def _positions(
        self, hour: int, ahead: Schedule, actual: Schedule, offered_mw: Mapping[str, float]
    ) -> list[Position]:
        def trades(schedule: Schedule) -> Iterator[Trade]:
            prices = {name: float(result.price) for name, result in schedule.reserves.items()}
            for unit in self._register:
                award, price = schedule.award(unit.unit), schedule.price.item(self._bus[unit.bus])
                yield Trade(award.power_mw, price, dict(award.reserve_mw), dict(prices))

        return [
            Position(
                hour=hour,
                unit=unit.unit,
                kind=unit.kind,
                capacity_mw=unit.capacity_mw,
                day_ahead=sold,
                real_time=made,
                offered_mw=offered_mw.get(unit.unit, 0.0),
                called_mw=actual.award(unit.unit).called_mw,
                offer_cost=actual.award(unit.unit).offer_cost,
                reserve_offer_cost=reserve_offer_cost(unit.unit, ahead, actual),
            )
            for unit, sold, made in zip(self._register, trades(ahead), trades(actual), strict=True)
        ]

    def _bill_energy(
        self, accounts: Accounts, positions: list[Position], ahead: Schedule, actual: Schedule
    ) -> None:
        bought = ahead.served_mw * ahead.price
        topped_up = (actual.served_mw - ahead.served_mw) * actual.price
        for zone, buses in self._zones.items():
            accounts[load_agent(zone)]["energy_day_ahead"] = -bought[buses].sum()
            accounts[load_agent(zone)]["energy_real_time"] = -topped_up[buses].sum()

        # The ISO takes surplus energy like a load. What is left over is the congestion rent.
        dumped = float(ahead.surplus_mw @ ahead.price)
        dumped += float((actual.surplus_mw - ahead.surplus_mw) @ actual.price)
        trades = [(position.day_ahead, position.real_time) for position in positions]
        sold = sum(a.mw * a.price + (b.mw - a.mw) * b.price for a, b in trades)
        accounts[ISO]["surplus"] = -dumped
        accounts[ISO]["congestion_rent"] = bought.sum() + topped_up.sum() + dumped - sold

    def _bill_reserves(
        self, accounts: Accounts, ahead: Schedule, actual: Schedule, served_mw: Mapping[str, float]
    ) -> None:
        for product in self._products:
            name = product.name
            covered = {zone: mw for zone, mw in served_mw.items() if product.covers(zone)}
            payers = covered if any(covered.values()) else served_mw
            sold_mw = _held_mw(ahead.awards, name)
            _charge(accounts, "reserve_day_ahead", sold_mw * ahead.reserves[name].price, payers)
            if name in actual.reserves:
                more = (_held_mw(actual.awards, name) - sold_mw) * actual.reserves[name].price
                _charge(accounts, "reserve_real_time", more, payers)

    def _uplift(self, accounts: Accounts) -> None:
        owed = {unit: loss for unit, loss in self._loss.items() if loss > 0}
        for unit, loss in owed.items():
            accounts[unit]["uplift"] = loss
        _charge(accounts, "uplift", sum(owed.values()), self._served_mwh)
        self._loss.clear()
        self._served_mwh.clear()


def _held_mw(awards: Mapping[str, Award], product: str) -> float:
    return sum(award.reserve_mw.get(product, 0.0) for award in awards.values())


def _charge(accounts: Accounts, item: str, amount: float, by_zone: Mapping[str, float]) -> None:
    """Share a bill among zones in proportion to their load. With no load, the ISO bears it."""
    total = sum(by_zone.values())
    if not total:
        accounts[ISO][item] -= amount
        return
    for zone, load in by_zone.items():
        accounts[load_agent(zone)][item] -= amount * load / total
