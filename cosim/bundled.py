"""Where the bundled grids and scenarios are."""

from pathlib import Path
from typing import Literal


def bundled_folder(kind: Literal["grids", "scenarios"]) -> Path:
    """The folder inside an installed wheel, or else at the top of the checkout."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "data" / kind
    return in_wheel if in_wheel.is_dir() else package.parent / kind
