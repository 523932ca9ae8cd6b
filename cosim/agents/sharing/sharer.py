"""A producer's side of the sharing policy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cosim.agents.sharing.answers import forecast_of
from cosim.arrays import FloatArray
from cosim.market.forecasts import PowerForecast
from cosim.market.messages import SharedForecast, WeatherMembers, Window
from cosim.market.sharing import ShareView, SharingPolicy
from cosim.plugins import blaming
from cosim.settings import WindSettings


@dataclass(frozen=True, slots=True)
class Sharer:
    policy: SharingPolicy
    choice: str
    unit: str
    capacity_mw: float
    settings: WindSettings
    rng_for: Callable[..., np.random.Generator]
    hourly: bool  # whether it shares at each dispatch too

    def report(
        self, window: Window, believed: PowerForecast, members: WeatherMembers | None
    ) -> list[SharedForecast]:
        """None or one."""
        if window.market == "real_time" and not self.hourly:
            return []
        told = self._misreported(window, believed)
        view = ShareView(
            unit=self.unit,
            capacity_mw=self.capacity_mw,
            mean_mw=told.mean_mw[:, 0].copy(),
            paths_mw=told.paths()[:, :, 0].copy(),
            members_mw=told.scenarios.at_levels(members.level)[:, :, 0] if members else None,
            member_weights=members.weight.copy() if members else None,
            rng=self.rng_for(self.unit, window.market, window.first),
        )
        with blaming(self.choice, f"what {self.unit} shares is refused"):
            if (answer := self.policy.share(view)) is None:
                return []
            return [SharedForecast(self.unit, forecast_of(answer, window.hours, self.capacity_mw))]

    def _misreported(self, window: Window, believed: PowerForecast) -> PowerForecast:
        """It claims nothing beyond its capacity, and cannot misstate the hour that is metered."""
        mean, spread = self.settings.report_mean, self.settings.report_spread
        if mean == spread == 1:
            return believed

        def told(power_mw: FloatArray) -> FloatArray:
            claimed_mw = mean * believed.mean_mw + spread * (power_mw - believed.mean_mw)
            if window.market != "day_ahead":
                claimed_mw[..., 0, :] = power_mw[..., 0, :]
            return claimed_mw.clip(0, self.capacity_mw)

        return believed.changed(told(believed.mean_mw), told)
