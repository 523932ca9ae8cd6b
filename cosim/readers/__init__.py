"""Internal: grid files of each format, read into a validated System."""

from cosim.readers.builtin import builtin_grids, read_builtin
from cosim.readers.detection import read_grid

__all__ = ["builtin_grids", "read_builtin", "read_grid"]
