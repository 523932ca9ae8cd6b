"""How long a classic NetCDF file must be. The library reads what is cut off as zeros."""

from math import prod
from pathlib import Path
from typing import BinaryIO

from cosim.errors import InputError

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


def require_whole(path: Path) -> None:
    """For a file that the library has opened as NETCDF3."""
    with path.open("rb") as file:
        try:
            needed = _Header(file).last_byte()
        except EOFError:
            raise InputError(f"{path}: it is cut short within its header") from None
    if (size := path.stat().st_size) < needed:
        raise InputError(
            f"{path}: it is cut short, with {size:,} of the {needed:,} bytes that its variables"
            " need; copy or write it again"
        )


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    """Read once, from front to back."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        version = self._number(4) & 0xFF
        self._count_bytes, self._offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def last_byte(self) -> int:
        records = self._count()
        lengths = [self._dimension() for _ in self._list()]
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        sizes = [size for _, size, by_record in variables if by_record]
        stride = sum(sizes if len(sizes) == 1 else map(_padded, sizes))
        ends = [
            begin + size + by_record * (records - 1) * stride
            for begin, size, by_record in variables
            if records or not by_record
        ]
        return max(ends, default=0)

    def _number(self, size: int) -> int:
        if len(data := self._file.read(size)) < size:
            raise EOFError
        return int.from_bytes(data, "big")

    def _count(self) -> int:
        return self._number(self._count_bytes)

    def _list(self) -> range:
        self._number(4)  # its kind
        return range(self._count())

    def _skip(self, item_bytes: int = 1) -> None:
        """A name, or an attribute's values."""
        self._file.seek(_padded(item_bytes * self._count()), 1)

    def _dimension(self) -> int:
        self._skip()
        return self._count()

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip()
            self._skip(_TYPE_BYTES[self._number(4)])

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Where it begins, its bytes (in one record), and whether it has records."""
        self._skip()
        shape = [lengths[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        size = _TYPE_BYTES[self._number(4)] * prod(filter(None, shape))
        self._count()  # its size again, which overflows for a large one
        return self._number(self._offset_bytes), size, 0 in shape
