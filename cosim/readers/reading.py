"""What a reader gathers as it goes: files, warnings and problems."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError, refuse
from cosim.readers.text import FALLBACK, decode
from cosim.settings import FileSettings
from cosim.system import Branch, DcLink, PiecewiseCost, Series, System, validate

_MOST_PROBLEMS = 100
_MOST_NAMES = 5


class Reading:
    """Problems are held until `check`, so that the user learns of them all in one go."""

    def __init__(self, rules: FileSettings | None = None) -> None:
        self.rules = rules or FileSettings()
        self.problems: list[str] = []
        self.mends: list[str] = []
        self._files: list[Path] = []
        self._warnings: dict[str, list[str]] = defaultdict(list)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(_line(message, names) for message, names in self._warnings.items())

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(self._files))

    def opened(self, path: Path) -> None:
        self._files.append(path)

    def text(self, path: Path) -> str:
        self.opened(path)
        text, encoding = decode(path)
        if encoding == FALLBACK:
            self.warn("files that are not UTF-8 are read as Windows-1252", path.name)
        return text

    def warn(self, message: str, *names: str) -> None:
        """Each message becomes one line, which lists all that it was given for."""
        self._warnings[message].extend(names)

    def mend(self, rule: str, what: str) -> None:
        """A change to the data by that key of [files]. `what` tells the place and the extent."""
        if (line := f"files.{rule}: {what}") not in self.mends:
            self.mends.append(line)
        self.warn(line)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an InputError, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def check(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            problems[_MOST_PROBLEMS:] = [f"and {more} more problems"]
        refuse(problems)

    def finish(self, system: System) -> System:
        """The system, validated, with its warnings and files."""
        with self.collecting():
            validate(system)
        self.check()
        for unit in system.thermal:
            cost, limits = unit.cost, unit.limits
            if isinstance(cost, PiecewiseCost) and (
                max(cost.mw[0] - limits.min_mw, limits.max_mw - cost.mw[-1]) > 1e-3
            ):
                self.warn("cost curves are extended straight to the output limits", unit.name)
        lines: tuple[Branch | DcLink, ...] = (*system.network.branches, *system.network.links)
        joined = {bus for line in lines for bus in (line.from_bus, line.to_bus)}
        for bus in system.network.buses:
            if bus.name not in joined and len(system.network.buses) > 1:
                self.warn("these buses are joined to no other, and balance alone", bus.name)
        if not system.loads:
            self.warn("the grid has no load")
        return replace(system, warnings=self.warnings, files=self.files, mends=tuple(self.mends))


def cause(problem: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in plain words."""
    match problem["type"]:
        case "missing":
            return "a value is needed"
        case "extra_forbidden":
            return "unknown key"
        case "value_error":
            return str(problem["ctx"]["error"])
        case "bool_parsing":
            return f"'{problem['input']}' is neither true nor false"
    return f"{problem['msg'].removeprefix('Input ')} (found {problem['input']!r:.40})"


def must_take_share(low: Series, high: Series, reading: Reading) -> Series:
    """A plant's least output as a share of its most."""
    share = np.zeros_like(high.values)
    if (low.start, len(low.values)) != (high.start, len(high.values)):
        reading.problems.append(f"{low.origin}, {low.name}: its hours are not those of the maximum")
    elif len(wrong := np.flatnonzero(low.values > high.values + 1e-6)):
        reading.problems.append(
            f"{low.origin}, {low.name}: the minimum exceeds the maximum at {low.stamp(wrong[0])}"
        )
    else:
        np.divide(low.values, high.values, out=share, where=high.values > 0)
    return Series(low.name, np.minimum(share, 1), low.start, origin=low.origin)


def _line(message: str, names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    if not names:
        return message
    more = len(names) - _MOST_NAMES
    return f"{message}: {', '.join(names[:_MOST_NAMES])}{f' and {more} more' if more > 0 else ''}"
