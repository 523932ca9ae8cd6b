"""The flows that line limits hold, as linear functions of the injections."""

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.system.outage_factors import OutageFactors, WorstFlows
from cosim.system.shift_factors import ShiftFactors


class WatchedFlows:
    """First each branch's own flow, under its number. Flows after an outage are numbered as they
    are asked for, and each is counted in the direction in which it is too large."""

    def __init__(self, factors: ShiftFactors) -> None:
        self._factors, count = factors, len(factors.limit_mw)
        self.branch = np.arange(count)  # (flow,)
        # A flow is sign * (that of its branch + share * that of its outage).
        self._outage, self._share, self._sign = self.branch, np.zeros(count), np.ones(count)
        self._numbers: dict[tuple[int, int, float], int] = {}

    def __len__(self) -> int:
        return len(self.branch)

    def numbers(self, worst: WorstFlows, outages: OutageFactors) -> IntArray:
        parts = (worst.branch, worst.outage, np.sign(worst.flow_mw))
        keys = list(zip(*(part.tolist() for part in parts), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._numbers]:
            self._numbers |= {key: len(self) + k for k, key in enumerate(new)}
            branch, outage, sign = map(np.array, zip(*new, strict=True))
            self.branch = np.append(self.branch, branch)
            self._outage, self._sign = np.append(self._outage, outage), np.append(self._sign, sign)
            self._share = np.append(self._share, outages.shares(branch, outage))
        return np.array([self._numbers[key] for key in keys], dtype=np.int64)

    def rows(self, flows: IntArray) -> FloatArray:
        """(flow, bus): its MW for a MW sent from a bus to its reference."""
        rows, share = self._factors.rows(self.branch[flows]), self._share[flows]
        if (moved := share != 0).any():
            rows[moved] += share[moved, None] * self._factors.rows(self._outage[flows[moved]])
        return rows * self._sign[flows, None]

    def idle_mw(self, flows: IntArray) -> FloatArray:
        own, lost = (self._factors.idle_flow_mw[x[flows]] for x in (self.branch, self._outage))
        return self._sign[flows] * (own + self._share[flows] * lost)
