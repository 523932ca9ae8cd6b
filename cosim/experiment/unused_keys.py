"""Strategy and rule keys that are set, but that nothing in any case reads."""

from collections.abc import Iterator, Sequence

from cosim.experiment.keys import dotted, for_everyone, path_of
from cosim.plugins import is_plugin
from cosim.settings import Scenario, settings_for
from cosim.system import System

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


def unused_keys(cases: Sequence[tuple[System, Scenario]]) -> Iterator[str]:
    def made(chooser: str, key: str = "") -> set[str]:
        found = {choice for case in cases for choice in _choices(*case, chooser, key)}
        return {_PLUGIN if is_plugin(choice) else choice for choice in found}

    written = (scenario.model_dump(exclude_unset=True) for _, scenario in cases)
    for key in dict.fromkeys(key for table in written for key, _ in dotted(table)):
        chooser, readers = _READ_BY.get(".".join(for_everyone(key).split(".")[:2]), ("", set()))
        if chooser and not readers & made(chooser, key):
            whose = f"{chooser} is nowhere" if for_everyone(key) == key else "its strategy is not"
            yield f"{key} has no effect, as {whose} {' or '.join(readers)}"
        elif key == "penalty.reserve_over":
            yield f"{key} has no effect, as a farm delivers any surplus as energy"
        elif key.startswith("penalty.") and not (
            "penalty" in made("market.settlement") or {"energy", "combined"} & made("wind.strategy")
        ):
            yield f"{key} has no effect, as market.settlement is not penalty"


def _choices(system: System, scenario: Scenario, chooser: str, key: str) -> list[str]:
    """What `chooser` is, for all whom `key` concerns."""
    if chooser == "market.settlement":
        return [scenario.market.settlement]
    table = chooser.partition(".")[0]
    units = list(getattr(system, table))
    match path_of(key):
        case [_, "unit", name, *_]:
            units = [unit for unit in units if unit.name == name]
        case [_, "owner", name, *_]:
            units = [unit for unit in units if unit.owner == name]
    return [settings_for(getattr(scenario, table), u.owner, u.name).strategy for u in units]
