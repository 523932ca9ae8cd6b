"""The system operator: it knows the network and the rules, and all else comes by post."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import mesa
import numpy as np

from cosim.agents.plan import Plan
from cosim.clearing.clear import Clear
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import LoadStep, Problem
from cosim.market import messages as m
from cosim.market.post import Post
from cosim.market.register import RequirementRule
from cosim.market.schedule import Schedule
from cosim.market.settlement import Accounts, Ledger
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import Network

_Kind = TypeVar("_Kind")


@dataclass(frozen=True, slots=True)
class DayAheadRecord:
    report: SolveReport
    forecasts: tuple[m.SharedForecast, ...]
    offers: tuple[m.ThermalOffer | m.VariableOffer, ...]


@dataclass(frozen=True, slots=True)
class HourRecord:
    report: SolveReport
    ahead: Schedule
    actual: Schedule
    accounts: Accounts


class SystemOperator(mesa.Agent):
    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        network: Network,
        requirements: tuple[RequirementRule, ...],
        ledger: Ledger,
        rules: MarketSettings,
        solver: SolverSettings,
        clear: Clear,
        units: tuple[str, ...],
        buyers: tuple[str, ...],
    ) -> None:
        super().__init__(model)
        self._post, self._network, self._requirements = post, network, requirements
        self._ledger, self._rules, self._solver, self._clear = ledger, rules, solver, clear
        self._units, self._participants = units, (*units, *buyers)
        self._plan = Plan()
        self._now = 0  # the next hour to dispatch

    def call_for_offers(self, window: m.Window) -> None:
        self._announce(m.CallForOffers(window))

    def clear_day_ahead(self, window: m.Window) -> DayAheadRecord:
        """Commit units for the window, from the states that they should have at midnight."""
        mail, plan, midnight = self._post.collect(m.ISO), self._plan, window.first
        problem = self._problem(window, mail)
        if self._now < midnight:
            problem = replace(
                problem,
                thermal=tuple(plan.projected(o, self._now, midnight) for o in problem.thermal),
                storage=tuple(
                    replace(o, level_mwh=plan.level_mwh(o, midnight - 1)) for o in problem.storage
                ),
            )
        outcome = self._clear(problem, self._solver, self._solver.gap)
        self._publish(window, outcome, plan.adopt(outcome)[: window.binding])
        offers = problem.thermal + problem.variable
        return DayAheadRecord(outcome.report, _of_kind(mail, m.SharedForecast), offers)

    def dispatch(self, window: m.Window) -> HourRecord:
        """Dispatch the window along the plan, keep its first hour, and settle that hour."""
        hour, plan = window.first, self._plan
        problem = self._problem(window, self._post.collect(m.ISO))
        last = hour + window.hours - 1
        problem = replace(
            problem,
            orders=plan.orders(problem.thermal, hour, window.hours, self._rules.quick_starts),
            storage=tuple(replace(o, target_mwh=plan.level_mwh(o, last)) for o in problem.storage),
        )
        solver = self._solver.model_copy(update={"node_limit": None})
        outcome = self._clear(problem, solver, solver.dispatch_gap)
        ahead, (actual,) = plan.close(hour), outcome.schedules(1)
        self._publish(window, outcome, [actual])

        # A unit that has failed buys back its award at its own risk.
        guaranteed = {offer.unit for offer in problem.thermal if offer.available_from <= hour}
        offered_mw = {offer.unit: _offered_mw(offer, hour) for offer in problem.offers}
        accounts = self._ledger.settle(hour, ahead, actual, offered_mw, guaranteed)
        for name in self._participants:
            self._post.send(m.ISO, name, m.Statement(hour, dict(accounts.get(name, {}))))
        self._now = hour + 1
        return HourRecord(outcome.report, ahead, actual, accounts)

    def _problem(self, window: m.Window, mail: list[m.Message]) -> Problem:
        bus = self._network.bus_index
        load_mw = np.zeros((len(bus), window.hours))
        bids = _of_kind(mail, m.LoadBid)
        for bid in bids:
            load_mw[[bus[name] for name in bid.buses]] += bid.load_mw
        (required,) = _of_kind(mail, m.Requirements)
        wind_mw = {x.unit: x.forecast.mean_mw[:, 0] for x in _of_kind(mail, m.SharedForecast)}
        return Problem(
            network=self._network,
            load_mw=load_mw,
            rules=self._rules,
            first=window.first,
            thermal=_of_kind(mail, m.ThermalOffer),
            variable=_of_kind(mail, m.VariableOffer),
            storage=_of_kind(mail, m.StorageOffer),
            reserves=tuple(
                (rule.product, rule.required_mw(grid_mw, load_mw, wind_mw))
                for rule, grid_mw in zip(self._requirements, required.requirement_mw, strict=True)
                if rule.product.real_time or window.market == "day_ahead"
            ),
            responsive=tuple(
                LoadStep(bus[name], share - before, price)
                for bid in bids
                for (before, _), (share, price) in pairwise([(0.0, 0.0), *bid.response])
                for name, mw in zip(bid.buses, bid.load_mw, strict=True)
                if (mw > 0).any()
            ),
        )

    def _publish(self, window: m.Window, outcome: Outcome, binding: list[Schedule]) -> None:
        for unit in self._units:
            awards = tuple(schedule.awards[unit] for schedule in binding if unit in schedule.awards)
            self._post.send(m.ISO, unit, m.Awards(window, awards))
        reserve = {
            name: np.array([schedule.reserves[name].price for schedule in binding])
            for name in binding[0].reserves
        }
        self._announce(m.Prices(window, outcome.price[0, :, : len(binding)].copy(), reserve))

    def _announce(self, message: m.Message) -> None:
        self._post.announce(m.ISO, self._participants, message)


def _offered_mw(offer: m.ThermalOffer | m.VariableOffer | m.StorageOffer, hour: int) -> float:
    """In the first hour of a dispatch."""
    if isinstance(offer, m.ThermalOffer):
        return offer.curve.mw[-1] if offer.available_from <= hour else 0.0
    if isinstance(offer, m.VariableOffer):
        return float(offer.max_mw[0] + sum(block.mw[0] for block in offer.reserves.values()))
    return offer.limits.discharge_mw


def _of_kind(mail: list[m.Message], kind: type[_Kind]) -> tuple[_Kind, ...]:
    return tuple(message for message in mail if isinstance(message, kind))
