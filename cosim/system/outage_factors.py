"""Flows after the loss of one branch, by line outage distribution factors."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError
from cosim.system.network import Network
from cosim.system.shift_factors import shift_factors

_BLOCK = 256  # rows or columns at a time, so that no temporary is as large as the factors
_SINGULAR = 1e-9


class WorstFlows(NamedTuple):
    """Each is (entry,): a branch in a column, after the outage that loads it most."""

    branch: IntArray
    column: IntArray
    outage: IntArray
    flow_mw: FloatArray

    def only(self, entries: IntArray) -> "WorstFlows":
        branch, column, outage, flow_mw = self
        return WorstFlows(branch[entries], column[entries], outage[entries], flow_mw[entries])


class OutageFactors:
    def __init__(self, network: Network) -> None:
        assert network.contingencies is not None
        factors, index = shift_factors(network), network.bus_index
        self.limit_mw = network.contingencies.rating * factors.limit_mw  # (branch,)
        self._outages = np.array(network.contingencies.branches, dtype=np.int64)  # rising
        self._limited = np.flatnonzero(np.isfinite(self.limit_mw))
        self._shares = np.empty((len(self._limited), len(self._outages)))
        for first in range(0, len(self._outages), _BLOCK):
            lost = self._outages[first : first + _BLOCK]
            sent_mw = np.zeros((len(index), len(lost)))
            for k, branch in enumerate(network.branches[number] for number in lost):
                sent_mw[[index[branch.from_bus], index[branch.to_bus]], k] = 1.0, -1.0
            carried, own = factors.changes(sent_mw), (lost, np.arange(len(lost)))
            elsewhere = 1 - carried[own]
            if len(stuck := lost[abs(elsewhere) < _SINGULAR]):
                raise InputError(
                    f"security.contingencies: without {network.branches[stuck[0]].name}, the"
                    " reactances leave the flows undefined; list the branches without it"
                )
            carried[own] = -elsewhere
            self._shares[:, first : first + _BLOCK] = carried[self._limited] / elsewhere

    def shares(self, branch: IntArray, outage: IntArray) -> FloatArray:
        """The part of each outage's flow that moves to each branch, which has a limit."""
        return self._shares[self._limited.searchsorted(branch), self._outages.searchsorted(outage)]

    def worst(self, flow_mw: FloatArray, above_mw: FloatArray) -> WorstFlows:
        """For flows (branch, column), wherever an outage takes one beyond `above_mw` (branch,)."""
        peak_mw, lost_mw = abs(flow_mw).max(axis=1), flow_mw[self._outages]
        none = np.empty(0, dtype=np.int64)
        found = [WorstFlows(none, none, none, np.empty(0))]
        for first in range(0, len(self._limited), _BLOCK):
            branches, shares = (x[first : first + _BLOCK] for x in (self._limited, self._shares))
            able = abs(shares) * peak_mw[self._outages] > (above_mw - peak_mw)[branches, None]
            for row in np.flatnonzero(able.any(axis=1)):
                branch, outages = branches[row], np.flatnonzero(able[row])
                after_mw = flow_mw[branch] + shares[row, outages, None] * lost_mw[outages]
                (columns,) = np.nonzero(abs(after_mw).max(axis=0) > above_mw[branch])
                worst = abs(after_mw[:, columns]).argmax(axis=0)
                lost, own = self._outages[outages[worst]], np.full(len(columns), branch)
                found.append(WorstFlows(own, columns, lost, after_mw[worst, columns]))
        return WorstFlows(*map(np.concatenate, zip(*found, strict=True)))

    def overload_mw(self, flow_mw: FloatArray) -> FloatArray:
        """(branch, column): how far the worst outage takes each flow beyond its limit."""
        worst, over_mw = self.worst(flow_mw, self.limit_mw), np.zeros(flow_mw.shape)
        over_mw[worst.branch, worst.column] = abs(worst.flow_mw) - self.limit_mw[worst.branch]
        return over_mw


@lru_cache(maxsize=2)
def _factors(network: Network) -> OutageFactors:
    return OutageFactors(network)


def outage_factors(network: Network) -> OutageFactors | None:
    """None if the network has no contingencies."""
    return None if network.contingencies is None else _factors(network)


def splitting_branches(network: Network) -> set[int]:
    """Those whose loss would cut an island in two."""
    import networkx  # slow to load, and needed only here

    ends = [frozenset((branch.from_bus, branch.to_bus)) for branch in network.branches]
    circuits = Counter(ends)
    bridges = set(map(frozenset, networkx.bridges(networkx.Graph(map(tuple, circuits)))))
    return {k for k, pair in enumerate(ends) if pair in bridges and circuits[pair] == 1}
