"""The keys whose intended values are not known, as they were misspelt or refused.

Such a key falls back on its default, so a check that rests on it would only echo the first fault.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from cosim.experiment.keys import keys_like, scenario_keys
from cosim.settings import Scenario

_REGULATION = ("market.commitment", "market.chance", "forecast")
_PRICED = "market.reserve_shortfall_price"
# What a problem that begins with each key rests on, beside that key itself.
_RESTS_ON = {
    "wind.owner": ("owners",),
    "thermal.owner": ("owners",),
    "forecast.coalition": ("owners",),
    "reserves": (_PRICED, *_REGULATION),
    "market.reserve_demand_curve": (_PRICED,),
    "market.chance": (*_REGULATION, "weather"),
    "market.settlement": ("market.settlement_options",),
    "forecast.sharing": ("forecast.sharing_options",),
    "forecast.method": ("weather", "start", "market.commitment"),
    "wind.forecaster": ("weather", "start", "market.commitment", "owners", "wind"),
    "wind.strategy": ("wind", "owners"),
    "thermal.strategy": ("thermal", "owners"),
    "load.response": ("market.price_cap",),
    "outages": ("outages",),
    "security.n_minus_1": ("security.contingencies",),
    "solver.options": ("solver.name",),
}


@dataclass(frozen=True, slots=True)
class Doubts:
    keys: frozenset[str] = frozenset()  # dotted; a table stands for all that is in it

    def plus(self, keys: Iterable[str]) -> "Doubts":
        return Doubts(self.keys.union(keys))

    def about(self, *keys: str) -> bool:
        return any(_within(a, b) or _within(b, a) for a in keys for b in self.keys)

    def without_echoes(self, problems: Iterable[str]) -> Iterator[str]:
        """Each problem begins with its key."""
        for problem in problems:
            key = problem.partition(": ")[0]
            grounds = (x for head, keys in _RESTS_ON.items() if _within(key, head) for x in keys)
            if not self.about(key, *grounds):
                yield problem


def _within(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def meant_by(key: str, written: Collection[str]) -> list[str]:
    """The keys or tables that an unknown key may stand for, beside those that are `written`."""
    key = key.lower()
    head, leaf = key.partition(".")[0], key.rpartition(".")[2]
    if key in Scenario.model_fields:
        return [key]
    near = [name for name in scenario_keys() if name.rpartition(".")[2] == leaf]
    near += get_close_matches(key, keys_like(key), n=1, cutoff=0.7)
    near = [re.sub(r"\.NAME\..*", "", name) for name in near]
    if head == "grid" or (head in Scenario.model_fields and not near):
        return [head, *near]
    # Wrong rules for files would at worst bring up a true doubt about one, so the grid is read.
    settled = {"files", *(name.partition(".")[0] for name in written)}
    return near or [table for table in Scenario.model_fields if table not in settled]
