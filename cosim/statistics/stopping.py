"""Whether a run has reached the precision that it was asked for."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.settings import StatisticsSettings
from cosim.statistics.intervals import NEGLIGIBLE, error_rate, half_width


def precise_enough(values: FloatArray, baseline: int, settings: StatisticsSettings) -> bool:
    """`values` holds the primary metric of the complete members, on the axes (member, case)."""
    if settings.precision is None or len(values) < settings.min_members:
        return False
    if not np.isfinite(values).all():
        return False
    base = values[:, baseline]
    scale = abs(float(base.mean()))
    if scale <= NEGLIGIBLE:  # as for a rare event that no member has shown yet
        return False
    samples = [own - base for case, own in enumerate(values.T) if case != baseline] or [base]
    alpha = error_rate(settings.confidence, len(samples))
    return all(half_width(sample, alpha) <= settings.precision * scale for sample in samples)
