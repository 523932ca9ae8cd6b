"""How a wind farm turns speed into power."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray


@dataclass(frozen=True, slots=True)
class PowerCurve:
    """Nothing below cut-in, cubic up to rated speed, full up to cut-out, and nothing beyond."""

    cut_in_ms: float = 3.0
    rated_ms: float = 12.0
    cut_out_ms: float = 25.0

    def share(self, speed_ms: FloatArray) -> FloatArray:
        """Output as a share of capacity."""
        rising = (speed_ms**3 - self.cut_in_ms**3) / (self.rated_ms**3 - self.cut_in_ms**3)
        return np.where(speed_ms > self.cut_out_ms, 0.0, np.clip(rising, 0.0, 1.0))
