"""Islands, flows and shift factors from one sparse factorisation."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray, IntArray
from cosim.system.network import Network


class ShiftFactors:
    """How injections load the branches. The first bus of each island is its reference."""

    def __init__(self, network: Network) -> None:
        branches, index = network.branches, network.bus_index
        ends = [index[bus] for branch in branches for bus in (branch.from_bus, branch.to_bus)]
        incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], len(branches)), (np.arange(len(ends)) // 2, ends)),
            shape=(len(branches), len(index)),
        )
        self.islands, island = len(index), np.arange(len(index))
        if ends:  # these load all of SciPy's linear algebra, which a single bus can do without
            from scipy.sparse.csgraph import connected_components
            from scipy.sparse.linalg import splu

            self.islands, island = connected_components(incidence.T @ incidence, directed=False)
        self.island: IntArray = island.astype(np.int64)  # (bus,)
        self.limit_mw = np.array([branch.limit_mw for branch in branches], dtype=float)

        susceptance = np.array([branch.susceptance_mw for branch in branches], dtype=float)
        self._free = np.ones(len(index), dtype=bool)
        self._free[np.unique(island, return_index=True)[1]] = False
        incidence = incidence[:, self._free]
        self._angle_to_flow = sparse.csr_array(incidence.multiply(susceptance[:, None]))
        self._factor = splu(sparse.csc_array(incidence.T @ self._angle_to_flow)) if ends else None

        shifted = -susceptance * np.radians([branch.shift_deg for branch in branches])
        self.idle_flow_mw: FloatArray = shifted - self._carried(incidence.T @ shifted)
        """(branch,): what phase shifters drive round the loops when nothing is injected."""

    def flows(self, injection_mw: FloatArray) -> FloatArray:
        """(branch, column) from net injections (bus, column) that balance in each island."""
        return self.changes(injection_mw) + self.idle_flow_mw[:, None]

    def changes(self, injection_mw: FloatArray) -> FloatArray:
        """The same, without what phase shifters drive."""
        return self._carried(injection_mw[self._free])

    def rows(self, branches: IntArray) -> FloatArray:
        """(branch, bus): MW on each of these branches for a MW sent from a bus to its reference."""
        factors = np.zeros((len(branches), len(self._free)))
        if self._factor is not None:
            # The susceptance matrix is symmetric, so one solve gives a whole row.
            factors[:, self._free] = self._factor.solve(self._angle_to_flow[branches].T.toarray()).T
        return factors

    def _carried(self, injection_mw: FloatArray) -> FloatArray:
        if self._factor is None:
            return np.zeros((0, *injection_mw.shape[1:]))
        return self._angle_to_flow @ self._factor.solve(injection_mw)


@lru_cache(maxsize=4)
def shift_factors(network: Network) -> ShiftFactors:
    return ShiftFactors(network)
