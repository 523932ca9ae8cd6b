"""What a sharing policy sees, and what it answers. These are public: see docs/plugins.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray


@dataclass(frozen=True, slots=True)
class Shared:
    """What a producer tells the ISO, or what the ISO makes of it all, with a last axis of farms."""

    mean_mw: ArrayLike  # (hour,)
    scenarios_mw: ArrayLike | None = None  # (scenario, hour)
    weights: ArrayLike | None = None  # (scenario,), summing to 1; equal if unset


@dataclass(frozen=True, slots=True, kw_only=True)
class ShareView:
    """What one producer knows of its own wind in the window that is about to be cleared."""

    unit: str
    capacity_mw: float
    mean_mw: FloatArray  # (hour,)
    paths_mw: FloatArray  # (path, hour): its own ensemble, equally likely
    members_mw: FloatArray | None  # (member, hour): its power in the ISO's members, if it got any
    member_weights: FloatArray | None  # (member,)
    rng: np.random.Generator


@dataclass(frozen=True, slots=True, kw_only=True)
class PoolView:
    """What the ISO knows of wind, once producers have answered."""

    farms: tuple[str, ...]
    capacity_mw: FloatArray  # (farm,)
    mean_mw: FloatArray  # (hour, farm): as shared, or else all that the farm offers
    scenarios_mw: Mapping[str, FloatArray]  # (scenario, hour), of each farm that shared any
    weights: Mapping[str, FloatArray]  # (scenario,), of those
    rng: np.random.Generator


class SharingPolicy(Protocol):
    """Each producer has its own copy, and so has the ISO."""

    weather_members: bool  # whether the ISO sends its weather members out

    def share(self, view: ShareView) -> Shared | None: ...

    def combine(self, view: PoolView) -> Shared: ...
