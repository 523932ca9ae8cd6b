"""The Mesa model: the agents and the order in which they act. It holds none of the truth."""

import mesa

from cosim.agents.iso import DayAheadRecord, HourRecord, SystemOperator
from cosim.agents.load import LoadServer
from cosim.agents.participant import Meter
from cosim.clearing.clear import Clear
from cosim.engine.participants import Participants
from cosim.market.messages import Window
from cosim.market.plugin_rule import PluginRule
from cosim.market.position import SettlementRule
from cosim.market.post import Post
from cosim.market.register import RequirementRule
from cosim.market.rules import PayAsBid, Penalty, TwoSettlement
from cosim.market.settlement import Ledger
from cosim.plugins import Loader
from cosim.settings import ReserveSettings, Scenario
from cosim.streams import Streams
from cosim.system import System


def settlement_rule(scenario: Scenario, loader: Loader) -> SettlementRule:
    match scenario.market.settlement:
        case "two_settlement":
            return TwoSettlement()
        case "penalty":
            return Penalty(scenario.penalty)
        case "pay_as_bid":
            return PayAsBid()
    return PluginRule(scenario.market.settlement, scenario.market.settlement_options, loader)


class Exchange(mesa.Model):
    def __init__(
        self,
        system: System,
        scenario: Scenario,
        member: int,
        post: Post,
        loader: Loader,
        clear: Clear,
    ) -> None:
        streams, network = Streams(scenario.seed, member), system.network
        super().__init__(rng=streams.generator("agents"))
        sellers = Participants(self, post, system, scenario, streams, loader)
        self._producers, self.bidders = sellers.producers, sellers.bidders
        buyers = [
            LoadServer(self, post, zone, tuple(network.buses[i].name for i in buses), scenario.load)
            for zone, buses in network.zones.items()
        ]
        self._participants = self.agents.select()
        products, register, sizing = sellers.products, sellers.register, scenario.reserves
        self._iso = SystemOperator(
            self,
            post,
            network,
            tuple(
                RequirementRule(p, sizing.get(p.name, ReserveSettings()), network, register)
                for p in products
            ),
            Ledger(network, products, register, settlement_rule(scenario, loader)),
            scenario.market,
            scenario.solver,
            clear,
            units=tuple(producer.name for producer in self._producers),
            buyers=tuple(buyer.name for buyer in buyers),
        )
        # Mesa 3.3 numbers agents in a global table, which would keep every member in memory.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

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
