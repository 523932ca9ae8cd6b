"""HiGHS, given the compiled arrays directly."""

from collections.abc import Mapping

import highspy
import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.program import Program, Solution, Stop
from cosim.errors import InfeasibleError, InputError, NodeLimitError, SolveError, TimeLimitError

_Status = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_AS_ASKED = (_Status.kOptimal, _Status.kObjectiveTarget, _Status.kTimeLimit, _Status.kSolutionLimit)
_DEFAULTS = {
    "output_flag": False,
    "threads": 1,  # so that results repeat, and ranks do not compete
    "mip_heuristic_run_feasibility_jump": False,  # it only ever finds "shed all the load"
}


def configured(options: Mapping[str, object]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, key in (("mip_rel_gap", "solver.gap"), ("time_limit", "solver.time_limit")):
        if name in options:
            raise InputError(f"solver.options: set {key} in place of '{name}'")
    for name, value in {**_DEFAULTS, **options}.items():
        if highs.setOptionValue(name, value) == _ERROR:
            raise InputError(f"solver.options: HiGHS has no option '{name}' that takes {value!r}")
    return highs


class HighsSession:
    def __init__(self, program: Program, options: Mapping[str, object]) -> None:
        self._program, self._options = program, options
        self._relaxed: highspy.Highs | None = None

    def relax(self) -> Solution:
        if self._relaxed is None:
            self._relaxed = self._loaded(integer=False)
        else:
            self._update(self._relaxed)  # it goes on from its last basis
        highs = self._relaxed
        self._bounds = np.stack([self._program.low, self._program.high])
        if _run(highs) != _Status.kOptimal:
            raise SolveError("HiGHS ran out of time in a linear program")
        found, objective = highs.getSolution(), highs.getInfo().objective_function_value
        return Solution(np.array(found.col_value), objective, objective, np.array(found.row_dual))

    def search(self, stop: Stop, hint: FloatArray | None) -> Solution:
        highs = self._loaded(integer=True)
        highs.setOptionValue("mip_rel_gap", float(stop.gap))
        highs.setOptionValue("objective_target", float(stop.objective))
        highs.setOptionValue("time_limit", float(stop.seconds))
        if stop.nodes is not None:  # too few to repay restarts and strong branching
            highs.setOptionValue("mip_max_nodes", stop.nodes)
            highs.setOptionValue("mip_allow_restart", False)
            highs.setOptionValue("mip_pscost_minreliable", 0)
        if hint is not None:
            whole = np.flatnonzero(self._program.integer[: len(hint)] & (hint == np.round(hint)))
            highs.setSolution(len(whole), whole.astype(np.int32), hint[whole])
        timed_out = _run(highs) == _Status.kTimeLimit
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            if not timed_out:
                raise NodeLimitError("the node limit came before any solution was found")
            raise TimeLimitError("the time limit came before any solution was found")
        values = np.array(highs.getSolution().col_value)
        return Solution(
            values, info.objective_function_value, info.mip_dual_bound, np.empty(0), timed_out
        )

    def _loaded(self, integer: bool) -> highspy.Highs:
        highs, program, matrix = configured(self._options), self._program, self._program.matrix
        status = highs.passModel(
            *reversed(matrix.shape),
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.low,
            program.high,
            program.row_low,
            program.row_high,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            (program.integer & integer).astype(np.int32),
        )
        _accepted(status)
        return highs

    def _update(self, highs: highspy.Highs) -> None:
        program = self._program
        bounds = np.stack([program.low, program.high])[:, : highs.getNumCol()]
        moved = np.flatnonzero((bounds != self._bounds).any(axis=0)).astype(np.int32)
        _accepted(highs.changeColsBounds(len(moved), moved, *bounds[:, moved].copy()))
        new = slice(highs.getNumCol(), None)
        cost, none = program.cost[new], np.empty(0, dtype=np.int32)
        _accepted(
            highs.addCols(len(cost), cost, program.low[new], program.high[new], 0, none, none, none)
        )
        new = slice(highs.getNumRow(), None)
        rows, low, high = program.matrix[new], program.row_low[new], program.row_high[new]
        _accepted(
            highs.addRows(len(low), low, high, rows.nnz, rows.indptr, rows.indices, rows.data)
        )


def _accepted(status: highspy.HighsStatus) -> None:
    if status == _ERROR:
        raise SolveError("HiGHS refused the model: it holds a value that is NaN or too large")


def _run(highs: highspy.Highs) -> highspy.HighsModelStatus:
    """Optimal, or stopped as asked; anything else raises."""
    if highs.run() == _ERROR and highs.getModelStatus() == _Status.kNotset:
        # HiGHS keeps one thread pool a process, and refuses to run if other code sized it.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    # Every column with a negative cost is bounded, so "unbounded or infeasible" is infeasible.
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        raise InfeasibleError("the problem is infeasible")
    if status not in _AS_ASKED:
        raise SolveError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    return status
