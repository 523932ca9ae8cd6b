"""Internal: published experiments, rerun as ordinary scenarios and judged claim by claim."""

from collections.abc import Callable
from dataclasses import dataclass

from cosim.errors import InputError, suggest
from cosim.studies import combined_market
from cosim.studies.bench import Bench
from cosim.studies.rows import Row


@dataclass(frozen=True, slots=True)
class Reproduction:
    description: str
    rows: Callable[[Bench], list[Row]]


STUDIES = {
    "combined-market": Reproduction(
        "Wind farms that sell reserve as well as energy, against two schemes for energy alone.",
        combined_market.rows,
    ),
}


def chosen(name: str | None) -> dict[str, Reproduction]:
    """The study of this name, or all of them."""
    if name is None:
        return STUDIES
    if name not in STUDIES:
        raise InputError(f"there is no study '{name}'{suggest(name, STUDIES)}")
    return {name: STUDIES[name]}
