"""Whether a scenario's strategies and rules fit its grid, and each other."""

from collections.abc import Iterator

from cosim.errors import suggest
from cosim.plugins import is_plugin
from cosim.settings import Scenario, settings_for
from cosim.system import ReserveProduct, System


def design_problems(system: System, scenario: Scenario) -> Iterator[str]:
    for table, settings, units, noun in (
        ("wind", scenario.wind, system.wind, "wind farm"),
        ("thermal", scenario.thermal, system.thermal, "thermal unit"),
    ):
        names = [unit.name for unit in units]
        owners = dict.fromkeys(unit.owner for unit in units if unit.owner)
        for name in settings.unit.keys() - names:
            yield f"{table}.unit.{name}: no {noun} has this name{suggest(name, names)}"
        for name in settings.owner.keys() - owners:
            hint = suggest(name, owners) or "; name its units in [owners]"
            yield f"{table}.owner.{name}: no {noun} has this owner{hint}"

    products, rules = {product.name: product for product in system.reserves}, scenario.market
    for name, sizing in scenario.reserves.items():
        if name not in products:
            yield (
                f"reserves.{name}: the grid has no such product, and adding one needs a direction"
                + suggest(name, products)
            )
        elif sizing.direction not in (None, products[name].direction):
            yield f"reserves.{name}.direction: the grid's product is '{products[name].direction}'"
        elif sizing.terms.keys() == {"grid_share"} and not products[name].requirement_mw.scale:
            yield f"reserves.{name}: the grid requires none of it; give a term such as load_share"
    curves = {
        f"reserves.{name}.demand_curve": r.demand_curve for name, r in scenario.reserves.items()
    }
    for key, steps in {"market.reserve_demand_curve": rules.reserve_demand_curve, **curves}.items():
        if steps and steps[-1][1] > rules.reserve_shortfall_price:
            yield (
                f"{key}: its price of {steps[-1][1]:g} is above market.reserve_shortfall_price"
                f" ({rules.reserve_shortfall_price:g}), which follows the last step"
            )
    if (steps := scenario.load.response) and steps[-1][1] >= rules.price_cap:
        yield (
            f"load.response: its price of {steps[-1][1]:g} must be below market.price_cap"
            f" ({rules.price_cap:g}), at which any load is shed"
        )


def design_warnings(system: System, scenario: Scenario) -> Iterator[str]:
    zone_of, farms = system.network.zone_of, system.wind
    strategy = {f.name: settings_for(scenario.wind, f.owner, f.name).strategy for f in farms}
    combined = [farm for farm in farms if strategy[farm.name] == "combined"]
    for product in system.reserves:
        if not _has_a_provider(product, system, scenario, strategy):
            yield f"no unit offers '{product.name}', so all of it will fall short"
    if left_out := [
        farm.name
        for farm in combined
        if not any(product.admits_farm(zone_of(farm.bus), farm) for product in system.reserves)
    ]:
        yield (
            f"wind.strategy: {', '.join(left_out[:8])} will offer energy alone: reserve needs"
            " an up product that admits wind and is bought in real time, and no must-take share"
        )
    elif combined and scenario.days == 1:
        yield "wind.strategy: 'combined' offers no reserve on the first day, having seen no prices"
    if {"energy", "combined"} & {*strategy.values()} and scenario.market.settlement != "penalty":
        yield "wind.strategy: farms bid as if market.settlement were 'penalty', which it is not"
    if scenario.storage.strategy == "combined" and not any(
        product.admits_store(zone_of(store.bus))
        for store in system.storage
        for product in system.reserves
    ):
        yield "storage.strategy: no store is admitted to any reserve product"
    yield from _slow_learners(system, scenario)
    yield from _tight_limits(system, scenario)
    unrated = [unit.name for unit in system.thermal if unit.co2 is None]
    if 0 < len(unrated) < len(system.thermal):
        yield f"CO2 leaves out the units that have no rate: {', '.join(unrated[:8])}"


def _has_a_provider(
    product: ReserveProduct, system: System, scenario: Scenario, strategy: dict[str, str]
) -> bool:
    zone_of = system.network.zone_of
    farms = [
        f for f in system.wind if strategy[f.name] == "combined" or is_plugin(strategy[f.name])
    ]
    stores = system.storage if scenario.storage.strategy == "combined" else ()
    return (
        any(product.admits(zone_of(unit.bus), unit.category) for unit in system.thermal)
        or any(product.admits_farm(zone_of(farm.bus), farm) for farm in farms)
        or any(product.admits_store(zone_of(store.bus)) for store in stores)
    )


def _slow_learners(system: System, scenario: Scenario) -> Iterator[str]:
    for unit in system.thermal:
        keys = settings_for(scenario.thermal, unit.owner, unit.name)
        most = keys.recency * (len(keys.markups) - 1)
        if keys.strategy == "learner" and keys.experimentation and keys.experimentation >= most:
            yield (
                f"thermal.experimentation: at {most:g} or more, a learner with {len(keys.markups)}"
                " mark-ups never drops a bad one, and so understates market power"
            )


def _tight_limits(system: System, scenario: Scenario) -> Iterator[str]:
    """Judged on costs, as offers are not yet known."""
    rules = scenario.market
    curves = (
        unit.cost.between(unit.limits.min_mw, unit.limits.max_mw, rules.cost_segments)
        for unit in system.thermal
    )
    prices = [price for curve in curves for price in curve.prices]
    dearest = max(prices, default=0.0)
    if rules.price_cap < dearest:
        yield f"market.price_cap: load will be shed before energy is made at {dearest:,.0f} $/MWh"
    if system.reserves and rules.price_cap < dearest + rules.reserve_shortfall_price:
        yield (
            "market.price_cap: is also what load is worth, so load may be shed to hold reserve;"
            " to serve it first, keep market.reserve_shortfall_price under the cap by"
            f" {dearest:,.0f} $, the dearest energy"
        )
    if prices and rules.price_floor > min(prices):
        yield "market.price_floor: is above a thermal unit's cost, so it will make energy to dump"
