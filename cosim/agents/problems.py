"""Turns the ISO's post into a problem to clear."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from cosim.agents.sharing.desk import WindDesk
from cosim.clearing.problem import LoadStep, Problem
from cosim.market import messages as m
from cosim.market.forecasts import PowerForecast
from cosim.market.register import RequirementRule
from cosim.settings import MarketSettings
from cosim.system import Network

_Kind = TypeVar("_Kind")


@dataclass(frozen=True, slots=True)
class Registry:
    """What the ISO knows without being told."""

    network: Network
    requirements: tuple[RequirementRule, ...]
    rules: MarketSettings
    desk: WindDesk
    shares_hourly: bool  # if not, a dispatch has no view of wind

    def problem(
        self, window: m.Window, mail: list[m.Message]
    ) -> tuple[Problem, PowerForecast | None]:
        """With the view of wind that went into it."""
        bus = self.network.bus_index
        load_mw = np.zeros((len(bus), window.hours))
        bids = of_kind(mail, m.LoadBid)
        for bid in bids:
            load_mw[[bus[name] for name in bid.buses]] += bid.load_mw
        (required,) = of_kind(mail, m.Requirements)
        variable = of_kind(mail, m.VariableOffer)
        offered_mw = {offer.unit: offer.total_mw for offer in variable}
        commits = window.market != "real_time"
        wind = scenarios = intervals = None
        if commits or self.shares_hourly:
            wind = self.desk.view(window, variable, of_kind(mail, m.SharedForecast))
            if commits or self.rules.dispatches_on_scenarios:
                scenarios = self.desk.scenarios(window, variable, wind)
            if commits and self.rules.commitment == "robust":
                intervals = self.desk.intervals(window, variable, wind, self.rules.robust.scenarios)
        return Problem(
            network=self.network,
            load_mw=load_mw,
            rules=self.rules,
            first=window.first,
            thermal=of_kind(mail, m.ThermalOffer),
            variable=variable,
            storage=of_kind(mail, m.StorageOffer),
            reserves=tuple(
                (rule.product, rule.required_mw(grid_mw, load_mw, wind, offered_mw))
                for rule, grid_mw in zip(self.requirements, required.requirement_mw, strict=True)
                if rule.product.real_time or commits
            ),
            responsive=tuple(
                LoadStep(bus[name], share - before, price)
                for bid in bids
                for (before, _), (share, price) in pairwise([(0.0, 0.0), *bid.response])
                for name, mw in zip(bid.buses, bid.load_mw, strict=True)
                if (mw > 0).any()
            ),
            scenarios=scenarios,
            intervals=intervals,
            seed=self.desk.seed(window),
        ), wind


def of_kind(mail: list[m.Message], kind: type[_Kind]) -> tuple[_Kind, ...]:
    return tuple(message for message in mail if isinstance(message, kind))
