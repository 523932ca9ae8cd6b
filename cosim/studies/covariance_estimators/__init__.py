"""The covariance-estimators study, after Petra et al. docs/reproductions.md gives the method."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.spread import Spread
from cosim.studies.bench import Bench
from cosim.studies.covariance_estimators import samples
from cosim.studies.covariance_estimators.prial import ESTIMATORS, dimensions, prial
from cosim.studies.rows import Interval, Row, judge_direction, judge_numbers

_PUBLISHED = {25: (26, 66, 62), 40: (35, 64, 61)}  # PRIAL in %, by n and as in ESTIMATORS
_TOLERANCE = 10  # points of PRIAL
_SETUPS = {"printed start": samples.from_printed_start, "developed flow": samples.of_developed_flow}
_BATCHES = 20


def rows(bench: Bench) -> list[Row]:
    blocks, repeats = (10, 5) if bench.quick else (100, 50)

    def measure(spread: Spread) -> list[Row]:
        found: list[Row] = []
        for setup, sample in _SETUPS.items():
            ensemble = np.concatenate(spread(sample, range(blocks)))
            basis = (
                f"{_BATCHES} batches of {repeats} repeats, drawn from {len(ensemble):,} runs whose"
                f" variance fills {dimensions(ensemble):.1f} of {ensemble.shape[1]} dimensions."
            )
            for n in _PUBLISHED:
                scores = spread(partial(prial, ensemble, n, repeats), range(_BATCHES))
                found += _judged(setup, n, 100 * np.array(scores), basis)
        return found

    return bench.spreading(measure)


def _judged(setup: str, n: int, scores: FloatArray, basis: str) -> Iterator[Row]:
    """`scores` is (batch, estimator)."""
    by_name = dict(zip(ESTIMATORS.values(), scores.T, strict=True))
    for (name, batches), published in zip(by_name.items(), _PUBLISHED[n], strict=True):
        ours = Interval.of(batches)
        verdict, why = judge_numbers(ours.mean, published, _TOLERANCE)
        claim, note = f"PRIAL of {name}, n = {n}, {setup}", f"{why} {basis}".strip()
        yield Row(claim, f"{published}%", f"{ours:.1f}%", verdict, note)
    for other in "Ledoit-Wolf", "OAS":
        lead = Interval.of(by_name["Rao-Blackwell"] - by_name[other])
        claim = f"Rao-Blackwell against {other}, n = {n}, {setup}"
        yield Row(claim, "higher", f"{lead:.2f} points", *judge_direction(lead, "higher"))
