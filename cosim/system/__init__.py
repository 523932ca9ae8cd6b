"""Internal: the network, its units and their series, as frozen data."""

from cosim.system.costs import PiecewiseCost, ProductionCost, QuadraticCost, StartTier, start_cost
from cosim.system.model import System
from cosim.system.network import BASE_MVA, Branch, Bus, Contingencies, DcLink, Network
from cosim.system.series import HOUR, Profile, Series
from cosim.system.units import (
    Emissions,
    Load,
    OperatingLimits,
    Outage,
    Reliability,
    ReserveProduct,
    StorageLimits,
    StorageUnit,
    ThermalUnit,
    UnitState,
    VariableUnit,
)
from cosim.system.validation import validate

__all__ = [
    "BASE_MVA",
    "HOUR",
    "Branch",
    "Bus",
    "Contingencies",
    "DcLink",
    "Emissions",
    "Load",
    "Network",
    "OperatingLimits",
    "Outage",
    "PiecewiseCost",
    "ProductionCost",
    "Profile",
    "QuadraticCost",
    "Reliability",
    "ReserveProduct",
    "Series",
    "StartTier",
    "StorageLimits",
    "StorageUnit",
    "System",
    "ThermalUnit",
    "UnitState",
    "VariableUnit",
    "start_cost",
    "validate",
]
