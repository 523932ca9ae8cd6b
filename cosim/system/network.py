"""The DC network as frozen data."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

BASE_MVA = 100.0


@dataclass(frozen=True, slots=True)
class Named:
    """Anything that a file defines. `origin` is its place there, for messages."""

    name: str
    origin: str = field(default="", compare=False, kw_only=True, repr=False)


@dataclass(frozen=True, slots=True)
class Bus(Named):
    zone: str = "1"
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True, slots=True)
class Branch(Named):
    """A line or transformer in service. Flow is susceptance * (angle_from - angle_to - shift)."""

    from_bus: str
    to_bus: str
    reactance_pu: float  # on BASE_MVA; negative for a series capacitor
    limit_mw: float = inf
    tap: float = 1.0
    shift_deg: float = 0.0

    @property
    def susceptance_mw(self) -> float:
        """MW for each radian."""
        return BASE_MVA / (self.reactance_pu * self.tap)


@dataclass(frozen=True, slots=True)
class DcLink(Named):
    """A lossless link whose flow the ISO sets. It may join two islands."""

    from_bus: str
    to_bus: str
    min_mw: float
    max_mw: float

    @property
    def limit_mw(self) -> float:
        return max(abs(self.min_mw), abs(self.max_mw))


@dataclass(frozen=True, slots=True)
class Contingencies:
    """Branches that may fail, one at a time. None of them splits its island."""

    branches: tuple[int, ...]
    rating: float  # what the others may then carry, as a multiple of their limits
    price: float  # of each branch's worst overload, $/MWh


@dataclass(frozen=True)
class Network:
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...] = ()
    links: tuple[DcLink, ...] = ()
    contingencies: Contingencies | None = None

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {bus.name: index for index, bus in enumerate(self.buses)}

    @cached_property
    def zones(self) -> dict[str, list[int]]:
        """The indices of each zone's buses."""
        zones: dict[str, list[int]] = {}
        for index, bus in enumerate(self.buses):
            zones.setdefault(bus.zone, []).append(index)
        return zones

    def zone_of(self, bus: str) -> str:
        return self.buses[self.bus_index[bus]].zone
