"""The work that members share, done ahead of them: training, and a weather model's runs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np

from cosim.experiment.dealer import Dealer
from cosim.experiment.team import Team
from cosim.forecast import Wind, prepare, train
from cosim.forecast.spread import Arrays, Receipt
from cosim.results.atomic import remove
from cosim.results.folder import RunFolder

# Ranks wait for each other at the end of a wave, and its weather lies on the disk until then.
_MEMBERS_A_PROCESS = 8


def waves(
    winds: Sequence[Wind],
    team: Team,
    dealer: Dealer | None,
    folder: RunFolder,
    announce: Callable[[str], object],
) -> Iterator[None]:
    """Yields whenever the dealer has members that are ready to run. Only the leader has one."""
    if not team.once(lambda: dealer and dealer.tasks_left):
        return
    if methods := sorted({method for wind in winds for method in wind.trained_methods}):
        team.once(lambda: announce(f"training the forecasts: {', '.join(methods)}"))
        team.everywhere(lambda: train(winds, team.map))
    if not any(wind.source.prepares for wind in winds):
        yield
        return

    def begin() -> list[int]:
        assert dealer is not None
        with folder.writing():
            remove(folder.shelf)
            folder.shelf.mkdir()
        if members := dealer.next_wave(_MEMBERS_A_PROCESS * team.size):
            announce(f"computing the weather up to member {members[-1]}")
        return members

    while members := team.once(begin):
        prepare(winds, members, team.map, partial(_shelve, folder))
        yield


def _shelve(folder: RunFolder, arrays: Arrays) -> Receipt:
    path = folder.shelf / f"{uuid4().hex}.npz"
    with folder.writing():
        np.savez(path, allow_pickle=False, **arrays)
    return partial(_fetch, path)


def _fetch(path: Path) -> Arrays:
    with np.load(path) as arrays:
        return dict(arrays)
