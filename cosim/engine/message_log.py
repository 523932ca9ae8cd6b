"""Messages as rows of text."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from math import isfinite

import numpy as np

from cosim.market.post import Letter


def log_row(letter: Letter) -> tuple[str, str, str, str]:
    body = json.dumps(plain(letter.message), separators=(",", ":"), ensure_ascii=False)
    return letter.sender, letter.recipient, type(letter.message).__name__, body


def plain(value: object) -> object:
    """JSON has no infinity, so "no limit" is null.

    An optional field is left out while empty, which keeps the digests of earlier checkpoints.
    """
    if is_dataclass(value):
        kept = (f for f in fields(value) if "optional" not in f.metadata or getattr(value, f.name))
        return {field.name: plain(getattr(value, field.name)) for field in kept}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value
