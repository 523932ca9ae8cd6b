"""HiGHS, given the compiled arrays directly."""

from collections.abc import Mapping
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray
from cosim.clearing.program import Program, Solution, Status, Stop
from cosim.errors import InfeasibleError, InputError, NodeLimitError, SolveError, TimeLimitError

_Status = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_ENDINGS: dict[highspy.HighsModelStatus, Status] = {
    _Status.kOptimal: "optimal",
    _Status.kObjectiveTarget: "optimal",
    _Status.kTimeLimit: "time_limit",
    _Status.kSolutionLimit: "node_limit",
}
_OWN_KEYS = {"mip_rel_gap": "gap", "time_limit": "time_limit", "mip_max_nodes": "node_limit"}
_DEFAULTS = {
    "output_flag": False,
    "threads": 1,  # so that results repeat, and ranks do not compete
    "mip_heuristic_run_feasibility_jump": False,  # it only ever finds "shed all the load"
    "mip_find_analytic_centre": False,  # on one thread, the search would wait for it
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge: Devex takes several times the steps
}
# Presolve's search for parallel columns takes time in the square of an offer's steps.
_FOR_LINEAR = {"presolve_rule_off": 1 << 13}
_FOR_FEW_NODES = {"mip_allow_restart": False, "mip_pscost_minreliable": 0}  # neither would repay
_FEW_NODES = 200
_FOR_BRIEF = _FOR_FEW_NODES | {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def configured(options: Mapping[str, object]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, key in _OWN_KEYS.items():
        if name in options:
            raise InputError(f"solver.options: set solver.{key} in place of '{name}'")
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
            self._relaxed = self._loaded(_FOR_LINEAR, integer=False)
        else:
            self._update(self._relaxed)  # it goes on from its last basis
        highs = self._relaxed
        self._bounds = np.stack([self._program.low, self._program.high])
        if _run(highs) != "optimal":
            raise SolveError("HiGHS ran out of time in a linear program")
        found, objective = highs.getSolution(), highs.getInfo().objective_function_value
        return Solution(np.array(found.col_value), objective, objective, np.array(found.row_dual))

    def relax_as(self, program: Program) -> Solution:
        """Go on with a program that extends the last one. Its right sides may have moved."""
        before, self._program = self._program, program
        if self._relaxed is not None:
            sides = np.stack([program.row_low, program.row_high])[:, : len(before.row_low)]
            moved = (sides != [before.row_low, before.row_high]).any(axis=0)
            rows = np.flatnonzero(moved).astype(np.int32)
            _accepted(self._relaxed.changeRowsBounds(len(rows), rows, *sides[:, rows].copy()))
        return self.relax()

    def search(self, stop: Stop, hint: FloatArray | None) -> Solution:
        few = stop.nodes is not None and stop.nodes <= _FEW_NODES
        highs = self._loaded(
            _FOR_BRIEF if stop.brief else _FOR_FEW_NODES if few else {}, integer=True
        )
        highs.setOptionValue("mip_rel_gap", float(stop.gap))
        highs.setOptionValue("objective_target", float(stop.objective))
        highs.setOptionValue("time_limit", float(stop.seconds))
        if stop.nodes is not None:
            highs.setOptionValue("mip_max_nodes", stop.nodes)
        if hint is not None:
            # Of a hint that is not whole, the solver completes the part that is.
            integer, whole = self._program.integer, abs(hint - hint.round()) < 1e-9
            given = np.flatnonzero((integer & whole) | whole[integer].all()).astype(np.int32)
            highs.setSolution(len(given), given, hint[given])
        status = _run(highs)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            if status == "node_limit":
                raise NodeLimitError("the node limit came before any solution was found")
            raise TimeLimitError("the time limit came before any solution was found")
        values = np.array(highs.getSolution().col_value)
        return Solution(
            values, info.objective_function_value, info.mip_dual_bound, np.empty(0), status
        )

    def write(self, path: Path) -> None:
        """The program as it stands, in the format that the path's suffix names."""
        if self._loaded({}, integer=True).writeModel(str(path)) == _ERROR:
            raise SolveError(f"HiGHS could not write {path}")

    def _loaded(self, defaults: Mapping[str, object], integer: bool) -> highspy.Highs:
        highs = configured({**defaults, **self._options})
        program, matrix = self._program, self._program.matrix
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
        if len(cost := program.cost[new]):
            entries = _entries(program.matrix[: highs.getNumRow(), new].tocsc())
            _accepted(highs.addCols(len(cost), cost, program.low[new], program.high[new], *entries))
        new = slice(highs.getNumRow(), None)
        if len(low := program.row_low[new]):
            entries = _entries(program.matrix[new])
            _accepted(highs.addRows(len(low), low, program.row_high[new], *entries))


def _entries(matrix: sparse.csr_array | sparse.csc_array) -> tuple[object, ...]:
    return matrix.nnz, matrix.indptr, matrix.indices, matrix.data


def _accepted(status: highspy.HighsStatus) -> None:
    if status == _ERROR:
        raise SolveError("HiGHS refused the model: it holds a value that is NaN or too large")


def _run(highs: highspy.Highs) -> Status:
    """Optimal, or stopped as asked; anything else raises."""
    if highs.run() == _ERROR and highs.getModelStatus() == _Status.kNotset:
        # HiGHS keeps one thread pool a process, and refuses to run if other code sized it.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    # Every column with a negative cost is bounded, so "unbounded or infeasible" is infeasible.
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        raise InfeasibleError("the problem is infeasible")
    if status not in _ENDINGS:
        raise SolveError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    return _ENDINGS[status]
