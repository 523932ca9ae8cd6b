"""Rows that stop the relaxation from holding reserve on a fraction of a unit.

If thermal units can each hold `reach` MW, then reach @ on + all other cover >= requirement. These
rows are that one's mixed-integer roundings: they cut off no commitment, and they raise the bound on
windy days, when units run only for reserve.
"""

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray
from cosim.clearing.formulation import Formulation
from cosim.clearing.program import Program

_LEAST_VIOLATION = 1e-3  # of one unit's status
_LEAST_MW = 1e-4


class ReserveCuts:
    def __init__(self, model: Formulation, program: Program) -> None:
        self._model, self._program = model, program
        self.rows = np.empty(0, dtype=np.int64)

    def enforce(self, values: FloatArray) -> bool:
        """Add the most violated cut for each product and hour. Says whether any were added."""
        program, reserves, on = self._program, self._model.reserves, self._model.status.on.at
        cuts, lows = [], []
        for s, p, t in np.ndindex(reserves.requirement.shape):
            if not program.integer[on[:, t]].all():
                continue
            # Cover that is used in full is counted at its bound, which makes the rounding bite.
            cover = reserves.other_cover(s, p, t)
            full = values[cover] >= program.high[cover] - 1e-9
            required_mw = float(program.row_low[reserves.requirement[s, p, t]])
            required_mw -= program.high[cover[full]].sum()
            reach_mw = self._model.thermal_reserve.reach_mw[p] * (program.high[on[:, t]] > 0)
            if required_mw <= _LEAST_MW or not reach_mw.any():
                continue
            weights, low, unit_mw = roundings(reach_mw, required_mw)
            rest = cover[~full]
            violation = (low - weights @ values[on[:, t]] - values[rest].sum()) / unit_mw
            if violation[k := violation.argmax()] > _LEAST_VIOLATION:
                entries = (np.append(weights[k], np.ones(len(rest))), np.append(on[:, t], rest))
                shape = (1, len(program.cost))
                cuts.append(sparse.csr_array((*entries, [0, len(on) + len(rest)]), shape))
                lows.append(low[k])
        if cuts:
            added = program.add_rows(sparse.vstack(cuts, format="csr"), np.array(lows), np.inf)
            self.rows = np.append(self.rows, added)
        return bool(cuts)


def roundings(
    reach_mw: FloatArray, required_mw: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each size of unit: weights (size, unit), their right side, and the last unit's MW."""
    size_mw = np.unique(np.minimum(reach_mw[reach_mw > 0], required_mw))[:, None]
    count = np.ceil(required_mw / size_mw - 1e-3)  # a sliver over would give tiny coefficients
    last_mw = np.minimum(required_mw - (count - 1) * size_mw, size_mw)
    whole, rest_mw = np.divmod(reach_mw, size_mw)
    weights = np.minimum(whole * last_mw + np.minimum(rest_mw, last_mw), count * last_mw)
    return weights, (count * last_mw)[:, 0], last_mw[:, 0]
