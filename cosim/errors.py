"""The errors that cosim raises on purpose."""

import difflib
from collections.abc import Callable, Iterable
from pathlib import Path


class CosimError(Exception):
    """Base of every error that cosim raises on purpose."""


class InputError(CosimError):
    """Bad input. Each of `problems` names a place and a cause."""

    warnings: tuple[str, ...] = ()  # what else had been noticed by then

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputWarning(UserWarning):
    """Something in the input was left out, assumed, or may not be what was meant."""


class SolveError(CosimError):
    """The solver gave no usable answer."""

    write_model: Callable[[Path], None] | None = None  # as MPS


class InfeasibleError(SolveError):
    """The problem was proved to have no solution."""


class TimeLimitError(SolveError):
    """Time ran out before any solution was found."""


class NodeLimitError(SolveError):
    """The search used up its nodes before any solution was found."""


class PluginError(CosimError):
    """A strategy or a settlement rule raised, or gave an answer that is not valid."""


class InvalidAnswer(Exception):
    """What is wrong with a bid or a payment. Whoever catches it adds whose it was."""


class RunError(CosimError):
    """A member failed, or the run was cut short. The run folder holds what was done."""


def refuse(problems: Iterable[str]) -> None:
    """Raise one InputError for all the problems, if there are any."""
    if found := tuple(dict.fromkeys(problems)):
        raise InputError(*found)


def suggest(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known name, or a few of them."""
    names = list(known)
    if near := difflib.get_close_matches(word, names, n=1):
        return f"; did you mean '{near[0]}'?"
    if not names:
        return ""
    return f"; known: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
