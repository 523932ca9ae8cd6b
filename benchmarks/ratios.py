"""Arithmetic on figures that may be only bounds, as the time of a run that was cut off is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, log10, prod

from benchmarks.child import Answer

_TOLERANCE = 1e-6  # relative: what the solvers' own tolerances may move a cost or a bound by


@dataclass(frozen=True)
class Span:
    """A positive figure that is known to lie from `low` to `high`."""

    low: float
    high: float

    @staticmethod
    def exactly(value: float) -> "Span":
        return Span(value, value)

    @staticmethod
    def at_least(value: float) -> "Span":
        return Span(value, inf)

    @staticmethod
    def unknown() -> "Span":
        return Span(0.0, inf)

    def __truediv__(self, other: "Span") -> "Span":
        return Span(self.low / other.high, self.high / other.low if other.low else inf)

    def __str__(self) -> str:
        """A bound is rounded outwards, so that it stays true."""
        if self.low == self.high:
            return _figure(self.low, round)
        if self.high == inf:
            return f"at least {_figure(self.low, floor)}" if self.low else "unknown"
        most = _figure(self.high, ceil)
        return f"{_figure(self.low, floor)} to {most}" if self.low else f"at most {most}"


def _figure(value: float, rounded: Callable[[float], int]) -> str:
    """Three significant digits, or all the whole ones."""
    places = max(2 - floor(log10(value)), 0) if value > 0 else 0
    return f"{rounded(value * 10**places) / 10**places:,.{places}f}"


def least(spans: Sequence[Span]) -> Span:
    return Span(min(x.low for x in spans), min(x.high for x in spans))


def geometric_mean(spans: Sequence[Span]) -> Span:
    power = 1 / len(spans)
    return Span(prod(x.low**power for x in spans), prod(x.high**power for x in spans))


@dataclass(frozen=True)
class Target:
    least: float = 0.0
    most: float = inf

    def __str__(self) -> str:
        return f"at least {self.least:,g}" if self.least else f"at most {self.most:,g}"

    def verdict(self, span: Span) -> str:
        if self.least <= span.low and span.high <= self.most:
            return "met"
        return "missed" if span.high < self.least or span.low > self.most else "not shown"


def agree(one: Answer, other: Answer) -> bool | None:
    """Whether neither objective is below the other's bound; None if a side has none.

    Two answers to one problem must pass. If both prove their gap, they then differ by no more.
    """
    if one.objective is None or one.bound is None or other.objective is None or other.bound is None:
        return None
    noise = _TOLERANCE * max(abs(one.objective), 1.0)
    return one.objective >= other.bound - noise and other.objective >= one.bound - noise
