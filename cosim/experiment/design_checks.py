"""Whether a scenario's strategies and rules fit its grid, and each other."""

from collections.abc import Iterator, Sequence

from cosim.errors import suggest
from cosim.experiment.keys import dotted, for_everyone
from cosim.experiment.plugin_files import chosen
from cosim.plugins import is_plugin
from cosim.settings import Scenario, settings_for
from cosim.system import ReserveProduct, System

_PLUGIN = "a plug-in"
# Keys that only some choices read: {key: (the key that chooses, those choices)}
_READ_BY = {
    "wind.exceedance": ("wind.strategy", {"conservative"}),
    "wind.options": ("wind.strategy", {_PLUGIN}),
    "thermal.markup": ("thermal.strategy", {"markup"}),
    "thermal.withheld_share": ("thermal.strategy", {"withhold"}),
    "thermal.markups": ("thermal.strategy", {"learner"}),
    "thermal.recency": ("thermal.strategy", {"learner"}),
    "thermal.experimentation": ("thermal.strategy", {"learner"}),
    "thermal.options": ("thermal.strategy", {_PLUGIN}),
    "market.settlement_options": ("market.settlement", {_PLUGIN}),
}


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


def unused_keys(cases: Sequence[tuple[System, Scenario]]) -> Iterator[str]:
    """Keys that are set, but that nothing in any case reads."""
    choices: dict[str, set[str]] = {key: set() for key, _ in _READ_BY.values()}
    written: dict[str, None] = {}
    for system, scenario in cases:
        choices["market.settlement"].add(scenario.market.settlement)
        for table, unit_settings in chosen(system, scenario).items():
            choices[f"{table}.strategy"] |= {settings.strategy for settings in unit_settings}
        written |= dict.fromkeys(key for key, _ in dotted(scenario.model_dump(exclude_unset=True)))
    made = {key: {_PLUGIN if is_plugin(c) else c for c in found} for key, found in choices.items()}
    penalised = (
        "penalty" in made["market.settlement"] or {"energy", "combined"} & made["wind.strategy"]
    )
    for key in written:
        chooser, readers = _READ_BY.get(".".join(for_everyone(key).split(".")[:2]), ("", set()))
        if chooser and not readers & made[chooser]:
            yield f"{key} has no effect, as {chooser} is nowhere {' or '.join(readers)}"
        elif key == "penalty.reserve_over":
            yield f"{key} has no effect, as a farm delivers any surplus as energy"
        elif key.startswith("penalty.") and not penalised:
            yield f"{key} has no effect, as market.settlement is not penalty"
