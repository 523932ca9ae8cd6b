"""What a scenario adds to its grid: owners, reserves, contingencies, and more or less wind."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import TypeVar

from cosim.errors import refuse, suggest
from cosim.experiment.security import with_contingencies
from cosim.experiment.wind_share import with_wind_share
from cosim.forecast import Source
from cosim.settings import Scenario
from cosim.system import Profile, ReserveProduct, StorageUnit, System, ThermalUnit, VariableUnit

_Unit = TypeVar("_Unit", ThermalUnit, VariableUnit, StorageUnit)


def amendments(scenario: Scenario, source: Source) -> str:
    """The same for all scenarios that amend a grid in the same way."""
    products = [
        (name, rules.direction, rules.response_min)
        for name, rules in scenario.reserves.items()
        if rules.direction or rules.response_min
    ]
    share = scenario.wind.energy_share
    wind = share and (share, source.capacity_factors().tolist())
    security = scenario.security.n_minus_1 and (scenario.security, scenario.outage_overload_price)
    return repr((scenario.owners, products, wind, security))


def amend(system: System, scenario: Scenario, source: Source) -> System:
    """Raises InputError if a key does not fit the grid."""
    owner_of: dict[str, str] = {}
    refuse(_assign([unit.name for unit in system.units], scenario, owner_of))

    def owned(units: tuple[_Unit, ...]) -> tuple[_Unit, ...]:
        return tuple(replace(unit, owner=owner_of.get(unit.name, unit.owner)) for unit in units)

    products = {product.name: product for product in system.reserves}
    for name, rules in scenario.reserves.items():
        if rules.direction and name not in products:
            products[name] = ReserveProduct(name, rules.direction, Profile(0))
        if rules.response_min and name in products:
            products[name] = replace(products[name], response_min=rules.response_min)
    amended = replace(
        system,
        network=with_contingencies(system.network, scenario),
        thermal=owned(system.thermal),
        variable=owned(system.variable),
        storage=owned(system.storage),
        reserves=tuple(products.values()),
    )
    return with_wind_share(amended, scenario, source)


def _assign(units: list[str], scenario: Scenario, owner_of: dict[str, str]) -> Iterator[str]:
    """Fill `owner_of`, and yield each problem."""
    for owner, patterns in scenario.owners.items():
        for pattern in patterns:
            found = [pattern] if pattern in units else [u for u in units if fnmatchcase(u, pattern)]
            if not found:
                yield f"owners.{owner}: no unit is named '{pattern}'{suggest(pattern, units)}"
            for unit in found:
                if owner_of.setdefault(unit, owner) != owner:
                    yield f"owners.{owner}: {unit} already belongs to {owner_of[unit]}"
