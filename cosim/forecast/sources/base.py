"""What every source of true wind gives."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Literal, Protocol

from cosim.arrays import FloatArray
from cosim.forecast.spread import Shelf, Spread
from cosim.market.forecasts import PowerForecast
from cosim.system.wind_data import FarmData
from cosim.weather.record import WindRecord


class Forecaster(Protocol):
    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        """Power for `hours` hours from hour `first`, which is no earlier than `seen.last_hour`."""


@dataclass(frozen=True, slots=True)
class Weather:
    """One member's."""

    truth: WindRecord
    own: Forecaster | None  # the source's own forecast
    # For trained forecasters. Its `share` ends just before FIRST_HOUR, and may be empty; the run
    # adds each hour as it is seen. Its guidance goes on to the end of the run.
    past: FarmData | None


def digests_of(use: str, files: Iterable[Path]) -> dict[str, str]:
    """For `Source.digests`. The files are numbered, so that they may be moved or renamed."""
    digests = {}
    for number, path in enumerate(files, 1):
        with path.open("rb") as file:
            digests[f"{use} (file {number})"] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


class Source(ABC):
    """Made once for all cases with the same weather, whatever the capacity of their farms.

    Making one reads and checks its files, raises InputError, and does nothing slow.
    """

    own_method: Literal["ensemble", "recorded"] | None
    trains = True  # whether it has a history for trained forecasters
    history_days = inf  # of that history, at the farm that has least
    prepares = False  # whether `prepare` must come before `weather`
    varies = True  # whether members face different wind
    warnings: Sequence[str] = ()
    mends: Sequence[str] = ()  # those of the warnings that tell of a rule of [files] at work
    digests: Mapping[str, str] = {}  # of what was read: see `digests_of`

    @abstractmethod
    def capacity_factors(self) -> FloatArray:
        """(farm,) in the long run, or over the whole record."""

    @abstractmethod
    def training(self, days: int, leads: int) -> FarmData:
        """At most `days`, the same for all members, and with none of any member's future."""

    @abstractmethod
    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        """From FIRST_HOUR up to `hours`. No forecast will look more than `leads` hours ahead."""

    def different_paths(self, asked: int) -> int:
        """How many its own forecaster gives, when asked for this many."""
        return asked

    def prepare(  # noqa: B027
        self, members: Sequence[int], hours: int, leads: int, spread: Spread, shelf: Shelf
    ) -> None:
        """Compute these members' weather, for as long as any case needs it, and forget the last."""
