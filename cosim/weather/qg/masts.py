"""From the model's flow to the wind at the farms.

A wind is an array (..., farm, 2) of eastward and northward m/s at hub height.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import ceil, pi, sqrt
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from cosim.arrays import FloatArray
from cosim.weather.field import GaussianField
from cosim.weather.qg.flow import MODEL, STEP_H, climate
from cosim.weather.qg.layout import CELL_KM, CENTRE_X, CENTRE_Y
from cosim.weather.qg.model import Field

# The wind that is too local and too brief for the model's grid, with its share of the variance.
_LOCAL_SHARE, _LOCAL_KM, _LOCAL_H = 0.02, 50.0, 4.0


@dataclass(frozen=True, slots=True, eq=False)
class Velocities:
    """(-ψ_y, ψ_x) at some places, by centred differences and bilinear interpolation."""

    weights: csr_array  # (place and component, grid point)

    @classmethod
    def at(cls, places_km: FloatArray) -> Self:
        x, y = (places_km / CELL_KM + (CENTRE_X, CENTRE_Y)).T[..., None, None]
        points = np.arange(1, MODEL.cells)

        def psi(east: int, north: int) -> FloatArray:
            along_y = np.maximum(1 - abs(points[:, None] - y - north), 0.0)
            return along_y * np.maximum(1 - abs(points - x - east), 0.0)

        weights = np.stack([psi(0, -1) - psi(0, 1), psi(1, 0) - psi(-1, 0)], axis=1) / 2
        return cls(csr_array(weights.reshape(2 * len(places_km), -1)))

    def __call__(self, psi: Field) -> FloatArray:
        """(..., place, 2) in the model's units."""
        states = psi.reshape(-1, self.weights.shape[1])
        return (self.weights @ states.T).T.reshape(*psi.shape[:-2], -1, 2)


@dataclass(frozen=True, slots=True, eq=False)
class Masts:
    """The flow's departures from its mean are close to normal, so their speed is close to Weibull
    with shape 2. Only their size needs scaling."""

    velocities: Velocities
    mean: FloatArray  # (farm, 2) in the model's units
    gain: FloatArray  # (farm, 2) from those to m/s
    local: GaussianField
    local_ms: float

    @classmethod
    def at(cls, places_km: FloatArray, mean_speed_ms: float) -> Self:
        """Slow the first time, as it needs the model's climate."""
        velocities = Velocities.at(places_km)
        samples, component_ms = velocities(climate()), mean_speed_ms / sqrt(pi / 2)
        gain = sqrt(1 - _LOCAL_SHARE) * component_ms / samples.std(axis=0)
        apart_km = np.linalg.norm(places_km[:, None] - places_km, axis=2)
        local = GaussianField.over(apart_km, _LOCAL_KM, _LOCAL_H)
        return cls(velocities, samples.mean(axis=0), gain, local, sqrt(_LOCAL_SHARE) * component_ms)

    def resolved(self, run: Iterable[Field], hours: int) -> FloatArray:
        """(..., hour, farm, 2) from the first of a run's steps, and linear between them."""
        steps = [self.velocities(psi) for psi in islice(run, ceil(hours / STEP_H) + 1)]
        wind = self.gain * (np.stack(steps, axis=-3) - self.mean)
        step, rest = np.divmod(np.arange(hours), STEP_H)
        later = (rest / STEP_H)[:, None, None]
        return (1 - later) * wind[..., step, :, :] + later * wind[..., step + 1, :, :]

    def unresolved(self, rng: np.random.Generator, paths: int, hours: int) -> FloatArray:
        """(path, hour, farm, 2). A longer draw begins with a shorter one."""
        draws = self.local.surprises(rng, np.inf, hours, 2 * paths)
        return self.local_ms * np.stack([draws[:paths], draws[paths:]], axis=-1)


def speed_ms(wind: FloatArray) -> FloatArray:
    return np.hypot(wind[..., 0], wind[..., 1])


def direction_deg(wind: FloatArray) -> FloatArray:
    """From which it blows, clockwise from north."""
    return np.degrees(np.arctan2(-wind[..., 0], -wind[..., 1])) % 360
