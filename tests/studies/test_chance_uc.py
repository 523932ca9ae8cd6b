"""The chance-uc study, in its smallest form."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cosim.clearing import swarm
from cosim.clearing.swarm.tree import Effort
from cosim.readers import read_builtin
from cosim.studies import chance_uc
from cosim.studies.bench import Bench

SILENT = SimpleNamespace(**dict.fromkeys(["begin", "doing", "advance", "warn"], lambda *_: None))


def test_costs_agree_with_a_dispatch_by_hand(tmp_path, monkeypatch):
    monkeypatch.setattr(chance_uc, "QUICK", replace(chance_uc.QUICK, batches=2))
    monkeypatch.setattr(swarm, "EFFORT", Effort(nodes=1, particles=4, generations=2))
    bench = Bench(folder=tmp_path, quick=True, watch=lambda: nullcontext(SILENT))
    ours = {row.claim: row.ours for row in chance_uc.rows(bench)}

    def dollars(claim):
        return float(ours[claim].strip(" $").replace(",", ""))

    # G1 and G3 run all day at equal marginal cost, from Table II. G2 is never worth starting.
    system = read_builtin("three-unit")
    load_mw, wind_mw = system.loads[0].demand_mw.whole(), system.wind[0].available_mw.whole()
    net_mw = (load_mw - wind_mw)[:, None]
    g3 = np.linspace(20, 400, 3801)
    g1 = net_mw - g3
    cost = 1.247 * (176.9 + 13.5 * g1 + 0.04 * g1**2) + 1.246 * (137.4 + 17.6 * g3 + 0.005 * g3**2)
    energy = np.where(g1 >= 30, cost, np.inf).min(axis=1).sum() + 1500
    assert dollars("Cost of energy alone") == pytest.approx(energy, rel=0.001)
    # G1 has room for all reserve, but runs a little higher at night to hold it.
    extra = dollars("Cost with no store") - dollars("Cost of energy alone")
    assert extra == pytest.approx(24 * (79 * 26.4 + 40 * 13.2), rel=0.005)
