"""One hour's power flow, with losses shared and reactive limits kept.

pandapower has an option for each, but its distributed slack lifts the limits of every unit that
shares, and a unit that has once met a limit stays there even when its voltage is on the wrong side.
"""

import warnings

import numpy as np
import pandapower

from cosim.arrays import FloatArray, IntArray
from cosim.power_flow.hours import Hour
from cosim.power_flow.network import HourNetwork
from cosim.system import BASE_MVA

_ROUNDS, _ITERATIONS = 60, 15
_MOST_FREED = 2  # times for one bus, as near a voltage collapse it would go to and fro for ever
_UNSHARED_MW, _UNSHARED_SHARE = 0.01, 1e-3  # of the losses, which may stay with the reference
_TOLERANCE_MVAR, _TOLERANCE_PU = 1e-3, 1e-7


class Solution:
    """The network's own results hold the voltages and flows, once `converges` has said so."""

    def __init__(self, network: HourNetwork, hour: Hour) -> None:
        network.set(hour)
        self._network, self._net, grid = network, network.net, network.grid
        branches, gens = grid.branches.columns, network.net.gen
        lost_mw = network.branches.resistance_pu * hour.flow_mw[branches] ** 2 / BASE_MVA
        island = grid.island[grid.from_bus[branches]]
        self._losses_mw = np.bincount(island, lost_mw, len(grid.first_bus)).astype(float)

        self._running, self._bus = gens.in_service.to_numpy(bool).copy(), gens.bus.to_numpy(int)
        self._load = self._net.load[["p_mw", "q_mvar"]].to_numpy().T.copy()
        low, high = gens.reindex(columns=["min_q_mvar", "max_q_mvar"]).to_numpy(float).T
        self._low = self._by_bus(np.where(np.isnan(low), -np.inf, low))
        self._high = self._by_bus(np.where(np.isnan(high), np.inf, high))
        self._reference = self._net.ext_grid.bus.to_numpy(int)
        # A bus's state is 1 or -1 while its units are at their upper or lower limit.
        self._state, self._freed = np.zeros((2, len(self._low)), dtype=np.int64)
        self._start: dict[str, object] = {"init": "dc"}

    def converges(self) -> bool:
        if not self._run(self._state):
            return False
        for _ in range(_ROUNDS):
            unshared_mw = self._net.res_ext_grid.p_mw.to_numpy() * self._network.shares_losses
            shared = abs(unshared_mw) <= _UNSHARED_MW + _UNSHARED_SHARE * abs(self._losses_mw)
            buses, wanted = self._changes()
            if shared.all() and not len(buses):
                return True
            self._losses_mw = self._losses_mw + unshared_mw
            if not self._change(buses, wanted):
                return False
        return False

    def locked_buses(self) -> int:
        """Those left at a limit though their voltage is on the other side of the set point."""
        return int((self._astray_pu() > _TOLERANCE_PU).sum())

    def _change(self, buses: IntArray, wanted: IntArray) -> bool:
        """If all at once is too much for the solver, the first half go first."""
        state = self._state.copy()
        state[buses] = wanted
        if self._run(state):
            self._state = state
            self._freed[buses] += wanted == 0
            return True
        return bool(half := len(buses) // 2) and self._change(buses[:half], wanted[:half])

    def _astray_pu(self) -> FloatArray:
        voltage = self._net.res_bus.vm_pu.to_numpy()
        return self._state * (voltage - self._network.grid.of_ac_buses("setpoint_pu"))

    def missing_mvar(self) -> float:
        """What the reference buses gave or took beyond the limits of their own units."""
        at = self._reference
        mvar = self._given_mvar()[at] + self._net.res_ext_grid.q_mvar.to_numpy()
        return float(np.maximum(mvar - self._high[at], self._low[at] - mvar).clip(min=0).sum())

    def _changes(self) -> tuple[IntArray, IntArray]:
        """The buses that cannot stay as they are, the worst first, and their new states."""
        mvar = self._given_mvar()
        beyond = np.where(self._state == 0, np.maximum(mvar - self._high, self._low - mvar), 0.0)
        beyond[self._reference] = 0.0
        astray = self._astray_pu() * (self._freed < _MOST_FREED)
        freed, held = (
            np.argsort(-by, kind="stable")[: (by > tolerance).sum()]
            for by, tolerance in ((astray, _TOLERANCE_PU), (beyond, _TOLERANCE_MVAR))
        )
        limit = np.where(mvar[held] > self._high[held], 1, -1)
        return np.append(freed, held), np.append(0 * freed, limit)

    def _run(self, state: IntArray) -> bool:
        """Units at a limit count as negative load."""
        net, held = self._net, state != 0
        self._network.add_losses(self._losses_mw)
        net.gen["in_service"] = self._running & ~held[self._bus]
        net.load["p_mw"] = self._load[0] - held * self._by_bus(net.gen.p_mw.to_numpy())
        limit_mvar = np.where(state > 0, self._high, self._low)
        net.load["q_mvar"] = self._load[1] - np.where(held, limit_mvar, 0.0)
        try:
            with warnings.catch_warnings(action="ignore"):  # it warns of overflow as it diverges
                pandapower.runpp(
                    net, max_iteration=_ITERATIONS, numba=False, lightsim2grid=False, **self._start
                )
        except pandapower.LoadflowNotConverged:
            return False
        voltage, angle = net.res_bus[["vm_pu", "va_degree"]].to_numpy().T.copy()
        if not np.isfinite(voltage).all():
            return False
        self._start = {"init_vm_pu": voltage, "init_va_degree": angle}
        return True

    def _given_mvar(self) -> FloatArray:
        return self._by_bus(self._net.res_gen.q_mvar.to_numpy(float))

    def _by_bus(self, of_gens: FloatArray) -> FloatArray:
        """Sums over those that run."""
        running = self._running
        return np.bincount(self._bus[running], of_gens[running], len(self._net.bus)).astype(float)
