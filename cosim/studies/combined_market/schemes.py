"""The runs: S1 to S3 as published, and the points of the two sweeps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cosim.readers import read_builtin
from cosim.studies.bench import Bench, bundled
from cosim.studies.combined_market.figures import figures

Schemes = Mapping[str, pd.DataFrame]
"""The figures of S1, S2 and S3, whose members are paired."""

WIND_SHARE = 0.2  # of the load's energy, in the bundled scenario
_GRID = "two-unit"
_SCHEMES: dict[str, dict[str, object]] = {
    "S1": {"wind.strategy": "conservative", "reserves.up.wind_capacity_share": 0},
    "S2": {"wind.strategy": "energy"},
    "S3": {"wind.strategy": "combined"},
}
# On a model this small, HiGHS proves the same gap in half the time without these aids.
SOLVING: dict[str, object] = {
    "solver.options.mip_allow_restart": False,
    "solver.options.mip_heuristic_effort": 0.0,
    "solver.options.mip_heuristic_run_rens": False,
    "solver.options.mip_heuristic_run_rins": False,
    "solver.options.mip_heuristic_run_root_reduced_cost": False,
    "solver.options.mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    days: int  # counted, after the warm-up
    members: int
    sweep_members: int
    penalties: tuple[tuple[str, float], ...]  # each changes one key of [penalty]
    wind_shares: tuple[float, ...]

    def basis(self, members: int, quick: bool) -> str:
        days = "1 day" if self.days == 1 else f"{self.days} days"
        return f"{'Quick run: only ' * quick}{members} members of {days}."


FULL = Size(
    days=7,
    members=8,
    sweep_members=4,
    penalties=(
        ("energy_under", 1.5),
        ("energy_under", 4.0),
        ("reserve_under", 0.8),
        ("reserve_under", 2.0),
        ("reserve_floor", True),
    ),
    wind_shares=(0.1, 0.3),
)
QUICK = Size(
    days=1, members=3, sweep_members=2, penalties=(("reserve_under", 2.0),), wind_shares=(0.1,)
)


def as_published(bench: Bench, size: Size) -> Schemes:
    return {name: _run(bench, size.days, size.members, name, name, {}) for name in _SCHEMES}


def penalty_sweep(bench: Bench, size: Size) -> dict[str, pd.DataFrame]:
    """S3 at each point, under the name of its setting."""
    run, points = partial(_run, bench, size.days, size.sweep_members, "S3"), {}
    for key, value in size.penalties:
        setting = f"penalty.{key}={value}".lower()
        points[setting] = run(f"S3-{setting}", {f"penalty.{key}": value})
    return points


def wind_sweep(bench: Bench, size: Size) -> dict[float, Schemes]:
    run = partial(_run, bench, size.days, size.sweep_members)
    points: dict[float, Schemes] = {}
    for share in size.wind_shares:
        label = f"wind-{100 * share:g}"
        keys = {"wind.energy_share": share}
        points[share] = {name: run(name, f"{name}-{label}", keys) for name in _SCHEMES}
    return points


def _run(
    bench: Bench, days: int, members: int, scheme: str, name: str, changes: Mapping[str, object]
) -> pd.DataFrame:
    overrides = {"days": 1 + days, "members": members, **SOLVING, **_SCHEMES[scheme], **changes}
    scenario, units = bundled("combined-market"), read_builtin(_GRID).thermal
    return bench.measure(name, scenario, overrides, partial(figures, units=units))
