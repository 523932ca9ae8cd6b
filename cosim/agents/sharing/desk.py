"""The ISO's side of the sharing policy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cosim.agents.sharing.answers import forecast_of
from cosim.arrays import FloatArray, ratio
from cosim.clearing.problem import Intervals, WindScenarios
from cosim.errors import InvalidAnswer
from cosim.forecast.scenarios.intervals import interval_scenarios, of_the_fleet
from cosim.forecast.scenarios.reduction import at_most
from cosim.market.forecasts import PowerForecast
from cosim.market.messages import SharedForecast, VariableOffer, Window
from cosim.market.sharing import PoolView, SharingPolicy
from cosim.plugins import blaming, is_plugin
from cosim.settings import ForecastSettings


@dataclass(frozen=True, slots=True)
class WindDesk:
    policy: SharingPolicy
    settings: ForecastSettings
    capacity_mw: Mapping[str, float]  # of each farm
    rng_for: Callable[..., np.random.Generator]

    def view(
        self, window: Window, offers: Sequence[VariableOffer], shared: Sequence[SharedForecast]
    ) -> PowerForecast:
        """All that the ISO believes of wind, with the farms in the order of `capacity_mw`."""
        farms, capacity_mw = tuple(self.capacity_mw), np.array([*self.capacity_mw.values()])
        if not farms:
            return PowerForecast.certain(np.empty((window.hours, 0)))
        mean_mw = {offer.unit: offer.total_mw for offer in offers}
        mean_mw |= {x.unit: x.forecast.mean_mw[:, 0] for x in shared}
        spread = {x.unit: x.forecast.scenarios for x in shared if not x.forecast.is_certain}
        rng = self.rng_for(window.market, window.first)
        pool = PoolView(
            farms=farms,
            capacity_mw=capacity_mw.copy(),
            mean_mw=np.stack([mean_mw[farm] for farm in farms], axis=1),
            scenarios_mw={farm: own.power_mw[:, :, 0].copy() for farm, own in spread.items()},
            weights={farm: own.weight.copy() for farm, own in spread.items()},
            rng=rng,
        )
        with blaming(self.settings.sharing, "what the ISO makes of wind is refused"):
            view = forecast_of(self.policy.combine(pool), window.hours, capacity_mw)
            if is_plugin(self.settings.sharing) and window.market != "day_ahead":
                view = _metered(view, [offer for offer in offers if offer.unit in farms])
            scenarios, most = view.scenarios, self.settings.scenarios
            if len(scenarios.weight) <= most:
                return view
            if np.ptp(scenarios.weight) > 0:
                raise InvalidAnswer(
                    f"it has {len(scenarios.weight)} scenarios, but forecast.scenarios is {most},"
                    " and only equally likely ones can be reduced"
                )
        return replace(view, scenarios=at_most(scenarios.power_mw, most, rng))

    def seed(self, window: Window) -> int:
        """For a commitment method's own draws."""
        if window.market == "real_time":
            return 0
        return int(self.rng_for("method", window.market, window.first).integers(2**63))

    def scenarios(
        self, window: Window, offers: Sequence[VariableOffer], view: PowerForecast
    ) -> WindScenarios | None:
        """What each variable unit can give in each of the view's futures; None if as offered."""
        wind_mw, weight = view.scenarios.power_mw, view.scenarios.weight
        if len(weight) == 1 or not np.ptp(wind_mw, axis=0).any():
            wind_mw, weight = view.mean_mw[None], np.ones(1)  # one path would be a poorer guess
        available_mw, held_share = self._as_delivered(window, offers, wind_mw)
        if (available_mw == _by_unit(window, [offer.max_mw for offer in offers])).all() and (
            held_share == _by_unit(window, [offer.total_mw > offer.max_mw for offer in offers])
        ).all():
            return None
        known = window.market == "real_time" and len(weight) > 1
        return WindScenarios(available_mw, weight, held_share, known)

    def intervals(
        self, window: Window, offers: Sequence[VariableOffer], view: PowerForecast, count: int
    ) -> Intervals:
        rng = self.rng_for("intervals", window.market, window.first)
        drawn = interval_scenarios(of_the_fleet(view), count, rng)
        (middle_mw, _), (lower_mw, held_share), (upper_mw, _) = (
            self._as_delivered(window, offers, wind_mw)
            for wind_mw in (drawn.mean_mw[None], drawn.lower_mw, drawn.upper_mw)
        )
        highest_mw = drawn.upper_mw.sum(axis=2).max(axis=0)
        return Intervals(middle_mw[0], lower_mw, upper_mw, held_share.min(axis=0), highest_mw)

    def _as_delivered(
        self, window: Window, offers: Sequence[VariableOffer], wind_mw: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """(scenario, unit, hour): energy, and the share of its reserve that each unit can hold.

        A farm delivers the energy that it offers, then its reserve, and then any surplus.
        """
        place = {farm: i for i, farm in enumerate(self.capacity_mw)}
        energy_mw = _by_unit(window, [offer.max_mw for offer in offers])
        total_mw = _by_unit(window, [offer.total_mw for offer in offers])
        available_mw = np.tile(total_mw, (len(wind_mw), 1, 1))
        ahead = slice(0 if window.market == "day_ahead" else 1, None)  # this hour's offers are firm
        for v, offer in enumerate(offers):
            if offer.unit in place:
                available_mw[:, v, ahead] = wind_mw[:, ahead, place[offer.unit]].clip(min=0)
        held_mw = np.clip(available_mw - energy_mw, 0, total_mw - energy_mw)
        as_offered = available_mw == total_mw
        return (
            np.where(as_offered, energy_mw, available_mw - held_mw),
            ratio(held_mw, total_mw - energy_mw),
        )


def _by_unit(window: Window, hourly: Sequence[ArrayLike]) -> FloatArray:
    return np.reshape(np.asarray(hourly, dtype=float), (-1, window.hours))


def _metered(view: PowerForecast, offers: Sequence[VariableOffer]) -> PowerForecast:
    """With the hour that is running as offered, whatever a plug-in made of it."""

    def known(power_mw: FloatArray) -> FloatArray:
        power_mw = power_mw.copy()
        power_mw[..., 0, :] = [offer.total_mw[0] for offer in offers]
        return power_mw

    return view.changed(known(view.mean_mw), known)
