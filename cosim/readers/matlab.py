"""The literal assignments of a MATLAB case file. Nothing is ever evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError

_TOKEN = re.compile(
    r"""[^\S\n]*(?:
        [%\#].* | \.\.\..*\n                             # a comment, or a line that goes on
        | ( '(?:[^'\n]|'')*' | "[^"\n]*"                 # text
          | [\[\]{};,=\n]
          | (?:[^\s\[\]{};,=%'".]|\.(?!\.\.))+ | \S )    # a number, a name, or else code
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[Ii]nf|NaN|nan)", re.ASCII)
_CLOSING = {"[": "]", "{": "}"}
_ENDS = ("\n", ";", ",")


class _Token(NamedTuple):
    text: str
    line: int


@dataclass(frozen=True)
class Matrix:
    """A matrix or a cell array. A single number or text is one row of one."""

    origin: str
    rows: list[list[float | str]]
    origins: list[str]  # of each row


def parse_case(text: str, path: Path) -> dict[str, Matrix]:
    """The fields of the struct that the file defines."""
    fields, struct = {}, "mpc"
    for statement in _statements(_tokens(text), path):
        first, origin = statement[0].text, f"{path}, row {statement[0].line}"
        if first == "function" and len(statement) > 1:
            struct = statement[1].text
            if struct == "[":
                raise InputError(f"{origin}: this is a version 1 case; save it with savecase")
        elif len(statement) == 1 and first in ("end", "endfunction", "return"):
            break
        elif len(statement) > 2 and statement[1].text == "=" and _is_field(first, struct):
            fields[first.partition(".")[2]] = _matrix(statement[2:], origin, path)
        else:
            raise _code(statement[0], path)
    return fields


def _is_field(name: str, struct: str) -> bool:
    return bool(re.fullmatch(rf"{re.escape(struct)}(\.\w+)+", name))


def _code(token: _Token, path: Path) -> InputError:
    return InputError(
        f"{path}, row {token.line}: '{token.text:.40}' is not plain data, and cosim runs no code;"
        " load the case in MATPOWER and write its values out with savecase"
    )


def _tokens(text: str) -> Iterator[_Token]:
    depth = 0  # of block comments, which nest
    for number, line in enumerate(text.split("\n"), start=1):
        depth += line.strip() == "%{"
        if not depth:
            yield from (_Token(word, number) for word in _TOKEN.findall(line + "\n") if word)
        elif line.strip() == "%}":
            depth -= 1


def _statements(tokens: Iterator[_Token], path: Path) -> Iterator[list[_Token]]:
    statement: list[_Token] = []
    depth = 0
    for token in tokens:
        depth += (token.text in _CLOSING) - (token.text in _CLOSING.values())
        if depth > 0 or token.text not in _ENDS:
            statement.append(token)
        elif statement:
            yield statement
            statement = []
    if statement:
        raise InputError(f"{path}, row {statement[0].line}: '{statement[0].text}' is never closed")


def _matrix(tokens: list[_Token], origin: str, path: Path) -> Matrix:
    if _CLOSING.get(tokens[0].text) == tokens[-1].text:
        tokens = tokens[1:-1]
    elif len(tokens) > 1:
        raise _code(tokens[-1 if tokens[0].text in _CLOSING else 1], path)
    matrix, new_row = Matrix(origin, [], []), True
    for token in tokens:
        if token.text in _ENDS:
            new_row = new_row or token.text != ","
            continue
        if new_row:
            matrix.rows.append([])
            matrix.origins.append(f"{path}, row {token.line}")
            new_row = False
        matrix.rows[-1].append(_value(token, path))
    return matrix


def _value(token: _Token, path: Path) -> float | str:
    text = token.text
    if _NUMBER.fullmatch(text):
        return float(text)
    if len(text) > 1 and text[0] in "'\"":
        return text[1:-1].replace("''", "'")
    raise _code(token, path)
