"""Measurements that a scenario attaches to the farms of any grid."""

from collections.abc import Iterator

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.forecast.sources.attachments import attach
from cosim.forecast.sources.base import Source, Weather
from cosim.readers.tracks import side_by_side
from cosim.settings import Scenario
from cosim.system import HOUR, Series, System
from cosim.system.wind_data import FarmData, Guidance
from cosim.weather.record import FIRST_HOUR, WindRecord

_PAST_H = 24 * 28
_LEAST_TRAINING_H = 24 * 7  # half of the least window
_INDEPENDENT_DAYS = 7  # for about as long as this, one stretch of weather foretells the next


class AttachedRecord(Source):
    """Hours count from the start of member 0, and each member begins where the last one ends."""

    own_method = None

    def __init__(self, system: System, scenario: Scenario) -> None:
        found = attach(system, scenario)
        self._scenario, self._farms, self._guidance = scenario, found.farms, found.guidance
        self._names = tuple(farm.name for farm in found.farms)
        self._check(0, scenario.members)
        self._first = min(FIRST_HOUR, *(farm.first for farm in self._farms))
        columns = [(farm.first, farm.share) for farm in self._farms]
        self._share = side_by_side(columns, self._first, max(farm.end for farm in self._farms))
        self._filled = [farm.filled() for farm in self._farms]
        measured_h = np.isfinite(self._share[: FIRST_HOUR - self._first]).sum(axis=0)
        self.history_days = float(measured_h.min() // 24)
        self.varies = any(farm.max_mw for farm in system.wind)
        self.digests = found.digests
        held = tuple(self._held())
        self.mends = (*found.mends, *held)
        self.warnings = (*found.warnings, *held, *self._about_the_hours(), *self._about_guidance())

    def capacity_factors(self) -> FloatArray:
        return np.nanmean(self._share, axis=0)

    def training(self, days: int, leads: int) -> FarmData:
        data = self._data(0, 24 * days, FIRST_HOUR)
        refuse(
            f"forecast.training_days: wind farm '{name}' has only {hours} measured hours in the"
            f" {days} days before the run; train on more days, or start at another time"
            for name, hours in zip(self._names, np.isfinite(data.share).sum(axis=0), strict=True)
            if hours < _LEAST_TRAINING_H
        )
        return data

    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        self._check(member, member + 1)
        shift, start = member * self._scenario.hours, self._scenario.start_time
        # The day before the run is only observed, so its gaps stay gaps.
        before = self._share[shift + FIRST_HOUR - self._first : shift - self._first]
        series = [
            Series(farm.name, filled, start + farm.first * HOUR)
            for farm, filled in zip(self._farms, self._filled, strict=True)
        ]
        run = np.column_stack([one.window(start, hours, shift) for one in series])
        truth = WindRecord(max_mw * np.concatenate([before, run]))
        return Weather(truth, None, self._data(shift, _PAST_H, hours))

    def _data(self, shift: int, past_h: int, issued_before: int) -> FarmData:
        """On the clock of the member that begins at `shift`."""
        end, guidance = shift + FIRST_HOUR, self._guidance
        first = max(end - past_h, self._first)
        if guidance is not None:
            span = [first - guidance.values.shape[1], shift + issued_before]
            kept = slice(*np.searchsorted(guidance.issued, span))
            guidance = Guidance(
                guidance.issued[kept] - first, guidance.values[kept], guidance.variables
            )
        share = self._share[first - self._first : end - self._first]
        start = self._scenario.start_time + (first - shift) * HOUR
        return FarmData(start, self._names, share, guidance)

    def _check(self, first_member: int, members: int) -> None:
        """That the record has every simulated hour of these members."""
        hours, hold_h = self._scenario.hours, self._scenario.files.hold_hours
        for farm in self._farms:
            if farm.first > 0 or farm.end < hours:
                raise InputError(
                    f"start, days: the run needs {farm.stamp(0)} to {farm.stamp(hours - 1)}, but"
                    f" {farm.label} covers {farm.stamp(farm.first)} to {farm.stamp(farm.end - 1)}"
                    + "; set weather.record_start to a day of the record"
                    * farm.from_file
                )
        shortest = min(self._farms, key=lambda farm: farm.end)
        allowed = shortest.end // hours
        span = (first_member * hours, min(members, allowed) * hours)
        if gaps := {farm: gap for farm in self._farms if (gap := farm.first_gap(*span, hold_h))}:
            farm = min(gaps, key=gaps.__getitem__)
            hour, begins, ends = gaps[farm]
            member = hour // hours
            fixes = [f"set members to at most {member}"] * (member > 0)
            if begins > farm.first:  # else there is no value to hold
                fixes += [f"set files.hold_hours to {ends - begins} to hold the last value"]
            raise InputError(
                f"start, days: {farm.label} has no value from {farm.stamp(begins)} to"
                f" {farm.stamp(ends - 1)}, which member {member} simulates;"
                f" {', or '.join([*fixes, 'choose other days'])}"
            )
        if members > allowed:
            raise InputError(
                f"members: the record allows {allowed}, not {members}, as each takes the next"
                f" {hours} hours from {shortest.stamp(0)}, and {shortest.label} ends with"
                f" {shortest.stamp(shortest.end - 1)}"
            )

    def _held(self) -> Iterator[str]:
        for farm in {farm.label: farm for farm in self._farms}.values():
            if len(held := farm.gaps(0, self._scenario.members * self._scenario.hours)):
                yield (
                    f"files.hold_hours: {farm.label} holds its last value for {len(held)} of the"
                    f" simulated hours, first at {farm.stamp(held[0])}"
                )

    def _about_the_hours(self) -> Iterator[str]:
        scenario = self._scenario
        end = scenario.members * scenario.hours
        ahead = end + scenario.hours_beyond
        for farm in {farm.label: farm for farm in self._farms}.values():
            if len(held := farm.gaps(end, ahead)):
                yield (
                    f"{farm.label} holds its last value for {len(held)} of the hours of the last"
                    f" look-ahead, first at {farm.stamp(held[0])}"
                )
        if any(farm.end < ahead for farm in self._farms):
            yield (
                "the last look-ahead runs past the end of the wind record, whose last 24 hours are"
                " repeated"
            )
        if scenario.members > 1 and scenario.days < _INDEPENDENT_DAYS:
            yield (
                f"members: they are consecutive stretches of {scenario.hours} hours of one record,"
                " so they are not independent, and confidence intervals may be too narrow"
            )

    def _about_guidance(self) -> Iterator[str]:
        if (guidance := self._guidance) is None:
            return
        hours = self._scenario.members * self._scenario.hours
        given = np.isfinite(guidance.values.sum(axis=3))  # (issue, lead, farm)
        valid = guidance.issued[:, None] + np.arange(1, given.shape[1] + 1)
        gate = 24 * (valid // 24 - 1) + self._scenario.market.gate_closure
        in_time = (valid >= 0) & (valid < hours) & (guidance.issued[:, None] < gate)
        for farm, name in enumerate(self._names):
            if not (own := given[..., farm]).any():
                continue
            if lacking := hours - len(np.unique(valid[own & in_time])):
                yield (
                    f"wind farm '{name}' has no weather forecast for {lacking} simulated hours when"
                    " their day-ahead market closes"
                )
