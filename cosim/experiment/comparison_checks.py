"""Whether a study's cases and members can tell anything apart."""

import json
from collections.abc import Iterator, Mapping, Sequence

from cosim.experiment.plugin_files import chosen
from cosim.forecast import wind_varies
from cosim.plugins import is_plugin
from cosim.settings import Scenario
from cosim.system import System

_MOST_SHOWN = 3


def comparison_warnings(cases: Mapping[str, tuple[System, Scenario]]) -> Iterator[str]:
    """Each scenario must have its defaults resolved, so that spelling one out changes nothing."""
    by_keys: dict[str, list[str]] = {}
    for name, (_, scenario) in cases.items():
        keys = json.dumps(scenario.model_dump(mode="json"), sort_keys=True)
        by_keys.setdefault(keys, []).append(name)
    twins = [names for names in by_keys.values() if len(names) > 1]
    for names in twins[:_MOST_SHOWN]:
        yield f"{few(names)} are identical"
    if len(twins) > _MOST_SHOWN:
        yield f"{len(twins) - _MOST_SHOWN} more sets of cases are identical"

    _, shared = next(iter(cases.values()))
    members, statistics = shared.members, shared.statistics
    if members > 1 and (fixed := [name for name, case in cases.items() if not _is_random(*case)]):
        where = f" in {few(fixed)}" if len(fixed) < len(cases) else ""
        yield (
            f"members: nothing is random{where}, so all {members} members will give one result;"
            " set load.forecast_error or outages.random, or run one member"
        )
    if statistics.precision is not None and members <= statistics.min_members:
        yield (
            f"statistics.precision cannot stop the run early, as members ({members}) is not above"
            f" statistics.min_members ({statistics.min_members})"
        )


def few(cases: Sequence[str]) -> str:
    """How a message names some cases."""
    shown, more = ", ".join(f"'{name}'" for name in cases[:_MOST_SHOWN]), len(cases) - _MOST_SHOWN
    return f"case{'s' * (len(cases) > 1)} {shown}{f' and {more} more' if more > 0 else ''}"


def _is_random(system: System, scenario: Scenario) -> bool:
    """A learner draws its mark-ups, and a plug-in may draw anything."""
    if scenario.load.forecast_error or scenario.outages.random or wind_varies(system, scenario):
        return True
    strategies = {keys.strategy for table in chosen(system, scenario).values() for keys in table}
    return "learner" in strategies or any(map(is_plugin, {*strategies, scenario.market.settlement}))
