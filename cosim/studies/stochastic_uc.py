"""The stochastic-uc study, after Constantinescu et al. docs/reproductions.md gives the method."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt

import pandas as pd

from cosim.assessment.bounds import Bounds, bounds
from cosim.results.run import Run
from cosim.statistics.findings import Estimate
from cosim.statistics.intervals import t_quantile
from cosim.studies.bench import Bench, bundled
from cosim.studies.rows import Interval, Row, Verdict, judge_likeness

AS_PUBLISHED: dict[str, object] = {
    "thermal": {},  # reserve is free
    "market.commitment": "stochastic",
    "market.dispatch": "stochastic",  # so that every case has the shrinking horizon
    "market.gate_closure": 24,
    "market.lookahead_hours": 0,
    "market.dispatch_lookahead_hours": 0,
    "market.quick_starts": False,
}
_ON_THE_MEAN: dict[str, object] = {
    "market.commitment": "deterministic",
    "forecast.sharing": "point",
}
_CASES: dict[str, dict[str, object]] = {
    "stochastic": {},
    "perfect": {"market.commitment": "perfect"},
    "every-12-hours": {"market.recommit_hours": [12]},
    "deterministic": _ON_THE_MEAN,
    "deterministic-10": _ON_THE_MEAN | {"wind.energy_share": 0.1},
}
_LITTLE = 0.5  # % of cost: half of what the paper gives for perfect information
_CLOSE = 0.25  # % of cost


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    days: int
    members: int
    scenarios: int
    batches: int
    gap: float


FULL = Size(days=3, members=8, scenarios=30, batches=30, gap=0.005)
QUICK = Size(days=1, members=3, scenarios=10, batches=3, gap=0.01)


def rows(bench: Bench) -> list[Row]:
    size = QUICK if bench.quick else FULL
    keys = AS_PUBLISHED | {"forecast.scenarios": size.scenarios, "solver.gap": size.gap}
    span, scenario = {"days": size.days, "members": size.members}, bundled("ten-unit")
    runs = {
        name: bench.measure(name, scenario, keys | span | own, _figures)
        for name, own in _CASES.items()
    }
    found = bench.assess(
        scenario,
        keys | {"days": 1, "forecast.resampling": "weighted"},
        lambda case, spread: bounds(case, size.batches, spread),
    )
    basis = (
        f"{'Quick run: only ' * bench.quick}{size.members} members of {size.days}"
        f" day{'s' * (size.days > 1)}, {size.scenarios} scenarios, solved to {size.gap:.1%}."
    )
    return [*_closed_loop(runs, basis), *_bounds(found, bench.quick)]


def _figures(run: Run) -> pd.DataFrame:
    solves = run.table("solves")
    seconds = solves.pivot_table("seconds", "member", "problem")
    summary = run.summary.set_index("member")
    return summary.assign(cost=summary.total_cost + summary.shed_cost).join(seconds)


def _closed_loop(runs: dict[str, pd.DataFrame], basis: str) -> Iterator[Row]:
    def dearer(case: str, than: str, cost: str = "cost") -> Interval:
        """The paper puts no price on reserve that has been used."""
        base = runs[than][cost]
        return Interval.of(100 * (runs[case][cost] - base) / base.mean())

    def with_penalty(case: str, than: str) -> str:
        return f"With missing reserve priced, {dearer(case, than, 'system_cost'):.2f}%. {basis}"

    extra = dearer("stochastic", "perfect")
    about_one = abs(extra.mean - 1) <= _LITTLE
    yield Row(
        "Stochastic commitment against perfect information",
        "about 1% dearer",
        f"{extra:.2f}%",
        Verdict.REPRODUCED if about_one else Verdict.NOT_REPRODUCED,
        f"The tolerance is {_LITTLE:g} points. {with_penalty('stochastic', 'perfect')}",
    )
    for case, label, sheds in (
        ("stochastic", "Stochastic commitment at 20% wind", False),
        ("deterministic-10", "Deterministic commitment at 10% wind", False),
        ("deterministic", "Deterministic commitment at 20% wind", True),
    ):
        shed_mwh, short_mwh = runs[case].shed_mwh, runs[case].reserve_shortfall_mwh
        count = int((shed_mwh > 1e-3).sum())
        yield Row(
            label,
            "fails to serve load" if sheds else "serves the load",
            f"{count} of {len(shed_mwh)} members shed; {shed_mwh.mean():,.1f} MWh each",
            Verdict.SAME_DIRECTION if bool(count) == sheds else Verdict.NOT_REPRODUCED,
            f"Reserve fell short by {short_mwh.mean():,.0f} MWh a member. {basis}",
        )
    saved = dearer("deterministic", "stochastic")
    claim, note = (
        "Deterministic against stochastic cost",
        with_penalty("deterministic", "stochastic"),
    )
    yield Row(claim, "", f"{saved:.2f}%", Verdict.NOT_COMPARABLE, note)

    again = dearer("every-12-hours", "stochastic")
    verdict, why = judge_likeness(again, _LITTLE)
    note = f"{why} The margin is {_LITTLE:g}%. {with_penalty('every-12-hours', 'stochastic')}"
    yield Row(
        "Committing every 12 hours, against 24",
        "gains little",
        f"{again:.2f}%",
        verdict,
        note.strip(),
    )

    seconds = runs["stochastic"][["day_ahead", "real_time"]].mean()
    yield Row(
        "Time for a commitment, and for a dispatch",
        "9 min, under 10 s",
        f"{seconds.day_ahead:.1f} s, {seconds.real_time:.2f} s",
        Verdict.NOT_COMPARABLE,
        "Another solver on another machine.",
    )


def _bounds(found: Bounds, quick: bool) -> Iterator[Row]:
    def share(estimate: Estimate) -> Interval:
        half = (estimate.high or estimate.value) - estimate.value
        return Interval(100 * estimate.value / found.upper.value, 100 * half / found.upper.value)

    basis = f"{'Quick run: only ' * quick}{found.batches} batches of weighted averages."
    verdict, why = judge_likeness(share(found.gap_found), _CLOSE)
    yield Row(
        "Upper less lower bound, on the first day",
        f"within {_CLOSE:g}%",
        f"{share(found.gap_found):.2f}%",
        verdict,
        f"{why} From the best commitment found for each batch; from the solver's bounds it is"
        f" {share(found.gap):.2f}%. {basis}".strip(),
    )
    to_deviation = sqrt(found.batches) / t_quantile(1 - found.confidence, found.batches - 1)
    deviation = share(found.upper).half_width * to_deviation
    yield Row(
        "Standard deviation of a batch's cost",
        f"under {_CLOSE:g}%",
        f"{deviation:.2f}%",
        Verdict.REPRODUCED if deviation < _CLOSE else Verdict.NOT_REPRODUCED,
        basis,
    )
    for name, value in (
        ("the stochastic solution", found.vss),
        ("perfect information", found.evpi),
    ):
        yield Row(f"Value of {name}", "", f"{share(value):.2f}%", Verdict.NOT_COMPARABLE, basis)
