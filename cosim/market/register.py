"""What the ISO knows of each unit without being told, and the requirements that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.market.forecasts import PowerForecast
from cosim.settings import ReserveSettings
from cosim.system import Network, ReserveProduct

_ROUNDING_MW = 1e-9


@dataclass(frozen=True, slots=True)
class Registration:
    unit: str
    kind: str
    bus: str
    capacity_mw: float


class RequirementRule:
    """Sizes one product. Each term counts only what lies in the product's zones."""

    def __init__(
        self,
        product: ReserveProduct,
        settings: ReserveSettings,
        network: Network,
        register: Sequence[Registration],
    ) -> None:
        self.product, self._terms = product, settings.terms
        self._confidence = settings.confidence
        self._buses = [i for i, bus in enumerate(network.buses) if product.covers(bus.zone)]
        units = [unit for unit in register if product.covers(network.zone_of(unit.bus))]
        self._farms = {unit.unit: unit.capacity_mw for unit in units if unit.kind == "wind"}
        farms = (unit.unit for unit in register if unit.kind == "wind")
        self._places = [i for i, farm in enumerate(farms) if farm in self._farms]
        self._largest_mw = max((u.capacity_mw for u in units if u.kind == "thermal"), default=0.0)

    def required_mw(
        self,
        grid_mw: FloatArray,
        load_mw: FloatArray,
        wind: PowerForecast | None,
        offered_mw: Mapping[str, FloatArray],
    ) -> FloatArray:
        """(hour,), from the grid's own series, load (bus, hour), the view of wind and offers."""
        bases = {
            "mw": 1.0,
            "grid_share": grid_mw,
            "load_share": np.maximum(load_mw[self._buses], 0).sum(axis=0),
            "wind_capacity_share": sum(self._farms.values()),
            "largest_unit_share": self._largest_mw,
        }
        if wind is not None:  # it may be missing only if no term needs it
            bases["wind_forecast_share"] = sum(wind.mean_mw[:, i] for i in self._places)
            if "wind_at_risk_share" in self._terms:
                bases["wind_at_risk_share"] = self._at_risk_mw(wind, offered_mw)
        total_mw = np.zeros(len(grid_mw))
        for key, share in self._terms.items():
            total_mw += share * np.asarray(bases[key])
        return total_mw

    def _at_risk_mw(self, wind: PowerForecast, offered_mw: Mapping[str, FloatArray]) -> FloatArray:
        up = self.product.direction == "up"
        level = 1 - self._confidence if up else self._confidence
        missing_mw = sum(offered_mw[farm] for farm in self._farms)
        missing_mw -= wind.scenarios.total_quantile(level, self._places)
        at_risk_mw = np.asarray(missing_mw if up else -missing_mw)
        return np.where(at_risk_mw > _ROUNDING_MW, at_risk_mw, 0.0)
