"""Numbers and users' names, as the page prints them."""

from math import isfinite

from cosim.statistics.findings import Estimate
from cosim.statistics.wording import places

MINUS = "\N{MINUS SIGN}"
# Plotly reads tags and entities in any text, and %{...} in some.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;"})


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    if not isfinite(value):
        return "unknown"
    digits = f"{abs(value):,.{decimals}f}"
    if not round(value, decimals):
        return digits
    return (MINUS if value < 0 else "+" * signed) + digits


def written(estimate: Estimate, least_decimals: int, *, signed: bool = False) -> tuple[str, str]:
    """The value and its interval, to the places that `cosim compare` prints."""
    decimals = places(estimate, least_decimals)
    value = number(estimate.value, decimals, signed=signed)
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return value, ""
    low, high = (number(end, decimals, signed=signed) for end in (estimate.low, estimate.high))
    return value, f"{low} to {high}"


def percent(share: float) -> str:
    if not isfinite(share):
        return "unknown"
    return "< 0.001%" if 0 < share < 1e-5 else f"{float(f'{100 * share:.3g}'):g}%"


def shortened(text: str, most: int = 300) -> str:
    """The middle goes, as names often differ only at their ends."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def plain(name: str, most: int = 80) -> str:
    """Text that plotly draws as it is, on one line."""
    return shortened(" ".join(name.split()), most).translate(_ENTITIES)
