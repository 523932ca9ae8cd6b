"""The published errors beside ours.

The study's farm is not named, so a published error counts as reproduced if it lies within the
range of the seven farms' errors.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.backtest import Backtest
from cosim.errors import InputError
from cosim.studies.rows import Interval, Judgement, Row, Verdict, judge_direction

SELECTED, ALL_FEATURES, PERSISTENCE = "selected features", "all features", "persistence"
_SPANS = ((1, 12), (13, 36), (1, 48))
_PUBLISHED_PERCENT = {
    SELECTED: (14.33, 17.18, 16.86),
    ALL_FEATURES: (15.81, 19.38, 18.66),
    PERSISTENCE: (20.73, 33.47, 31.52),
}


def rows(results: Mapping[str, Backtest], unlike: str) -> list[Row]:
    """`unlike` says why the published numbers do not apply to these results, if they do not."""
    percent = {  # (span, farm)
        name: 100 * np.array([result.rmse(*span) for span in _SPANS])
        for name, result in results.items()
    }
    scored = np.asarray(np.isfinite(percent[SELECTED]).all(axis=0))
    if not scored.any():
        raise InputError("no farm was measured both 1 to 12 and 13 to 36 hours after a forecast")
    percent = {name: errors[:, scored] for name, errors in percent.items()}
    one = results[SELECTED]
    farms = [farm for farm, kept in zip(one.farms, scored, strict=True) if kept]
    basis = (
        f"{unlike} Of {', '.join(farms)}, trained from {one.train_from:%Y-%m-%d} and tested from"
        f" {one.train_until:%Y-%m-%d} to {one.test_until:%Y-%m-%d}."
    ).strip()
    return [
        *_errors(percent, unlike),
        *(_gain(percent, other, basis) for other in (ALL_FEATURES, PERSISTENCE)),
        *(_scores(name, result, scored, unlike) for name, result in results.items()),
    ]


def _errors(percent: Mapping[str, FloatArray], unlike: str) -> Iterator[Row]:
    for name, published in _PUBLISHED_PERCENT.items():
        for span, theirs, ours in zip(_SPANS, published, percent[name], strict=True):
            verdict, note = (Verdict.NOT_COMPARABLE, unlike) if unlike else _in_range(theirs, ours)
            text = f"{ours.mean():.2f}%"
            if len(ours) > 1:
                text += f" (farms: {ours.min():.2f} to {ours.max():.2f})"
                if span == _SPANS[-1]:
                    note = f"{note} By farm: {', '.join(f'{x:.2f}' for x in ours)}.".strip()
            yield Row(f"RMSE at {span[0]}-{span[1]} h, {name}", f"{theirs}%", text, verdict, note)


def _in_range(published: float, ours: FloatArray) -> Judgement:
    if ours.min() <= published <= ours.max():
        return Verdict.REPRODUCED, ""
    side = "less" if ours.max() < published else "more"
    return Verdict.NOT_REPRODUCED, f"Every farm errs {side}."


def _gain(percent: Mapping[str, FloatArray], other: str, basis: str) -> Row:
    published = _PUBLISHED_PERCENT[SELECTED][-1] - _PUBLISHED_PERCENT[other][-1]
    differences = percent[SELECTED][-1] - percent[other][-1]
    if len(differences) > 1:
        interval = Interval.of(differences)
        ours, (verdict, why) = f"{interval:.2f}", judge_direction(interval, "lower")
        why += " ± is over farms."
    else:
        ours, verdict = f"{differences[0]:+.2f}", Verdict.NOT_COMPARABLE
        why = "One farm gives no interval."
    claim, note = f"RMSE, {SELECTED} against {other}", f"{why} {basis}".strip()
    return Row(claim, f"lower, by {-published:.2f} points", f"{ours} points", verdict, note)


def _scores(name: str, result: Backtest, scored: BoolArray, unlike: str) -> Row:
    parts = [
        f"CRPS {result.crps()[scored].mean():.2%}",
        f"bias {result.bias()[scored].mean():+.2%}",
        f"90% intervals cover {result.coverage(90)[scored].mean():.1%}",
        f"with ties shared {result.coverage(90, fair=True)[scored].mean():.1%}",
        f"width {result.width(90)[scored].mean():.1%}",
        f"energy score {result.energy:.2%}",
        f"variogram over hours {result.variogram_over_hours:.5f}",
    ]
    if np.isfinite(result.variogram_over_farms):
        parts.append(f"over farms {result.variogram_over_farms:.5f}")
    return Row(f"other scores, {name}", "none", "; ".join(parts), Verdict.NOT_COMPARABLE, unlike)
