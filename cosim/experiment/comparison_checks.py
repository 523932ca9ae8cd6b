"""Whether a study's cases and members can tell anything apart."""

import json
from collections.abc import Iterator, Mapping, Sequence

from cosim.experiment.plugin_files import chosen
from cosim.forecast import Wind
from cosim.plugins import is_plugin

_MOST_SHOWN = 3


def comparison_warnings(cases: Mapping[str, Wind]) -> Iterator[str]:
    """Each scenario must have its defaults resolved, so that spelling one out changes nothing."""
    by_keys: dict[str, list[str]] = {}
    for name, case in cases.items():
        keys = json.dumps(case.scenario.model_dump(mode="json"), sort_keys=True)
        by_keys.setdefault(keys, []).append(name)
    twins = [names for names in by_keys.values() if len(names) > 1]
    for names in twins[:_MOST_SHOWN]:
        yield f"{few(names)} are identical"
    if len(twins) > _MOST_SHOWN:
        yield f"{len(twins) - _MOST_SHOWN} more sets of cases are identical"

    shared = next(iter(cases.values())).scenario
    members, statistics = shared.members, shared.statistics
    if members > 1 and (fixed := [name for name, case in cases.items() if not _is_random(case)]):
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


def _is_random(wind: Wind) -> bool:
    """A learner draws its mark-ups, and a plug-in may draw anything."""
    system, scenario = wind.system, wind.scenario
    if scenario.load.forecast_error or scenario.outages.random or wind.source.varies:
        return True
    strategies = {keys.strategy for table in chosen(system, scenario).values() for keys in table}
    rules = {scenario.market.settlement, scenario.forecast.sharing}
    return "learner" in strategies or any(map(is_plugin, strategies | rules))
