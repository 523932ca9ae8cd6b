"""Files that only grow, by records that count whole or not at all.

A record is two lengths and a CRC-32, then a JSON header, then a body of bytes. Whatever follows
the last whole record was torn by a kill or a full disk, and is ignored.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_FRAME = struct.Struct("<QQI")


class Record(NamedTuple):
    header: Any
    body: bytes
    start: int  # of the body, in the file

    @property
    def end(self) -> int:
        return self.start + len(self.body)


def write_record(path: Path, at: int, header: object, body: bytes) -> int:
    """Write from byte `at`, in place of all that follows it. Returns the new end."""
    text = json.dumps(header).encode()
    frame = _FRAME.pack(len(text), len(body), zlib.crc32(body, zlib.crc32(text)))
    # Opened each time, as other nodes of a network file system see only what was closed.
    with path.open("rb+" if at else "wb") as file:
        file.truncate(file.seek(at))
        file.writelines([frame, text, body])
        file.flush()
        os.fsync(file.fileno())
        return file.tell()


def read_records(path: Path, at: int = 0) -> Iterator[Record]:
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        file.seek(at)
        while len(frame := file.read(_FRAME.size)) == _FRAME.size:
            text_size, body_size, check = _FRAME.unpack(frame)
            # A crash can leave zeros, which have a valid CRC.
            if not text_size or file.tell() + text_size + body_size > size:
                return
            text, body = file.read(text_size), file.read(body_size)
            if zlib.crc32(body, zlib.crc32(text)) != check:
                return
            try:
                header = json.loads(text)
            except (RecursionError, ValueError):
                return
            yield Record(header, body, file.tell() - body_size)
