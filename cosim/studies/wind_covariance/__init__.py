"""The wind-covariance study, after Petra et al. docs/reproductions.md gives the method."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from cosim.arrays import FloatArray
from cosim.assessment.one_hour import batches_of
from cosim.experiment.study import Case
from cosim.forecast.spread import Spread
from cosim.studies.bench import Bench, bundled
from cosim.studies.rows import (
    Interval,
    Row,
    Verdict,
    judge_direction,
    judge_likeness,
    judge_numbers,
)
from cosim.studies.wind_covariance.two_farms import EXPECTED_COST, evenly_sampled_cost

_HOUR = 18
_CLOSED_FORM_SCENARIOS, _DOLLARS = 4_096, 2.0
_RIGHTLY = 0.5  # % of cost: about a third of the gap that the paper reports
_PUBLISHED_GAP = 1.42
_PUBLISHED_DEVIATION = 0.36  # % of cost, with 256 scenarios


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    scenarios: tuple[int, ...]
    batches: int
    fresh: int  # at least; twice the scenarios if that is more


FULL = Size(scenarios=(4, 16, 64, 256), batches=12, fresh=128)
QUICK = Size(scenarios=(4, 16), batches=3, fresh=16)


@dataclass(frozen=True, slots=True)
class _Costs:
    """(batch,)"""

    predicted: FloatArray
    realised: FloatArray
    seconds: FloatArray


def rows(bench: Bench) -> list[Row]:
    size, work = (
        QUICK if bench.quick else FULL,
        partial(evenly_sampled_cost, _CLOSED_FORM_SCENARIOS),
    )
    sampled = bench.spreading(lambda spread: spread(work, list(EXPECTED_COST)))
    found = [
        Row(
            f"Expected cost of two farms at a correlation of {correlation:g}",
            f"{exact:,.2f} $",
            f"{ours:,.2f} $",
            *judge_numbers(ours, exact, _DOLLARS),
        )
        for (correlation, exact), ours in zip(EXPECTED_COST.items(), sampled, strict=True)
    ]

    def costs(case: Case, spread: Spread) -> _Costs:
        fresh = max(size.fresh, 2 * case.scenario.forecast.scenarios)
        done = batches_of(case, _HOUR, size.batches, fresh, spread)
        return _Costs(*np.array([(x.predicted, x.realised, x.seconds) for x in done]).T)

    keys = {"forecast.paths": 30, "forecast.resampling": "rao_blackwell"}
    correlated, independent = (
        {
            count: bench.assess(
                bundled("rte1888"),
                keys | {"forecast.scenarios": count, "forecast.sharing": sharing},
                costs,
            )
            for count in size.scenarios
        }
        for sharing in ("central", "independent")
    )
    basis = f"{'Quick run: only ' * bench.quick}{size.batches} batches."
    return [*found, *_claims(correlated, independent, basis)]


def _claims(
    correlated: Mapping[int, _Costs], independent: Mapping[int, _Costs], basis: str
) -> Iterator[Row]:
    most = max(correlated)
    right, blind = correlated[most], independent[most]

    def share(difference: FloatArray) -> Interval:
        return Interval.of(100 * difference / right.realised.mean())

    def row(claim: str, published: str, ours: str, verdict: Verdict, why: str) -> Row:
        return Row(claim, published, ours, verdict, f"{why} {basis}".strip())

    missed = share(blind.realised - blind.predicted)
    claim = f"Realised less predicted cost, {most} independent scenarios"
    yield row(claim, "higher", f"{missed:.2f}%", *judge_direction(missed, "higher"))
    missed = share(right.realised - right.predicted)
    claim = f"Realised less predicted cost, {most} correlated scenarios"
    verdict, why = judge_likeness(missed, _RIGHTLY)
    yield row(claim, "none", f"{missed:.2f}%", verdict, f"{why} The margin is {_RIGHTLY:g}%.")

    # The paper does not say which pair of costs its gap lies between.
    for claim, gap in (
        ("Realised cost, independent less correlated", share(blind.realised - right.realised)),
        ("Predicted cost, correlated less independent", share(right.predicted - blind.predicted)),
    ):
        judged = judge_numbers(gap.mean, _PUBLISHED_GAP, _RIGHTLY)
        yield row(f"{claim}, {most} scenarios", f"{_PUBLISHED_GAP}%", f"{gap:.2f}%", *judged)
    gaps = {n: share(independent[n].realised - correlated[n].realised) for n in correlated}
    yield row(
        "The gap in realised cost, by the number of scenarios",
        "does not close",
        "; ".join(f"{n}: {gap:.2f}%" for n, gap in gaps.items()),
        *judge_direction(gaps[most], "higher"),
    )
    if most == 256:
        predicted, published = right.predicted, _PUBLISHED_DEVIATION
        deviation = 100 * predicted.std(ddof=1) / predicted.mean()
        yield row(
            f"Standard deviation of the predicted cost, {most} correlated scenarios",
            f"{published}%",
            f"{deviation:.2f}%",
            *judge_numbers(deviation, published, 0.2),
        )
    yield Row(
        f"Time for one clearing of {most} scenarios",
        "6 min on 256 processes" if most == 256 else "",
        f"{right.seconds.mean():.1f} s on one",
        Verdict.NOT_COMPARABLE,
        "Another grid, solver and machine.",
    )
