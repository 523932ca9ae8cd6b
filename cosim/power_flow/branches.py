"""Branches of the pi model, as pandapower's lines and transformers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandapower

from cosim.ac_data import AcData
from cosim.arrays import FloatArray, IntArray
from cosim.audit.description import Branch
from cosim.system import BASE_MVA

_NO_LIMIT_KA = 99_999.0  # as pandapower's own converter has it


class Branches:
    """One with a tap, a shift or two voltages is a transformer, whose charging is two shunts."""

    def __init__(self, net: Any, branches: Sequence[Branch], ends: IntArray, ac: AcData) -> None:
        """`ends` is (2, branch). Adds them to `net`."""
        self._net, self._ends = net, ends
        rows = [(x.reactance_pu, x.tap, x.shift_deg, x.limit_mw) for x in branches]
        x, tap, shift_deg, self.limit_mw = np.reshape(rows, (-1, 4)).T
        data = [ac.branch(branch.name) for branch in branches]
        self.resistance_pu, b = np.reshape(
            [(d.resistance_pu, d.charging_pu) for d in data], (-1, 2)
        ).T
        names, kv = np.array([branch.name for branch in branches]), net.bus.vn_kv.to_numpy()[ends]
        limited, r = np.isfinite(self.limit_mw), self.resistance_pu
        percent = np.where(limited, 100.0, np.nan)
        self._line = line = (tap == 1) & (shift_deg == 0) & (kv[0] == kv[1])
        self._shunt_mvar = BASE_MVA * b / 2 * ~line / np.stack([tap**2, np.ones(len(tap))])

        if line.any():
            ohm = kv[0] ** 2 / BASE_MVA
            max_i_ka = np.where(limited, self.limit_mw / kv[0] / np.sqrt(3), _NO_LIMIT_KA)
            pandapower.create_lines_from_parameters(
                net,
                *ends[:, line],
                length_km=1.0,
                r_ohm_per_km=(r * ohm)[line],
                x_ohm_per_km=(x * ohm)[line],
                c_nf_per_km=(1e9 * b / ohm / (2 * np.pi * net.f_hz))[line],
                max_i_ka=max_i_ka[line],
                name=names[line],
                max_loading_percent=percent[line],
            )
        if (trafo := ~line).any():
            mva = np.where(limited, self.limit_mw, BASE_MVA)
            pandapower.create_transformers_from_parameters(
                net,
                *ends[:, trafo],
                sn_mva=mva[trafo],
                vn_hv_kv=(kv[0] * tap)[trafo],
                vn_lv_kv=kv[1, trafo],
                vkr_percent=(100 * r * mva / BASE_MVA)[trafo],
                vk_percent=(100 * np.sign(x) * np.hypot(r, x) * mva / BASE_MVA)[trafo],
                pfe_kw=0.0,
                i0_percent=0.0,
                shift_degree=shift_deg[trafo],
                name=names[trafo],
                max_loading_percent=percent[trafo],
            )
        add_shunts(net, ends.ravel(), self._shunt_mvar.ravel(), np.tile(names, 2))

    def flows(self) -> FloatArray:
        """(4, branch) after a power flow: MW and Mvar into the first end, and into the second."""
        net, flows = self._net, np.zeros((4, len(self._line)))
        for table, chosen, sides in (
            (net.res_line, self._line, ("from", "to")),
            (net.res_trafo, ~self._line, ("hv", "lv")),
        ):
            columns = [name for side in sides for name in (f"p_{side}_mw", f"q_{side}_mvar")]
            flows[:, chosen] = table[columns].to_numpy(float).T
        flows[1::2] -= self._shunt_mvar * net.res_bus.vm_pu.to_numpy()[self._ends] ** 2
        return flows


def add_shunts(net: Any, buses: IntArray, mvar: FloatArray, names: np.ndarray) -> None:
    """Those that give any reactive power at 1 p.u."""
    if (used := mvar != 0).any():
        kv = net.bus.vn_kv.to_numpy()[buses[used]]  # its own default takes those of other buses
        pandapower.create_shunts(net, buses[used], -mvar[used], vn_kv=kv, name=names[used])
