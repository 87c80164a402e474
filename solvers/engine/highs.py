"""The HiGHS backend: linear programmes for every method, and a second MIP solver."""

import math
from typing import Any

import numpy as np
from highspy import Highs, HighsBasisStatus, HighsModelStatus, HighsStatus, MatrixFormat, ObjSense

from instances.arrays import Flags, Floats, Ints
from solvers.budget import Budget
from solvers.engine.outcome import DEAF, Listener, Outcome
from solvers.mip import Mip

WORK_PER_SOLVE = 10
_MOST_ITERATIONS = 2**31 - 1
_ENTRIES_PER_BARRIER_WORK = 200
# A hundred times the relative gap at which the interior-point method stops.
_BARRIER_ERROR = 1e-6
_UNBOUNDED = (HighsModelStatus.kUnbounded, HighsModelStatus.kUnboundedOrInfeasible)


class Lp:
    """The linear relaxation of a Mip. It keeps its basis, so a solve after a few bound changes is quick."""

    def __init__(self, mip: Mip) -> None:
        self.mip = mip
        self.highs = _loaded(mip, integer=False)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def basic(self) -> Flags:
        """After an optimal solve, marks the basic columns and then the basic rows."""
        basis = self.highs.getBasis()
        return np.array([status == HighsBasisStatus.kBasic for status in (*basis.col_status, *basis.row_status)])

    def solve(self, budget: Budget, cutoff: float = math.inf) -> Outcome:
        highs = self.highs
        highs.setOptionValue("time_limit", highs.getRunTime() + budget.seconds_left)
        highs.setOptionValue("simplex_iteration_limit", int(min(budget.work_left + 1, _MOST_ITERATIONS)))
        highs.setOptionValue("objective_bound", cutoff)
        highs.run()
        # After a failed solve, HiGHS gives an uninitialised count.
        validity, iterations = highs.getInfoValue("simplex_iteration_count")
        budget.charge(WORK_PER_SOLVE + (max(0, iterations) if validity == HighsStatus.kOk else 0))
        status = highs.getModelStatus()
        if status in (HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound):
            return Outcome("infeasible", bound=cutoff)
        if status != HighsModelStatus.kOptimal:
            return Outcome("unbounded" if status in _UNBOUNDED else "stopped")
        objective = highs.getObjectiveValue()
        if objective >= cutoff:
            return Outcome("infeasible", bound=cutoff)
        solution = highs.getSolution()
        values, reduced_costs, duals = map(np.array, (solution.col_value, solution.col_dual, solution.row_dual))
        return Outcome("optimal", values, objective, objective, reduced_costs, duals)


def solve_by_interior_point(mip: Mip, budget: Budget) -> Outcome:
    """The linear relaxation, to a point inside its optimal face. Only an optimum is believed."""
    highs, work_per_iteration = _loaded(mip, integer=False), 1 + mip.matrix.nnz / _ENTRIES_PER_BARRIER_WORK
    iterations = int(min(budget.work_left / work_per_iteration, _MOST_ITERATIONS))
    options = {"solver": "ipm", "run_crossover": "off", "ipm_iteration_limit": iterations}
    for name, value in {**options, "time_limit": budget.seconds_left}.items():
        highs.setOptionValue(name, value)
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(budget.meter.poll()))
    highs.run()
    highs.clearCallbacks()
    budget.charge(WORK_PER_SOLVE + work_per_iteration * min(iterations, max(0, highs.getInfo().ipm_iteration_count)))
    if highs.getModelStatus() != HighsModelStatus.kOptimal:
        return Outcome("stopped")
    objective = highs.getObjectiveValue()
    bound = objective - _BARRIER_ERROR * (1 + abs(objective) + abs(mip.offset))
    return Outcome("optimal", np.array(highs.getSolution().col_value), objective, bound)


def solve_with_highs(
    mip: Mip, budget: Budget, seed: int = 0, cutoff: float = math.inf, listener: Listener = DEAF
) -> Outcome:
    """Solve with HiGHS's defaults, except that it does not stop at a gap of 0.01%, as SCIP does not."""
    if not mip.integer.any():
        return Lp(mip).solve(budget, cutoff)
    highs = _loaded(mip, integer=True)
    options = {"time_limit": budget.seconds_left, "random_seed": seed, "objective_bound": cutoff, "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    monitor = _Monitor(budget, cutoff, listener, work_per_poll=5 + mip.rows / 100)
    highs.cbMipInterrupt.subscribe(monitor.poll)
    highs.cbMipImprovingSolution.subscribe(monitor.take)
    highs.run()
    highs.clearCallbacks()
    if monitor.failure is not None:
        raise monitor.failure
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _UNBOUNDED:
        return Outcome("unbounded")
    closed = status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound)
    if info.primal_solution_status != 2 or info.objective_function_value >= cutoff:
        return Outcome("infeasible", bound=cutoff) if closed else Outcome("stopped", bound=monitor.bound)
    objective = info.objective_function_value
    values = np.array(highs.getSolution().col_value)
    return Outcome("optimal" if closed else "stopped", values, objective, min(objective, info.mip_dual_bound))


class _Monitor:
    """HiGHS does not tell its iterations while it runs, so work is counted by how often it asks whether to go on."""

    def __init__(self, budget: Budget, cutoff: float, listener: Listener, work_per_poll: float) -> None:
        self._budget, self._cutoff, self._listener = budget, cutoff, listener
        self._work_per_poll = work_per_poll
        self.bound = -math.inf
        self.failure: BaseException | None = None

    def poll(self, event: Any) -> None:
        try:
            self._budget.charge(self._work_per_poll)
            self.bound = max(self.bound, min(self._cutoff, event.data_out.mip_dual_bound))
            if self._listener.bound:
                self._listener.bound(self.bound)
            stop = self._budget.exhausted
        except BaseException as error:
            self.failure, stop = error, True
        if stop or self.failure is not None:
            event.interrupt()

    def take(self, event: Any) -> None:
        try:
            self._budget.note_solution()
            if self._listener.solution:
                self._listener.solution(np.array(event.data_out.mip_solution))
        except BaseException as error:
            self.failure = error


def _loaded(mip: Mip, *, integer: bool) -> Any:
    highs = Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = mip.matrix
    highs.passModel(
        *(mip.columns, mip.rows, matrix.nnz, int(MatrixFormat.kRowwise), int(ObjSense.kMinimize), mip.offset),
        *(mip.cost, mip.lower, mip.upper, mip.row_lower, mip.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        (mip.integer & integer).astype(np.int32),
    )
    return highs
