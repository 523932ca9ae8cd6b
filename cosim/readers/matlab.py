"""The literal assignments of a MATLAB case file. Nothing is ever evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError
from cosim.readers.reading import Reading

_TOKEN = re.compile(
    r"""[^\S\n]*(?:
        [%\#].* | \.\.\..*\n                             # a comment, or a line that goes on
        | ( '(?:[^'\n]|'')*' | "(?:[^"\n]|"")*"          # text
          | [\[\]{};,=\n]
          | (?:[^\s\[\]{};,=%'".]|\.(?!\.\.))+ | \S )    # a number, a name, or else code
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[Ii]nf|NaN|nan)", re.ASCII)
_CLOSING = {"[": "]", "{": "}"}
_ENDS = ("\n", ";", ",")
_LAST_WORDS = ("end", "endfunction", "return")


class _Token(NamedTuple):
    text: str
    line: int


@dataclass(frozen=True)
class Matrix:
    """A matrix or a cell array. A single number or text is one row of one."""

    origin: str
    rows: list[list[float | str]]
    origins: list[str]  # of each row


def parse_case(text: str, path: Path, reading: Reading) -> dict[str, Matrix]:
    """The fields of the struct that the file defines, as MATLAB would leave them."""
    fields: dict[str, Matrix] = {}
    struct, tokens = "mpc", _tokens(text, reading)
    for number, statement in enumerate(_statements(tokens, path)):
        first, origin = statement[0].text, f"{path}, row {statement[0].line}"
        if first == "function" and len(statement) > 1 and not number:
            struct = _output(statement, origin)
        elif len(statement) == 1 and first in _LAST_WORDS:
            if rest := next((x for x in tokens if x.text not in (*_ENDS, *_LAST_WORDS)), None):
                reading.warn(f"what follows '{first}' is not read, from row {rest.line} on")
            break
        elif len(statement) > 2 and statement[1].text == "=" and _is_field(first, struct):
            if (name := first.partition(".")[2]) in fields:
                reading.warn("these fields are set twice, and the last value counts", f"mpc.{name}")
            fields[name] = _matrix(statement[2:], origin, path)
        else:
            raise _code(statement[0], path)
    return fields


def _output(statement: list[_Token], origin: str) -> str:
    """What a function returns."""
    words = [token.text for token in statement]
    if words[1] != "[":
        return words[1]
    if words[3:4] != ["]"]:
        raise InputError(f"{origin}: this is a version 1 case; save it with savecase")
    return words[2]


def _is_field(name: str, struct: str) -> bool:
    return bool(re.fullmatch(rf"{re.escape(struct)}(\.\w+)+", name))


def _code(token: _Token, path: Path) -> InputError:
    return InputError(
        f"{path}, row {token.line}: '{token.text:.40}' is not plain data, and cosim runs no code;"
        " load the case in MATPOWER and write its values out with savecase"
    )


def _tokens(text: str, reading: Reading) -> Iterator[_Token]:
    opened: list[int] = []  # block comments, which nest
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip() in ("%{", "#{"):
            opened.append(number)
        if not opened:
            yield from (_Token(word, number) for word in _TOKEN.findall(line + "\n") if word)
        elif line.strip() in ("%}", "#}"):
            opened.pop()
    if opened:
        reading.warn(f"the block comment of row {opened[0]} is never closed, and hides the rest")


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
        return text[1:-1].replace(text[0] * 2, text[0])
    raise _code(token, path)
