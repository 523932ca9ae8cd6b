"""One member's results as arrays, with both markets in the same form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cosim.arrays import BoolArray, FloatArray
from cosim.audit.completeness import Sheet
from cosim.audit.description import Unit
from cosim.audit.grid import Grid
from cosim.audit.offers import ThermalOffers, WindOffers
from cosim.audit.outages import AfterOutages
from cosim.audit.steps import Steps, shares_of
from cosim.settings import Scenario, ThermalSettings, WindSettings


class Market:
    """What one market cleared. Arrays are [hour, unit], [hour, bus] and so on."""

    def __init__(self, sheets: Mapping[str, Sheet], grid: Grid, *, ahead: bool) -> None:
        def read(table: str, real_time: str, day_ahead: str = "") -> FloatArray:
            return sheets[table][(day_ahead or f"day_ahead_{real_time}") if ahead else real_time]

        self.ahead = ahead
        self.name = "day-ahead" if ahead else "real-time"
        self.on = read("dispatch", "on") == 1
        self.power = read("dispatch", "power_mw", "day_ahead_mw")
        self.load = read("buses", "load_mw")
        self.shed = read("buses", "shed_mw")
        self.forgone = read("buses", "forgone_mw")
        self.surplus = read("buses", "surplus_mw")
        self.price = read("buses", "price_real_time", "price_day_ahead")
        self.flow = read("flows", "flow_mw", "day_ahead_mw")
        self.requirement = read("requirements", "requirement_mw")
        self.shortfall = read("requirements", "shortfall_mw")
        self.reserve_price = read("requirements", "price", "price_day_ahead")
        self.award_price = read("reserves", "price", "price_day_ahead")
        shape = (len(self.on), len(grid.products), len(grid.units))
        self.award = read("reserves", "award_mw", "day_ahead_mw").reshape(shape)

        self.served = self.load - self.shed - self.forgone
        upward = grid.products.having("direction", "up")
        self.up, self.down = self.award[:, upward].sum(axis=1), self.award[:, ~upward].sum(axis=1)
        self.overload = abs(self.flow[:, grid.branches.columns]) - grid.branches["limit_mw"]
        self.thermal = Fleet(self, grid)
        generating = self.power * ~grid.units.having("kind", "storage")
        generating[:, grid.thermal.columns] -= self.thermal.on * grid.thermal["min_mw"].clip(max=0)
        self.generated = generating.clip(min=0) @ grid.at_bus + (-self.load).clip(min=0)


class Fleet:
    """The thermal units in one market. Arrays are [hour, unit]; `held` and `was_` look back."""

    def __init__(self, market: Market, grid: Grid) -> None:
        units = grid.thermal
        self.on, self.power = market.on[:, units.columns], market.power[:, units.columns]
        self.up, self.down = market.up[:, units.columns], market.down[:, units.columns]
        self.above_min = self.power - units["min_mw"] * self.on

        opens_on = units.having("initial.on", True)
        self.was_on = an_hour_before(self.on, opens_on)
        self.was_power = an_hour_before(
            self.power, np.where(opens_on, units["initial.power_mw"], 0)
        )
        self.was_above_min = self.was_power - units["min_mw"] * self.was_on

        # After the first, each day's schedule begins from a projected state that is not stored.
        hour = np.arange(len(self.on))[:, None]
        unseen_until = np.where(market.ahead & (hour >= 24), hour - hour % 24, -np.inf)
        follows = hour > unseen_until
        self.starts = follows & self.on & ~self.was_on
        self.stops = follows & ~self.on & self.was_on
        self.was_power_known: BoolArray = follows & ~np.isnan(self.was_power)

        opening = -units["initial.hours"]
        changed = np.maximum.accumulate(np.where(self.starts | self.stops, hour, opening))
        since = an_hour_before(changed, opening)
        self.held = np.where(since > unseen_until, hour - since, np.inf)  # hours in the last state


class Farms:
    """What wind farms sold and had. Arrays are [hour, farm], or [hour, product, farm]."""

    def __init__(self, record: "Record") -> None:
        farms, ahead = record.grid.wind, record.day_ahead
        self.wind, self.sold = record.available[:, farms], ahead.power[:, farms]
        self.called = record.called[:, farms]
        self.uncalled = record.real_time.power[:, farms] - self.called
        reserve = ahead.award[..., farms]
        total = reserve.sum(axis=1)
        share = (self.wind - self.sold).clip(0, total) / np.where(total > 0, total, 1)
        self.held = reserve * share[:, None]
        self.short = reserve - self.held


class Record:
    def __init__(
        self,
        sheets: Mapping[str, Sheet],
        offers: pd.DataFrame,
        summary: Mapping[str, Any],
        grid: Grid,
        scenario: Scenario,
        times: pd.DatetimeIndex,
    ) -> None:
        self.sheets, self.summary, self.grid, self.rules = sheets, summary, grid, scenario.market
        self.scenario, self.offer_rows = scenario, offers
        self.thermal_offers = ThermalOffers(offers, grid, times, self.rules.cost_segments)
        self.wind_offers = WindOffers(offers, grid, times)
        self.day_ahead = Market(sheets, grid, ahead=True)
        self.real_time = Market(sheets, grid, ahead=False)
        self.markets = (self.real_time, self.day_ahead)
        rating = scenario.security.emergency_rating
        self.after_outages = {x: AfterOutages(x.flow, grid, rating) for x in self.markets}
        self.available = sheets["dispatch"]["available_mw"]
        self.called = sheets["dispatch"]["called_mw"]
        self.farms = Farms(self)
        self.items = sheets["settlement"].keys["item"]
        shape = (scenario.hours, len(grid.agents), -1)
        self.paid = sheets["settlement"]["amount"].reshape(shape)  # [hour, agent, item]

        # A unit whose maximum is zero looks the same on outage as off it.
        self.maybe_out = self.available[:, grid.thermal.columns] == 0
        self.out = self.maybe_out & (grid.thermal["max_mw"] != 0)

    def payments(self, item: str) -> FloatArray:
        return self.paid[..., self.items.index(item)]

    def is_forward(self, market: Market) -> bool:
        """Whether it is the first of two stages, whose awards the ISO chooses for the second."""
        return market.ahead and self.rules.clearing == "two_stage"

    def of_farms(self, key: str) -> list[Any]:
        return [own_key(self.scenario.wind, farm, key) for farm in self.grid.farms.items]

    @property
    def sharing(self) -> str:
        """The policy in force, or "unknown" for a plug-in, which the audit never runs."""
        if self.rules.commitment == "perfect":
            return "central"
        return "unknown" if ":" in (policy := self.scenario.forecast.sharing) else policy

    @property
    def view_is_of_means(self) -> bool:
        """Whether the ISO's mean for a farm that offers what it expects is that offer."""
        honest = set(self.of_farms("report_mean")) <= {1} or self.rules.commitment == "perfect"
        return honest and self.sharing != "unknown"

    def load_response(self, market: Market) -> Steps:
        """What may be forgone at each bus."""
        return shares_of(market.load, [self.scenario.load.response])

    def demand_curves(self, market: Market) -> Steps:
        """What a shortfall of each product costs."""
        own = {name: keys.demand_curve for name, keys in self.scenario.reserves.items()}
        curves = [own.get(name) for name in self.grid.products.names]
        usual, rest = self.rules.reserve_demand_curve, [1, self.rules.reserve_shortfall_price]
        steps = [[*(usual if curve is None else curve), rest] for curve in curves]
        return shares_of(market.requirement, steps)

    def maybe_tripped(self, market: Market) -> BoolArray:
        """[hour, thermal unit]: where a failure may be why a market has the unit off."""
        tripped = self.maybe_out & ~market.thermal.on
        if market.ahead:  # only a failure before the run can break a schedule's own limits
            tripped[1:] = False
        return tripped

    def stated(self, figure: str) -> float:
        """A figure in the summary, or NaN if it is not a number."""
        try:
            return float(self.summary[figure])
        except (KeyError, TypeError, ValueError):
            return np.nan


def own_key(everyone: ThermalSettings | WindSettings, unit: Unit, key: str) -> Any:
    """A unit's own key beats its owner's, which beats everyone's."""
    tables = (everyone.unit.get(unit.name), everyone.owner.get(unit.owner), everyone)
    return next(value for table in tables if (value := getattr(table, key, None)) is not None)


def an_hour_before(values: np.ndarray, opening: np.ndarray) -> np.ndarray:
    return np.vstack([opening, values[:-1]])


def by_day(values: np.ndarray) -> np.ndarray:
    """[hour, x] as [day, hour of the day, x]."""
    return values.reshape(len(values) // 24, 24, values.shape[1])
