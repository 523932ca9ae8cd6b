"""The study's claims for its forecast. It gives no figure, so each is a direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.studies.bootstrap_forecast.days import Figures
from cosim.studies.bootstrap_forecast.printed import PATHS, REFRESH_H
from cosim.studies.rows import Interval, Judgement, Row, Verdict, judge_direction, judge_likeness

_MOST = 50.0  # "likely" and "most" are taken as more than this percentage
_ALIKE = 0.1  # "performs well" is taken as within this share of the bootstrap's error
_CALIBRATED = 100 * (PATHS - 3) / (PATHS + 1)  # between the second lowest and second highest
_DAY, _FIRST, _LAST = slice(None), slice(REFRESH_H), slice(-REFRESH_H, None)
_UNJUDGED = Verdict.NOT_COMPARABLE


@dataclass(frozen=True, slots=True)
class _Daily:
    """One figure for each day, over all sites, as they share their weather."""

    figures: Sequence[Figures]
    issues: Sequence[int]

    def mean(self, name: str, hours: slice = _DAY) -> FloatArray:
        return self._by_day([own[name][hours] for own in self.figures])

    def percent(self, name: str, hours: slice = _DAY) -> FloatArray:
        return 100 * self.mean(name, hours)

    def rmse(self, name: str, other: str, hours: slice = _DAY) -> FloatArray:
        """Over the hours that `other` has too."""
        squares = [(own[name] ** 2 + 0 * own[other])[hours] for own in self.figures]
        return np.sqrt(self._by_day(squares))

    def _by_day(self, values: Sequence[FloatArray]) -> FloatArray:
        table, issues = np.array(values), np.array(self.issues)
        return np.array([np.nanmean(table[issues == issue]) for issue in np.unique(issues)])


def rows(figures: Sequence[Figures], issues: Sequence[int], unit: str) -> list[Row]:
    daily = _Daily(figures, issues)
    found = [*_refresh(daily, unit), *_enclosing(daily), *_accuracy(daily, unit)]
    return [
        Row(claim, published, ours, verdict, note.strip())
        for claim, published, ours, (verdict, note) in found
    ]


_Found = tuple[str, str, str, Judgement]


def _refresh(daily: _Daily, unit: str) -> Iterator[_Found]:
    first, last = (
        daily.mean("refreshed range", slice(h, None, REFRESH_H)) for h in (0, REFRESH_H - 1)
    )
    yield (
        "Range of the paths, last hour before a refresh against first",
        "wider",
        _against(last, first, unit),
        judge_direction(Interval.of(last - first), "higher"),
    )
    yield (
        "Range in the day's last 3 hours, with the refresh against without",
        "",
        _against(daily.mean("refreshed range", _LAST), daily.mean("unbroken range", _LAST), unit),
        (_UNJUDGED, "Each refresh starts all paths again from their average."),
    )


def _enclosing(daily: _Daily) -> Iterator[_Found]:
    for claim, published, name in (
        ("True wind between the paths that enclose 90%", "likely", "refreshed holds"),
        ("True wind within any of 5 interval scenarios", "in most cases", "five hold"),
        ("The paths' values within any of 4 interval scenarios", "most", "four hold paths"),
    ):
        percent = daily.percent(name)
        verdict, why = judge_direction(Interval.of(percent - _MOST), "higher")
        yield claim, published, _percent(percent), (verdict, f"{why} Taken as over {_MOST:.0f}%.")
    sound = f"Sound paths would give {_CALIBRATED:.0f}%."
    for label, name, note in (
        ("as printed", "refreshed holds", sound),
        ("without the refresh", "unbroken holds", sound),
        ("by 'arima', as power", "ours holds", "It should be 90%, or more if calms tie at 0."),
    ):
        parts = {"all day": _DAY, "first 3 hours": _FIRST, "last 3 hours": _LAST}
        ours = "; ".join(
            f"{k} {_percent(daily.percent(name, hours))}" for k, hours in parts.items()
        )
        yield f"Coverage of the 90% interval, {label}", "", ours, (_UNJUDGED, note)


def _accuracy(daily: _Daily, unit: str) -> Iterator[_Found]:
    def errors(one: str, other: str, hours: slice = _DAY) -> tuple[FloatArray, FloatArray]:
        one, other = f"{one} error", f"{other} error"
        return daily.rmse(one, other, hours), daily.rmse(other, one, hours)

    ours, theirs = errors("refreshed", "yesterday")
    verdict, why = judge_direction(Interval.of(ours - theirs), "lower")
    yield (
        "A day's RMSE, against a repeat of the day before",
        "better",
        _against(ours, theirs, unit),
        (verdict, f"{why} The study shows this only by a plot and the cost of a schedule."),
    )
    theirs, ours = errors("last", "refreshed", _FIRST)
    verdict, why = judge_likeness(Interval.of(theirs - ours), _ALIKE * ours.mean())
    yield (
        "RMSE of the last value in the first 3 hours, against the bootstrap",
        "performs well (taken as about the same)",
        _against(theirs, ours, unit),
        (verdict, f"{why} The margin is {_ALIKE:.0%} of the bootstrap's."),
    )
    for claim, one, other, own_unit in (
        ("against the last value", "refreshed", "last", unit),
        ("with the refresh against without", "refreshed", "unbroken", unit),
        (
            "by 'arima', against a repeat of the day before",
            "ours",
            "yesterday's share",
            "of capacity",
        ),
    ):
        yield f"A day's RMSE, {claim}", "", _against(*errors(one, other), own_unit), (_UNJUDGED, "")


def _against(one: FloatArray, other: FloatArray, unit: str) -> str:
    form = ".2f" if unit == "m/s" else ".3f"
    means = f"{one.mean():{form}} against {other.mean():{form}}"
    return f"{Interval.of(one - other):{form}} {unit} ({means})"


def _percent(values: FloatArray) -> str:
    interval = Interval.of(values)
    return f"{interval.mean:.1f} ± {interval.half_width:.1f}%"
