"""Prescient's closed loop on HiGHS. Arguments: SourceData folder, first day, days, gap."""

import csv
import sys
import time
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from prescient.simulator import Prescient, config
from pyomo.opt.base import OptSolver

from benchmarks.child import Answer, inside, relative_gap, watching_highs

SOLVER = "highs_for_egret"


@pyo.SolverFactory.register(SOLVER)
class HighsForEgret(OptSolver):
    """Egret takes only Pyomo's older kind of solver, and HiGHS has only the newer kinds."""

    def __init__(self, **keys: Any) -> None:
        super().__init__(type=SOLVER, **keys)
        self._highs = pyo.SolverFactory("appsi_highs")  # which keeps the model between solves
        self._searched = False  # whether the last solve was of a MILP

    def available(self, exception_flag: bool = True) -> bool:
        return bool(self._highs.available(exception_flag))

    def solve(self, model: pyo.Block, **keys: Any) -> Any:
        began = time.monotonic()
        # A linear program goes on from its last basis, which a starting point would throw away.
        keys["warmstart"] = keys.get("warmstart", False) and self._searched
        options = {"presolve": "choose", **self.options}
        with watching_highs() as calls:
            results = self._highs.solve(model, options=options, **keys)
            if calls[-1].status != "kOptimal":
                # Prescient would stop here. In case the cause is numerical, try another way.
                self._highs.set_instance(model)
                results = self._highs.solve(model, options=options | {"presolve": "off"}, **keys)
        if calls[-1].status != "kOptimal":
            statuses = " and, without presolve, ".join(call.status for call in calls)
            raise RuntimeError(f"HiGHS ended with {statuses}")
        self._searched = calls[-1].bound is not None
        results.solver.wallclock_time = time.monotonic() - began
        return results


def main(source: str, start: str, days: int, gap: float) -> None:
    config.prescient_solvers.append(SOLVER)
    options = {"threads": 1, "mip_rel_gap": gap}  # Egret gives its own gap only to solvers it knows
    with watching_highs() as calls:
        Prescient().simulate(
            input_format="rts-gmlc",
            data_path=source,
            output_directory="out",
            start_date=start,
            num_days=days,
            simulate_out_of_sample=True,
            ruc_horizon=36,
            ruc_mipgap=gap,
            deterministic_ruc_solver=SOLVER,
            deterministic_ruc_solver_options=options,
            sced_horizon=1,
            sced_frequency_minutes=60,
            sced_solver=SOLVER,
            sced_solver_options=options,
            compute_market_settlements=True,
            day_ahead_pricing="LMP",
            disable_stackgraphs=True,
        )
    with Path("out", "daily_summary.csv").open(newline="") as file:
        daily = list(csv.DictReader(file))
    costs = [float(day["Fixed costs"]) + float(day["Generation costs"]) for day in daily]
    shed_mwh = sum(float(day["Load shedding"]) for day in daily)
    notes = [f"{shed_mwh:,.0f} MWh shed"]
    if repeated := [call.status for call in calls if call.status != "kOptimal"]:
        notes.append(f"solved again without presolve after {', '.join(repeated)}")
    Answer(
        cost=sum(costs),
        gap=max(
            relative_gap(call.objective, call.bound)
            for call in calls
            if call.status == "kOptimal" and call.objective is not None and call.bound is not None
        ),
        highs_seconds=inside(calls),
        notes=notes,
        figures={"daily_costs": costs},
    ).write()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4]))
