"""A whole power system."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cosim.ac_data import AcData
from cosim.system.network import Network
from cosim.system.series import Profile, Series
from cosim.system.units import Load, Outage, ReserveProduct, StorageUnit, ThermalUnit, VariableUnit


@dataclass(frozen=True, eq=False)
class System:
    name: str
    network: Network
    thermal: tuple[ThermalUnit, ...] = ()
    variable: tuple[VariableUnit, ...] = ()
    storage: tuple[StorageUnit, ...] = ()
    loads: tuple[Load, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    outages: tuple[Outage, ...] = ()
    warnings: tuple[str, ...] = ()  # whatever the reader left out, assumed or changed
    files: tuple[Path, ...] = ()  # every file that was read
    mends: tuple[str, ...] = ()  # each change to the data that a rule of [files] made
    clock_s: int | None = None  # by which its clock is ahead of UTC, if its series tell
    ac: AcData | None = None
    unscaled: "System | None" = None  # this system before a scenario scaled its wind, if it did

    @property
    def units(self) -> tuple[ThermalUnit | VariableUnit | StorageUnit, ...]:
        return (*self.thermal, *self.variable, *self.storage)

    @property
    def wind(self) -> tuple[VariableUnit, ...]:
        return tuple(unit for unit in self.variable if unit.kind == "wind")

    @property
    def series(self) -> tuple[Series, ...]:
        """Every series in use, once."""
        return tuple(dict.fromkeys(s for profile in self._profiles() for s in profile.series))

    def _profiles(self) -> Iterator[Profile]:
        for unit in self.variable:
            yield unit.must_take
            if unit.available_mw is not None:
                yield unit.available_mw
        yield from (load.demand_mw for load in self.loads)
        yield from (product.requirement_mw for product in self.reserves)
