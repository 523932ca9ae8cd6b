"""The one place where the bytes of an input file become text."""

import codecs
import unicodedata
from pathlib import Path

from cosim.errors import InputError

FALLBACK = "windows-1252"
_MARKS = (  # the UTF-32 marks begin like those of UTF-16, so they go first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with lines that end in a line feed."""
    return decode(path)[0]


def decode(path: Path) -> tuple[str, str]:
    """The text and its encoding. Names that look the same are made to compare equal."""
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
            return unicodedata.normalize("NFC", text), encoding
    raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")


def _encodings(raw: bytes) -> tuple[str, ...]:
    for marks, encoding in _MARKS:
        if raw.startswith(marks):
            return (encoding,)
    # Without a mark, UTF-16 shows itself by the zero byte beside each Latin letter.
    even, odd = raw[0:8:2], raw[1:8:2]
    if all(even) and odd == bytes(4):
        return ("utf-16-le",)
    if all(odd) and even == bytes(4):
        return ("utf-16-be",)
    return ("utf-8-sig", FALLBACK)
