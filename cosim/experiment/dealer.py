"""Decides which member runs next, and when there are enough."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from cosim.experiment.study import Study
from cosim.results.folder import Task
from cosim.results.summary import Summary

OnHours = Callable[[int], object]
"""Told how many more simulated hours are done."""


class Done(NamedTuple):
    task: Task
    value: float | None  # of the study's metric; None if the member did not pass


class Dealer:
    """Lives in the leading process, where any thread may call it.

    A precision is judged on members 0 to n - 1 for each n in turn, so where a run stops does not
    depend on the order in which they end.
    """

    def __init__(
        self, study: Study, passed: Mapping[Task, Summary], at_least: int, on_hours: OnHours
    ) -> None:
        """A precision never stops the run short of `at_least` members."""
        self._settings, self._at_least = study.file.base.statistics, at_least
        self._cases = [case.name for case in study.cases]
        self._on_hours, self._lock = on_hours, threading.Lock()
        self.members = study.file.base.members  # falls when the precision is met
        self.precise = False

        self._judged = self._complete = 0
        self._waiting: dict[Task, float | None] = {}  # for the members before theirs
        self._values = np.empty((0, len(self._cases)))  # (complete member, case), with room to grow
        for task, row in passed.items():
            self.note(Done(task, getattr(row, self._settings.metric)))

        hours = [case.scenario.hours for case in study.cases]
        kept = [task for task in passed if task.member < self.members]
        self.tasks_left = self.members * len(hours) - len(kept)
        self.hours_left = self.members * sum(hours) - sum(hours[task.number] for task in kept)
        self._kept = set(kept)
        self._unfinished = (m for m in range(self.members) if any(self._left_of([m])))
        self._pending = self._left_of(self._unfinished)

    def next_wave(self, size: int) -> list[int]:
        """The next members that have work left. From now on, only they are dealt."""
        members = [member for member in islice(self._unfinished, size) if member < self.members]
        self._pending = self._left_of(members)
        return members

    def deal(self) -> Task | None:
        with self._lock:
            task = next(self._pending, None)
            return task if task is not None and task.member < self.members else None

    def halt(self) -> None:
        with self._lock:
            self._pending = iter(())

    def advance(self, hours: int) -> None:
        with self._lock:
            self._on_hours(hours)

    def note(self, done: Done) -> None:
        if self._settings.precision is None:
            return
        with self._lock:
            self._waiting[done.task] = done.value
            while not self.precise:
                tasks = self._of_member(self._judged)
                if not all(task in self._waiting for task in tasks):
                    break
                self._judge([self._waiting.pop(task) for task in tasks])

    def _judge(self, values: list[float | None]) -> None:
        from cosim.statistics import precise_enough

        self._judged += 1
        if None not in values:
            if self._complete == len(self._values):
                self._values = np.resize(self._values, (1 + 2 * self._complete, len(values)))
            self._values[self._complete] = values
            self._complete += 1
        baseline = self._cases.index(self._settings.baseline or self._cases[0])
        so_far = self._values[: self._complete]
        if self._judged >= self._at_least and precise_enough(so_far, baseline, self._settings):
            self.members, self.precise = self._judged, True

    def _of_member(self, member: int) -> list[Task]:
        return [Task(number, case, member) for number, case in enumerate(self._cases)]

    def _left_of(self, members: Iterable[int]) -> Iterator[Task]:
        """Member by member, so that a run cut short holds whole pairs."""
        for member in members:
            yield from (task for task in self._of_member(member) if task not in self._kept)
