"""What is wrong with an outside ensemble for a run, and what its user should know."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time

import numpy as np

from cosim.forecast.sources.outside_hours import LONGEST_STEP_H, Start
from cosim.readers.ensembles import Ensemble, Site
from cosim.settings import Scenario
from cosim.system import HOUR
from cosim.weather.record import FIRST_HOUR


def _stamp(hour: int, scenario: Scenario) -> str:
    """The files' date, on the grid's clock."""
    zero = datetime.combine(scenario.weather.record_start or scenario.start, time())
    return f"{zero + int(hour) * HOUR:%Y-%m-%d %H:%M}"


def member_problems(ensembles: Mapping[str, Ensemble], scenario: Scenario) -> Iterator[str]:
    count = len(ensembles["weather.path"].members)
    if (truth := ensembles.get("weather.truth_path")) is None:
        if scenario.members > count:
            yield (
                f"members: each of the {scenario.members} needs a member of the ensemble as its"
                f" true wind, but weather.path has {count}; ask for fewer, or set"
                " weather.truth_path"
            )
    elif len(truth.members) > 1:
        yield (
            f"weather.truth_path: the true wind is one member, but these files hold"
            f" {len(truth.members)}, such as '{truth.members[0]}' and '{truth.members[1]}'"
        )


def uncovered(
    record: Start, key: str, names: Sequence[str], sites: Sequence[Site], scenario: Scenario
) -> Iterator[str]:
    if record.first > 0 or record.end < scenario.hours:
        yield (
            f"{key}: the run needs {_stamp(0, scenario)} to {_stamp(scenario.hours - 1, scenario)},"
            f" but the files cover {_stamp(record.first, scenario)} to"
            f" {_stamp(record.end - 1, scenario)} on the grid's clock; change days, start or"
            " weather.record_start"
        )
    else:
        yield from _gap(
            record.between(0, scenario.hours), f"{key}: the files", names, sites, scenario
        )


def gaps(
    starts: Sequence[Start], names: Sequence[str], sites: Sequence[Site], scenario: Scenario
) -> Iterator[str]:
    for start in starts:
        used = start.between(min(0, start.end - 24), scenario.hours + scenario.hours_beyond)
        what = f"weather.path: the runs that begin at {_stamp(start.first, scenario)}"
        yield from _gap(used, what, names, sites, scenario)


def _gap(
    record: Start, what: str, names: Sequence[str], sites: Sequence[Site], scenario: Scenario
) -> Iterator[str]:
    if len(missing := np.argwhere(np.isnan(record.share).any(axis=0))):
        hour, farm = missing[0]
        name = names[int(np.isnan(record.share[:, hour, farm]).argmax())]
        whose = f" in member '{name}'" * (len(names) > 1)
        yield (
            f"{what} have no wind for {sites[farm]} in the hour from"
            f" {_stamp(record.first + hour, scenario)} on the grid's clock{whose}; only gaps of"
            f" up to {LONGEST_STEP_H} hours within a run are bridged"
        )


def keys(scenario: Scenario) -> Iterator[str]:
    weather = scenario.weather
    if weather.source != "table" and weather.utc_offset_h is None:
        yield (
            "weather.utc_offset_h: is unset, so the grid's clock is taken to be UTC, as the files'"
            " is; if it is not, the wind is hours out of step with the load"
        )
    for key in ("unit", "height_m"):
        if weather.source == "wrf" and getattr(weather, key) is not None:
            yield f"weather.{key}: has no effect, as WRF's files tell it"
    if scenario.files.hold_hours and weather.source == "table":
        yield "files.hold_hours: has no effect on an outside ensemble, which bridges its own gaps"
    if scenario.forecast.paths is not None:
        yield "forecast.paths: has no effect on the 'ensemble' forecast, which has every member"


def members(ensemble: Ensemble, truth: Start, record: Start, scenario: Scenario) -> Iterator[str]:
    count, forecast = len(ensemble.members), scenario.forecast
    apart = truth is not record
    if not apart and count == 1:
        yield "weather.path: with one member and no weather.truth_path, " + (
            "the 'ensemble' forecast is perfect"
            if len(ensemble.starts) == 1
            else "each start is a perfect forecast until the next one begins"
        )
    elif (paths := count - (not apart)) < forecast.scenarios:
        yield (
            f"forecast.scenarios: the 'ensemble' forecast has only {paths} of the"
            f" {forecast.scenarios}, unless forecast.resampling draws more"
        )
    if apart and scenario.members > 1:
        yield f"members: all {scenario.members} will face the same wind, that of weather.truth_path"
    if not ensemble.has_starts and (apart or count > 1):
        yield (
            "weather.path: the files do not tell when they were issued, so they count as one"
            f" forecast, made at {_stamp(record.issued, scenario)}"
        )
    seen: dict[bytes, str] = {}
    if apart:
        seen[truth.between(0, scenario.hours).values.tobytes()] = "weather.truth_path"
    for name, values in zip(
        ensemble.members, record.between(0, scenario.hours).values, strict=True
    ):
        own = f"member '{name}'" if count > 1 else "its one member"
        if (twin := seen.setdefault(values.tobytes(), own)) != own:
            yield f"weather.path: {own} is the same as {twin} throughout the run"
            return


def restarts(starts: Sequence[Start], truth: Start, scenario: Scenario) -> Iterator[str]:
    """Of the files that give the true wind."""
    hours = sorted({start.first for start in starts if 0 < start.first < scenario.hours})
    if not hours:
        return
    steps = np.diff(truth.between(0, scenario.hours).share, axis=1)
    jumps = np.isin(np.arange(1, scenario.hours), hours)
    if jumps.all():
        return
    at_restarts, elsewhere = (np.sqrt(np.square(steps[:, at]).mean()) for at in (jumps, ~jumps))
    yield (
        f"weather.{'truth_path' if scenario.weather.truth_path else 'path'}: the true wind jumps to"
        f" each new start; a farm's hourly step is {at_restarts:.0%} of capacity there, and"
        f" {elsewhere:.0%} elsewhere (RMS), so ramps may be overstated"
    )
    if len(truth.share) > 1:
        yield (
            "members: all return to the same analysis at each new start, so they differ only by"
            " short forecasts' errors, and intervals over them say nothing of other days' weather"
        )


def reach(
    starts: Sequence[Start], early: Start | None, truth: Start, scenario: Scenario
) -> Iterator[str]:
    market = scenario.market
    if early is not None:
        yield (
            f"weather.path: the first gate closes at {_stamp(market.gate_closure - 24, scenario)},"
            f" before any forecast is known; the one from {_stamp(early.issued, scenario)} is used"
            " ahead of its time, so the first day's forecast is too good; start a day later to"
            " avoid this"
        )

    def short(now: int, first: int, hours: int) -> bool:
        known = (
            start for start in reversed(starts) if start.issued <= now and start.first <= first
        )
        return next(known).end < first + hours

    gates = [(day + market.gate_closure + FIRST_HOUR, day) for day in range(0, scenario.hours, 24)]
    if days := [day for now, day in gates if short(now, day, 24)]:
        yield (
            f"weather.path: on {len(days)} of {scenario.days} days, first on"
            f" {_stamp(days[0], scenario)[:10]}, no forecast known at gate closure reaches the end"
            " of the day that is traded; the last 24 hours of the latest one are repeated, so those"
            " day-ahead forecasts are too poor"
        )
    elif any(short(now, day, 24 + market.lookahead_hours) for now, day in gates) or any(
        short(hour, hour, max(market.dispatch_hours(hour), market.recommitment_hours(hour)))
        for hour in range(scenario.hours)
    ):
        yield "weather.path: a look-ahead runs past a forecast's end, so its last 24 hours repeat"
    if truth.unbroken_after(scenario.hours - 1).end < scenario.hours + scenario.hours_beyond:
        yield "the last look-ahead runs past the end of the true wind, whose last 24 hours repeat"
