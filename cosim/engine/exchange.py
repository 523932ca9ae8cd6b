"""The Mesa model: the agents and the order in which they act. It holds none of the truth."""

from dataclasses import replace

import mesa

from cosim.agents.iso import DayAheadRecord, HourRecord, SystemOperator
from cosim.agents.load import LoadServer
from cosim.agents.participant import Meter, Producer
from cosim.agents.storage import StorageOperator
from cosim.agents.thermal import ThermalGenerator
from cosim.agents.variable import VariableProducer, WindProducer
from cosim.market.messages import Window
from cosim.market.offers import offer_at_cost
from cosim.market.post import Post
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import Profile, System


class Exchange(mesa.Model):
    def __init__(self, system: System, scenario: Scenario, member: int, post: Post) -> None:
        super().__init__(rng=Streams(scenario.seed, member).generator("agents"))
        network, rules = system.network, scenario.market
        # The products' rules are public. Their requirements are revealed hour by hour.
        products = tuple(replace(p, requirement_mw=Profile(0)) for p in system.reserves)

        self._producers: list[Producer] = []
        for unit in system.thermal:
            offer = offer_at_cost(unit, network.zone_of(unit.bus), products, rules.cost_segments)
            self._producers.append(ThermalGenerator(self, post, unit, offer))
        for plant in system.variable:
            owner = WindProducer if plant.kind == "wind" else VariableProducer
            self._producers.append(owner(self, post, plant.name, plant.bus, plant.cost_per_mwh))
        self._producers += [StorageOperator(self, post, store) for store in system.storage]
        buyers = [
            LoadServer(self, post, zone, tuple(network.buses[i].name for i in buses))
            for zone, buses in network.zones.items()
        ]
        self._participants = self.agents.select()
        self._iso = SystemOperator(
            self,
            post,
            network,
            products,
            rules,
            scenario.solver,
            units=tuple(producer.name for producer in self._producers),
            buyers=tuple(buyer.name for buyer in buyers),
        )

    def trade_day_ahead(self, window: Window) -> DayAheadRecord:
        self._gather_offers(window)
        record = self._iso.clear_day_ahead(window)
        self._participants.do("step")
        return record

    def trade_hour(self, window: Window) -> tuple[HourRecord, list[Meter]]:
        """The hour's market, and then each unit's meter, in the order of `System.units`."""
        self._gather_offers(window)
        record = self._iso.dispatch(window)
        self._participants.do("step")
        return record, [producer.meter for producer in self._producers]

    def _gather_offers(self, window: Window) -> None:
        self._iso.call_for_offers(window)
        self._participants.do("step")
