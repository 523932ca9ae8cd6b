"""Makes each unit's agent, and gives it no more than its own data and settings."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import mesa

from cosim.agents.bidder import Bidder
from cosim.agents.participant import Producer
from cosim.agents.sharing import shares_hourly, sharing_policy
from cosim.agents.sharing.sharer import Sharer
from cosim.agents.storage import StorageOperator
from cosim.agents.strategies import thermal_strategy, wind_strategy
from cosim.agents.thermal import ThermalGenerator
from cosim.agents.variable import VariableProducer
from cosim.agents.wind import WindProducer
from cosim.market.offers import offer_at_cost
from cosim.market.post import Post
from cosim.market.register import Registration
from cosim.plugins import Loader
from cosim.settings import Scenario, WindSettings, settings_for
from cosim.streams import Streams
from cosim.system import Profile, StorageUnit, System, ThermalUnit, VariableUnit

_Strategy = TypeVar("_Strategy")


class Participants:
    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        system: System,
        scenario: Scenario,
        streams: Streams,
        loader: Loader,
    ) -> None:
        self._model, self._post, self._network = model, post, system.network
        self._scenario, self._streams, self._loader = scenario, streams, loader
        # The products' rules are public. The grid's requirements are revealed hour by hour.
        self.products = tuple(
            replace(p, requirement_mw=Profile(0), demand_curve=scenario.demand_curve(p.name))
            for p in system.reserves
        )
        self.bidders: set[str] = set()  # whose offers do not follow from their costs alone
        self.producers: list[Producer] = [
            *map(self._thermal, system.thermal),
            *map(self._variable, system.variable),
            *map(self._storage, system.storage),
        ]
        self.register = tuple(
            Registration(unit.name, unit.kind, unit.bus, unit.max_mw) for unit in system.units
        )

    def _thermal(self, unit: ThermalUnit) -> Producer:
        settings = settings_for(self._scenario.thermal, unit.owner, unit.name)
        zone, segments = self._network.zone_of(unit.bus), self._scenario.market.cost_segments
        offer = offer_at_cost(unit, zone, self.products, segments, settings)
        if any(curve.cost[-1] for curve in offer.reserves.values()):
            self.bidders.add(unit.name)
        strategy = thermal_strategy(settings, self._loader)
        bidder = self._bidder(strategy, settings.strategy, unit, list(offer.reserves))
        return ThermalGenerator(self._model, self._post, unit, offer, bidder)

    def _variable(self, unit: VariableUnit) -> Producer:
        plant = (self._model, self._post, unit.name, unit.bus, unit.cost_per_mwh)
        if unit.kind != "wind":
            return VariableProducer(*plant)
        scenario, zone = self._scenario, self._network.zone_of(unit.bus)
        settings = settings_for(scenario.wind, unit.owner, unit.name)
        strategy = wind_strategy(settings, scenario.penalty, self._loader)
        products = [product.name for product in self.products if product.admits_farm(zone, unit)]
        return WindProducer(
            *plant,
            capacity_mw=unit.max_mw,
            bus_number=self._network.bus_index[unit.bus],
            call_price=scenario.market.reserve_call_price,
            penalty=scenario.penalty if scenario.market.settlement == "penalty" else None,
            bidder=self._bidder(strategy, settings.strategy, unit, products),
            sharer=Sharer(
                sharing_policy(scenario.forecast, self._loader),
                scenario.forecast.sharing,
                unit.name,
                unit.max_mw,
                WindSettings() if scenario.market.commitment == "perfect" else settings,
                partial(self._streams.for_sampling, "share"),
                shares_hourly(scenario),
            ),
        )

    def _storage(self, unit: StorageUnit) -> Producer:
        zone, offers = self._network.zone_of(unit.bus), self._scenario.storage.strategy
        products = [p for p in self.products if offers == "combined" and p.admits_store(zone)]
        return StorageOperator(self._model, self._post, unit, products)

    def _bidder(
        self,
        strategy: _Strategy | None,
        choice: str,
        unit: ThermalUnit | VariableUnit,
        products: list[str],
    ) -> Bidder[_Strategy] | None:
        if strategy is None:
            return None
        self.bidders.add(unit.name)
        bus, rng_for = self._network.bus_index[unit.bus], partial(self._streams.generator, "bid")
        return Bidder(strategy, choice, unit.name, bus, products, rng_for)
