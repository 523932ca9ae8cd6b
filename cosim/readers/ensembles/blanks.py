"""Records with no values, with which an array pads its shorter forecasts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cosim.errors import refuse
from cosim.readers.ensembles.runs import Records, member_names


def without_blanks(files: Sequence[Records]) -> list[Records]:
    """Raises InputError if a whole member would go with them."""
    kept = [_kept(file) for file in files]
    refuse(
        f"{files[number].path}: all values of member '{name}' are missing at the farms; mend it,"
        " or leave it out"
        for number, name in (*_named_lost(files, kept), *_unnamed_lost(files, kept))
    )
    return [file for file in kept if len(file.time)]


def _kept(file: Records) -> Records:
    kept = np.isfinite(file.values).any(axis=1)
    fields = {name: getattr(file, name)[kept] for name in ("start", "member", "time", "values")}
    return replace(file, **fields)


def _named_lost(files: Sequence[Records], kept: Sequence[Records]) -> Iterator[tuple[int, str]]:
    seen = {""}.union(*(np.unique(file.member) for file in kept))
    for number, file in enumerate(files):
        lost = [str(name) for name in np.unique(file.member) if name not in seen]
        seen.update(lost)
        yield from ((number, name) for name in lost)


def _unnamed_lost(files: Sequence[Records], kept: Sequence[Records]) -> Iterator[tuple[int, str]]:
    """A blank file is a member if others have its times, and else a gap in a run."""
    blank = [n for n, file in enumerate(files) if not len(kept[n].time) and "" in file.member]
    if not blank:
        return
    names = member_names({number: file.path for number, file in enumerate(files)})
    seen = {names[number] for number, file in enumerate(kept) if len(file.time)}
    held = set().union(*map(_moments, kept))
    for number in blank:
        if names[number] not in seen and held & _moments(files[number]):
            seen.add(names[number])
            yield number, names[number]


def _moments(file: Records) -> set[tuple[object, object]]:
    return set(zip(file.start.tolist(), file.time.tolist(), strict=True))
