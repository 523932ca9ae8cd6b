"""The system operator: it knows the network and the rules, and all else comes by post."""

from dataclasses import dataclass, replace

import mesa
import numpy as np

from cosim.agents.plan import Plan
from cosim.agents.problems import Registry, of_kind
from cosim.clearing.day_ahead import DayAheadMarket
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.predictions import Prediction
from cosim.clearing.problem import Problem
from cosim.market import messages as m
from cosim.market.forecasts import PowerForecast
from cosim.market.post import Post
from cosim.market.schedule import Schedule
from cosim.market.settlement import Accounts, Ledger


@dataclass(frozen=True, slots=True)
class DayAheadRecord:
    report: SolveReport
    wind: PowerForecast
    offers: tuple[m.ThermalOffer | m.VariableOffer, ...]
    predictions: list[Prediction]


@dataclass(frozen=True, slots=True)
class HourRecord:
    report: SolveReport
    ahead: Schedule
    actual: Schedule
    accounts: Accounts
    recommitted: dict[str, bool]  # the planned status of units, where it is no longer as awarded


class SystemOperator(mesa.Agent):
    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        registry: Registry,
        ledger: Ledger,
        market: DayAheadMarket,
        units: tuple[str, ...],
        buyers: tuple[str, ...],
    ) -> None:
        super().__init__(model)
        self._post, self._registry, self._rules = post, registry, registry.rules
        self._ledger, self._market = ledger, market
        self._units, self._participants = units, (*units, *buyers)
        self._plan = Plan()
        self._mail: list[m.Message] = []  # that came before the call for offers
        self._now = 0  # the next hour to dispatch

    def call_for_offers(self, window: m.Window) -> None:
        """First, each farm that the weather members cover gets its own site's part of them."""
        self._mail = self._post.collect(m.ISO)
        for members in of_kind(self._mail, m.WeatherMembers):
            for i, farm in enumerate(members.farms):
                own = m.WeatherMembers((farm,), members.level[:, :, [i]], members.weight.copy())
                self._post.send(m.ISO, farm, own)
        self._announce(m.CallForOffers(window))

    def day_ahead_problem(self, window: m.Window) -> tuple[Problem, PowerForecast]:
        """From the states that units should have at midnight, with the view of wind."""
        (problem, wind), plan, midnight = self._problem(window), self._plan, window.first
        assert wind is not None
        if plan.awaits(midnight - 1):
            problem = replace(
                problem,
                thermal=tuple(plan.projected(o, self._now, midnight) for o in problem.thermal),
                storage=tuple(
                    replace(o, level_mwh=plan.level_mwh(o, midnight - 1)) for o in problem.storage
                ),
            )
        return problem, wind

    def clear_day_ahead(self, window: m.Window) -> DayAheadRecord:
        problem, wind = self.day_ahead_problem(window)
        outcome, foretold = self._market.award(problem)
        self._publish(window, outcome, self._plan.adopt(outcome)[: window.binding])
        return DayAheadRecord(outcome.report, wind, problem.thermal + problem.variable, foretold)

    def recommit(self, window: m.Window) -> SolveReport:
        """Commit the rest of today again. Awards stand, so no money moves."""
        problem = self._aiming_at_the_plan(self._problem(window)[0])
        orders = self._plan.promises(problem.thermal, window.first, window.hours)
        outcome = self._market.commit(replace(problem, orders=orders))
        self._plan.revise(outcome.expected())
        return outcome.report

    def dispatch(self, window: m.Window) -> HourRecord:
        """Dispatch the window along the plan, keep its first hour, and settle that hour."""
        hour, plan = window.first, self._plan
        problem = self._aiming_at_the_plan(self._problem(window)[0])
        orders = plan.orders(problem.thermal, hour, window.hours, self._rules.quick_starts)
        problem = replace(problem, orders=orders)
        if self._rules.clearing == "two_stage":
            units = [offer.unit for offer in problem.offers]
            problem = replace(problem, sold_mw=plan.sold_mw(units, hour, window.hours))
        solver = self._market.solver.model_copy(update={"node_limit": None})
        outcome = self._market.clear(problem, solver, solver.dispatch_gap)
        recommitted = plan.recommitted(hour)
        ahead, (actual,) = plan.close(hour), outcome.schedules(1)
        self._publish(window, outcome, [actual])

        # A unit that has failed buys back its award at its own risk.
        guaranteed = {offer.unit for offer in problem.thermal if offer.available_from <= hour}
        offered_mw = {offer.unit: _offered_mw(offer, hour) for offer in problem.offers}
        accounts = self._ledger.settle(hour, ahead, actual, offered_mw, guaranteed)
        for name in self._participants:
            self._post.send(m.ISO, name, m.Statement(hour, dict(accounts.get(name, {}))))
        self._now = hour + 1
        return HourRecord(outcome.report, ahead, actual, accounts, recommitted)

    def _problem(self, window: m.Window) -> tuple[Problem, PowerForecast | None]:
        mail, self._mail = [*self._mail, *self._post.collect(m.ISO)], []
        return self._registry.problem(window, mail)

    def _aiming_at_the_plan(self, problem: Problem) -> Problem:
        last = problem.first + problem.hours - 1
        stores = (replace(o, target_mwh=self._plan.level_mwh(o, last)) for o in problem.storage)
        return replace(problem, storage=tuple(stores))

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
        return float(offer.total_mw[0])
    return offer.limits.discharge_mw
