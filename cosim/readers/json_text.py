"""JSON that every parser reads alike: no key twice, and no half of a surrogate pair."""

import json
import re
from collections import Counter
from typing import Any

from cosim.errors import InputError, refuse

_MAY_BE_HALF = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(text: str, place: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            counts = Counter(name for name, _ in pairs)
            refuse(f"{place}: the key {name!r} appears twice" for name in found if counts[name] > 1)
        return found

    try:
        document = json.loads(text, object_pairs_hook=unique)
        if _MAY_BE_HALF.search(text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{place}, row {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except UnicodeEncodeError as error:
        raise InputError(f"{place}: {error.object[error.start]!r} is not a character") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{place}: not valid JSON ({error})") from None
    return document
