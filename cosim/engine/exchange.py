"""The Mesa model: the agents and the order in which they act. It holds none of the truth."""

from functools import partial

import mesa

from cosim.agents.iso import DayAheadRecord, HourRecord, SystemOperator
from cosim.agents.load import LoadServer
from cosim.agents.participant import Meter
from cosim.agents.problems import Registry
from cosim.agents.sharing import addressed, shares_hourly, sharing_policy
from cosim.agents.sharing.desk import WindDesk
from cosim.clearing.clear import Clear
from cosim.clearing.day_ahead import DayAheadMarket
from cosim.clearing.outcome import SolveReport
from cosim.clearing.problem import Problem
from cosim.engine.participants import Participants
from cosim.market.messages import Window
from cosim.market.plugin_rule import PluginRule
from cosim.market.position import SettlementRule
from cosim.market.post import Post
from cosim.market.register import RequirementRule
from cosim.market.rules import PayAsBid, Penalty, TwoSettlement
from cosim.market.settlement import Ledger
from cosim.plugins import Loader
from cosim.settings import ForecastSettings, ReserveSettings, Scenario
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
        streams: Streams,
        post: Post,
        loader: Loader,
        clear: Clear,
    ) -> None:
        network = system.network
        if scenario.market.commitment == "perfect":  # the yardstick, whatever would be shared
            scenario = scenario.model_copy(update={"forecast": ForecastSettings()})
        super().__init__(rng=streams.generator("agents"))
        sellers = Participants(self, post, system, scenario, streams, loader)
        self._producers, self.bidders = sellers.producers, sellers.bidders
        buyers = [
            LoadServer(self, post, zone, tuple(network.buses[i].name for i in buses), scenario.load)
            for zone, buses in network.zones.items()
        ]
        self._participants = self.agents.select()
        products, register, sizing = sellers.products, sellers.register, scenario.reserves
        requirements = tuple(
            RequirementRule(p, sizing.get(p.name, ReserveSettings()), network, register)
            for p in products
        )
        policy = sharing_policy(scenario.forecast, loader)
        self.briefed = addressed(system.wind, scenario.forecast) if policy.weather_members else ()
        self.shares_hourly = shares_hourly(scenario)
        farm_mw = {unit.unit: unit.capacity_mw for unit in register if unit.kind == "wind"}
        self.desk = WindDesk(
            policy, scenario.forecast, farm_mw, partial(streams.for_sampling, "pool")
        )
        self.market = DayAheadMarket(clear, scenario.solver, farm_mw)
        self._iso = SystemOperator(
            self,
            post,
            Registry(network, requirements, scenario.market, self.desk, self.shares_hourly),
            Ledger(network, products, register, settlement_rule(scenario, loader)),
            self.market,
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

    def day_ahead_problem(self, window: Window) -> Problem:
        """What the ISO would clear. Nothing is awarded."""
        self._gather_offers(window)
        return self._iso.day_ahead_problem(window)[0]

    def recommit(self, window: Window) -> SolveReport:
        self._gather_offers(window)
        return self._iso.recommit(window)

    def trade_hour(self, window: Window) -> tuple[HourRecord, list[Meter]]:
        """The hour's market, and then each unit's meter, in the order of `System.units`."""
        self._gather_offers(window)
        record = self._iso.dispatch(window)
        self._participants.do("step")
        return record, [producer.meter for producer in self._producers]

    def _gather_offers(self, window: Window) -> None:
        self._iso.call_for_offers(window)
        self._participants.do("step")
