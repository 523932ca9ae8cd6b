"""Two-settlement payments, with make-whole uplift at the end of each day."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from cosim.market.messages import ISO, Award, load_agent
from cosim.market.schedule import Schedule
from cosim.system import Network, ReserveProduct

Accounts = defaultdict[str, defaultdict[str, float]]
"""Money by agent and item, positive when received."""


class TwoSettlement:
    """Day-ahead awards earn day-ahead prices; deviations from them earn real-time prices."""

    def __init__(self, network: Network, products: tuple[ReserveProduct, ...]) -> None:
        self._bus = network.bus_index
        self._products = {product.name: product for product in products}
        self._zones = network.zones
        self._loss: defaultdict[str, float] = defaultdict(float)  # so far today, by unit
        self._served_mwh: defaultdict[str, float] = defaultdict(float)  # so far today, by zone

    def settle(
        self, hour: int, ahead: Schedule, actual: Schedule, guaranteed: Collection[str]
    ) -> Accounts:
        """One hour's money, which sums to zero. The `guaranteed` units' hour counts for uplift."""
        accounts: Accounts = defaultdict(lambda: defaultdict(float))
        served_mw = {
            zone: float(np.maximum(actual.served_mw[buses], 0).sum())
            for zone, buses in self._zones.items()
        }
        self._energy(accounts, ahead, actual)
        self._reserves(accounts, ahead, actual, served_mw)
        for unit in guaranteed:
            self._loss[unit] += actual.awards[unit].offer_cost - sum(accounts[unit].values())
        for zone, mw in served_mw.items():
            self._served_mwh[zone] += mw
        if hour % 24 == 23:
            self._uplift(accounts)
        return accounts

    def _energy(self, accounts: Accounts, ahead: Schedule, actual: Schedule) -> None:
        for unit, sold, made in _positions(ahead, actual):
            bus = self._bus[sold.bus]
            accounts[unit]["energy_day_ahead"] = sold.power_mw * ahead.price[bus]
            accounts[unit]["energy_real_time"] = (made.power_mw - sold.power_mw) * actual.price[bus]
        bought = ahead.served_mw * ahead.price
        topped_up = (actual.served_mw - ahead.served_mw) * actual.price
        for zone, buses in self._zones.items():
            accounts[load_agent(zone)]["energy_day_ahead"] = -bought[buses].sum()
            accounts[load_agent(zone)]["energy_real_time"] = -topped_up[buses].sum()

        # The ISO takes surplus energy like a load. What is left over is the congestion rent.
        dumped = float(ahead.surplus_mw @ ahead.price)
        dumped += float((actual.surplus_mw - ahead.surplus_mw) @ actual.price)
        accounts[ISO]["surplus"] = -dumped
        accounts[ISO]["congestion_rent"] = -sum(sum(a.values()) for a in accounts.values())

    def _reserves(
        self, accounts: Accounts, ahead: Schedule, actual: Schedule, served_mw: Mapping[str, float]
    ) -> None:
        bills: defaultdict[tuple[str, str], float] = defaultdict(float)
        for unit, sold, made in _positions(ahead, actual):
            for name in {**sold.reserve_mw, **made.reserve_mw}:
                sold_mw = sold.reserve_mw.get(name, 0.0)
                earned = {"reserve_day_ahead": sold_mw * ahead.reserves[name].price}
                if name in actual.reserves:
                    more_mw = made.reserve_mw.get(name, 0.0) - sold_mw
                    earned["reserve_real_time"] = more_mw * actual.reserves[name].price
                for item, amount in earned.items():
                    accounts[unit][item] += amount
                    bills[name, item] += amount
        for (name, item), amount in bills.items():
            covered = {z: mw for z, mw in served_mw.items() if self._products[name].covers(z)}
            _charge(accounts, item, amount, covered if any(covered.values()) else served_mw)

    def _uplift(self, accounts: Accounts) -> None:
        owed = {unit: loss for unit, loss in self._loss.items() if loss > 0}
        for unit, loss in owed.items():
            accounts[unit]["uplift"] = loss
        _charge(accounts, "uplift", sum(owed.values()), self._served_mwh)
        self._loss.clear()
        self._served_mwh.clear()


def _positions(ahead: Schedule, actual: Schedule) -> list[tuple[str, Award, Award]]:
    """Each unit with its two awards. Where it made no offer, its award is nothing."""
    positions = []
    for unit, award in {**ahead.awards, **actual.awards}.items():
        nothing = Award(award.bus, 0.0)
        positions.append((unit, ahead.awards.get(unit, nothing), actual.awards.get(unit, nothing)))
    return positions


def _charge(accounts: Accounts, item: str, amount: float, by_zone: Mapping[str, float]) -> None:
    """Share a bill among zones in proportion to their load. With no load, the ISO bears it."""
    total = sum(by_zone.values())
    if not total:
        accounts[ISO][item] -= amount
        return
    for zone, load in by_zone.items():
        accounts[load_agent(zone)][item] -= amount * load / total
