"""The SCIP backend."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Expr, ExprCons, Model
from pyscipopt.scip import Term

from instances.arrays import Flags, Floats
from solvers.budget import Budget
from solvers.engine.lazy_rows import add_lazy_rows
from solvers.engine.outcome import DEAF, NO_HINTS, Hints, Listener, Outcome
from solvers.engine.settings import Settings, scip_name
from solvers.mip import Mip

WORK_PER_NODE = 5
_EVENTS = (
    SCIP_EVENTTYPE.PRESOLVEROUND,
    SCIP_EVENTTYPE.FIRSTLPSOLVED,
    SCIP_EVENTTYPE.LPSOLVED,
    SCIP_EVENTTYPE.NODEFOCUSED,
    SCIP_EVENTTYPE.DUALBOUNDIMPROVED,
    SCIP_EVENTTYPE.BESTSOLFOUND,
)
_CHUNK = 5000


class OutOfBudgetError(Exception):
    """The budget ran out while a model was being built."""


class ScipModel:
    """A Mip inside SCIP. It is solved once; use it in a `with` block, which frees it."""

    def __init__(self, mip: Mip, model: Any, variables: list[Any]) -> None:
        self.mip = mip
        self.model = model
        self.variables = variables
        self.failure: BaseException | None = None
        model.hideOutput()

    @classmethod
    def build(cls, mip: Mip, budget: Budget) -> Self:
        """Raises OutOfBudgetError if a large model outlasts the budget."""
        built = cls(mip, Model(), [])
        try:
            built._add_columns(budget)
            built._add_rows(budget)
        except BaseException:
            built.model.free()
            raise
        return built

    def copy(self) -> Self:
        """A model that shares nothing with this one, which must not have been solved."""
        model = Model(sourceModel=self.model, origcopy=True, threadsafe=True)
        by_name = {variable.name: variable for variable in model.getVars()}
        return type(self)(self.mip, model, [by_name[f"x{column}"] for column in range(self.mip.columns)])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.model.free()

    def solve(self, budget: Budget, settings: Settings, cutoff: float = math.inf, listener: Listener = DEAF) -> Outcome:
        model = self.model
        model.setParams({scip_name(name): value for name, value in settings.items()})
        model.setParams({"misc/catchctrlc": False, "limits/time": min(budget.seconds_left, 1e9)})
        if cutoff < math.inf:
            model.setObjlimit(cutoff)
        monitor = _Monitor(self, budget, cutoff, listener)
        model.includeEventhdlr(monitor, "lotsweep", "counts work, reports progress and stops the solve")
        try:
            model.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises the base class.
            # SCIP gives up on LPs with numerical trouble. What it has found until then still stands.
            if "LP solver" not in str(error):
                raise
        if self.failure is not None:
            raise self.failure
        monitor.charge()
        return self._outcome(cutoff, monitor.bound)

    def defer_rows(self, rows: Flags) -> None:
        """Keep `rows` out of the LP until a solution violates them."""
        for constraint in self.model.getConss():
            if rows[int(constraint.name[1:])]:
                self.model.setInitial(constraint, False)

    def values(self, solution: Any) -> Floats:
        return np.array([solution[variable] for variable in self.variables], dtype=float)

    def submit(self, values: Floats, heuristic: Any = None) -> bool:
        """Hand SCIP a solution, before the solve or from a running `heuristic`. Returns whether SCIP kept it."""
        solution = self.model.createOrigSol(heuristic)
        for column in np.flatnonzero(values).tolist():
            self.model.setSolVal(solution, self.variables[column], values[column])
        return self.model.addSol(solution) if heuristic is None else self.model.trySol(solution, printreason=False)

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Wraps the body of a callback: SCIP would swallow its exception, so stop the solve and raise it later."""
        try:
            yield
        except BaseException as error:
            self.failure = self.failure or error
            self.interrupt()

    def interrupt(self) -> None:
        # SCIP refuses an interruption while it sets up the tree; the next event asks again.
        if self.model.getStage() != SCIP_STAGE.INITSOLVE:
            self.model.interruptSolve()

    def _outcome(self, cutoff: float, bound: float) -> Outcome:
        status = self.model.getStatus()
        if status in ("unbounded", "inforunbd"):
            return Outcome("unbounded")
        if status == "infeasible":
            return Outcome("infeasible", bound=cutoff)
        if not self.model.getNLimSolsFound():
            return Outcome("stopped", bound=bound)
        values = self.values(self.model.getBestSol())
        objective = self.mip.objective(values)
        if status == "optimal":
            return Outcome("optimal", values, objective, objective)
        return Outcome("stopped", values, objective, min(bound, objective))

    def _add_columns(self, budget: Budget) -> None:
        mip, add = self.mip, self.model.addVar
        binary = (mip.lower >= 0) & (mip.lower <= mip.upper) & (mip.upper <= 1)
        kinds = np.where(mip.integer, np.where(binary, "B", "I"), "C")
        columns = zip(kinds.tolist(), _finite(mip.lower), _finite(mip.upper), mip.cost.tolist(), strict=True)
        for column, (kind, lower, upper, cost) in enumerate(columns):
            self.variables.append(add(f"x{column}", kind, lower, upper, cost))
            _check(column, budget)
        self.model.addObjoffset(mip.offset)

    def _add_rows(self, budget: Budget) -> None:
        matrix, add = self.mip.matrix, self.model.addCons
        terms = [Term(variable) for variable in self.variables]
        entries = list(zip([terms[column] for column in matrix.indices.tolist()], matrix.data.tolist(), strict=True))
        starts = matrix.indptr.tolist()
        sides = zip(_finite(self.mip.row_lower), _finite(self.mip.row_upper), strict=True)
        for row, (lower, upper) in enumerate(sides):
            if lower is not None or upper is not None:
                add(ExprCons(Expr(dict(entries[starts[row] : starts[row + 1]])), lower, upper), f"r{row}")
            _check(row, budget)


def solve_with_scip(
    mip: Mip,
    budget: Budget,
    settings: Settings,
    cutoff: float = math.inf,
    listener: Listener = DEAF,
    hints: Hints = NO_HINTS,
) -> Outcome:
    try:
        with ScipModel.build(mip, budget) as scip:
            if hints.solution is not None:
                scip.submit(hints.solution)
            if hints.cuts is not None:
                add_lazy_rows(scip, hints.cuts)
            return scip.solve(budget, settings, cutoff, listener)
    except OutOfBudgetError:
        return Outcome("stopped")


class _Monitor(Eventhdlr):
    def __init__(self, scip: ScipModel, budget: Budget, cutoff: float, listener: Listener) -> None:
        self._scip, self._budget, self._cutoff, self._listener = scip, budget, cutoff, listener
        self._iterations = 0
        self._stopping = False
        self._deadline = budget.meter.seconds + budget.seconds_left
        self.bound = -math.inf

    def eventinit(self) -> None:
        for event in _EVENTS:
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        with self._scip.callback():
            kind = event.getType()
            if kind == SCIP_EVENTTYPE.NODEFOCUSED:
                self._budget.charge(WORK_PER_NODE)
            elif kind == SCIP_EVENTTYPE.BESTSOLFOUND:
                self._budget.note_solution()
                if self._listener.solution:
                    self._listener.solution(self._scip.values(self.model.getBestSol()))
            elif kind == SCIP_EVENTTYPE.DUALBOUNDIMPROVED and not self._stopping:
                self._read_bound()
            self.charge()
            self._follow_the_budget()
            if self._budget.exhausted or self._scip.failure is not None:
                self._stopping = True
                self._scip.interrupt()

    def _follow_the_budget(self) -> None:
        """A budget may grow while SCIP runs."""
        seconds = self._budget.seconds_left
        if self._deadline + 0.01 < self._budget.meter.seconds + seconds < math.inf:
            self._deadline = self._budget.meter.seconds + seconds
            self.model.setParam("limits/time", self.model.getSolvingTime() + seconds)

    def _read_bound(self) -> None:
        """Only a running search's bound is believed.

        Stopped with a restart pending, SCIP 10 has an empty tree and gives its incumbent as the dual bound.
        """
        model = self.model
        bound = model.getDualbound()
        running = model.getStatus() == "unknown" and self._budget.seconds_left > 0
        if running and not model.isInfinity(-bound) and self.bound < bound < min(self._cutoff, model.getPrimalbound()):
            self.bound = bound
            if self._listener.bound:
                self._listener.bound(bound)

    def charge(self) -> None:
        if self.model.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
            iterations = self.model.getNLPIterations() + self.model.getNStrongbranchLPIterations()
            self._budget.charge(iterations - self._iterations)
            self._iterations = iterations


def _finite(limits: Floats) -> list[float | None]:
    return [None if math.isinf(limit) else limit for limit in limits.tolist()]


def _check(done: int, budget: Budget) -> None:
    # Building is not charged as work, so a spent work limit must not change what a model held by an actor does.
    if done % _CHUNK == _CHUNK - 1 and (budget.seconds_left <= 0 or budget.meter.poll()):
        raise OutOfBudgetError
