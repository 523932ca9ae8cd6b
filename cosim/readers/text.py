"""The one place where an input file is read, and its bytes become text."""

import codecs
import stat
import unicodedata
from pathlib import Path

from cosim.errors import InputError

MOST_FILE_BYTES = 2_000_000_000
"""Of a file that is read whole, and of a workbook when unpacked."""
FALLBACK = "windows-1252"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # as .ods and .xls begin
_MARKS = (  # the UTF-32 marks begin like those of UTF-16, so they go first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def require_file(path: Path) -> int:
    """Its size. A pipe or a device is refused, as reading one may never end."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: cannot be read (it is {kind}, and not a file)")
    return status.st_size


def require_size(path: Path, size: int, verb: str = "holds") -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{path}: it {verb} {size:,} bytes, and the limit is {MOST_FILE_BYTES:,}; keep only the"
            " columns and dates that are needed"
        )


def read_bytes(path: Path, first: int | None = None) -> bytes:
    """All of them, or only the `first` few."""
    size = require_file(path)
    require_size(path, size if first is None else first)
    try:
        with path.open("rb") as file:
            return file.read(first)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def tidy(text: str) -> str:
    """Lines end in a line feed, and names that look the same compare equal."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", text)


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with lines that end in a line feed."""
    return decode(path)[0]


def decode(path: Path) -> tuple[str, str]:
    """The text and its encoding."""
    raw = read_bytes(path)
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return tidy(text), encoding
    fix = "save it as UTF-8 text"
    if raw.startswith(_WORKBOOKS):
        fix = "of workbooks, only .xlsx without a password is read, so save it as that or as CSV"
    raise InputError(f"{path}: this is not a text file; {fix}")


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
