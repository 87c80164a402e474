"""The engine that methods work through: fix these, relax those, beat this cutoff, within this budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.instance import Instance
from instances.plan import Plan
from solvers.budget import Budget
from solvers.engine.fixing import Fixing
from solvers.engine.highs import Lp, solve_by_interior_point, solve_with_highs
from solvers.engine.outcome import DEAF, NO_HINTS, Hints, Listener, Outcome
from solvers.engine.record import Record, Solution
from solvers.engine.reduction import Reduced, Reducer, with_rows
from solvers.engine.scip import ScipModel, solve_with_scip
from solvers.engine.settings import Settings, lean
from solvers.formulation import Cuts, Formulation
from solvers.mip import Mip, Row

Backend = Literal["lean", "scip", "highs"]

_WORK_PER_SUBPROBLEM = 50
_ENTRIES_PER_WORK = 50
_NO_FIXING = Fixing.none()


class Search:
    """One run on one formulation. It checks every solution it meets and keeps the best, so a method returns nothing.

    Attributes:
        rng: The run's only source of randomness.
        best: The best solution so far, and `first` the earliest.
        backend: What solves subproblems: SCIP with lean or with default settings, or HiGHS.
        settings: SCIP parameters for subproblems, on top of the backend's.
    """

    def __init__(
        self,
        instance: Instance,
        formulation: Formulation,
        record: Record,
        seed: int,
        whole_model: Callable[[Budget], ScipModel],
    ) -> None:
        self.instance = instance
        self.formulation = formulation
        self.record = record
        self.seed = seed
        self.whole_model = whole_model
        self.rng = np.random.default_rng(seed)
        self.best: Solution | None = None
        self.first: Solution | None = None
        self.backend: Backend = "lean"
        self.settings: Settings = {}
        self._trivial_bound = formulation.mip.trivial_bound()

    @cached_property
    def _reducer(self) -> Reducer:
        """Not built for a method that solves only the whole problem."""
        return Reducer(self.formulation.mip)

    def begin(self, phase: str) -> None:
        """Name the phase under which the trace lists what follows."""
        self.record.phase = phase

    def solve(
        self,
        *,
        budget: Budget,
        fixed: Fixing = _NO_FIXING,
        integer: Ints | None = None,
        rows: Sequence[Row] = (),
        cutoff: float | None = None,
        settings: Settings | None = None,
        large: bool = False,
    ) -> Outcome:
        """Solve a subproblem. Only the decisions in `integer` stay integer, or all if it is None.

        The cutoff is the best solution's objective unless one is given. A subproblem with no fixing and no `rows`
        is a relaxation of the problem, and raises its bound. A `large` one is not expected to close, so SCIP keeps
        its cuts and heuristics and gets the best solution to work from.
        """
        formulation = self.formulation
        whole_numbers = formulation.mip.integer if integer is None else formulation.settled_by(integer)
        complete = np.array_equal(whole_numbers, formulation.mip.integer)
        relaxation = not len(fixed) and not rows
        if cutoff is None:
            cutoff = self.record.objective if relaxation else self.record.cutoff
        if budget.exhausted:
            return Outcome("stopped")
        cuts = formulation.cuts if self.backend == "lean" else None
        reduced = self._reduce(fixed, whole_numbers, rows, budget, cuts)
        outcome = Outcome("infeasible", bound=cutoff)
        if reduced is not None:
            listener = Listener(
                solution=(lambda values: self.offer(reduced.expand(values), budget)) if complete else None,
                bound=self.raise_bound if relaxation else None,
            )
            hints = self._hints(reduced, whole_numbers, cuts, large=large)
            found = self.solve_mip(reduced.mip, budget, cutoff, listener, settings, large=large, hints=hints)
            outcome = _expanded(found, reduced)
        if complete and outcome.values is not None:
            self.offer(outcome.values, budget)
        if relaxation:
            self.conclude(outcome, complete=complete)
        return outcome

    def improve(
        self, free: Ints, budget: Budget, settings: Settings | None = None, margin: int | None = None
    ) -> Outcome:
        """Re-optimise the decisions `free` of the best solution, holding the others.

        With a `margin`, the quantities more periods than that away from them are held too.
        """
        if self.best is None:
            raise ValueError("there is no solution to improve yet; call first_solution first.")
        held = self.formulation.mip.integer & ~self.formulation.freed_by(free, self.best.values)
        fixed = Fixing.at(self.best.values, held)
        if margin is not None and (distant := self.formulation.distant_from(free, margin)).any():
            return self.solve_locally(fixed, distant, self.best.values, budget=budget, settings=settings)
        return self.solve(fixed=fixed, budget=budget, settings=settings, large=not held.any())

    def solve_locally(
        self,
        fixed: Fixing,
        distant: Flags,
        origin: Floats,
        *,
        budget: Budget,
        cutoff: float | None = None,
        settings: Settings | None = None,
    ) -> Outcome:
        """Solve with the `distant` continuous columns held at `origin` as well, and then free those in an LP."""
        both = Fixing(np.append(fixed.columns, np.flatnonzero(distant)), np.append(fixed.values, origin[distant]))
        outcome, mip = self.solve(fixed=both, cutoff=cutoff, budget=budget, settings=settings), self.formulation.mip
        if outcome.values is None or (values := self.with_best_continuous(outcome.values, budget.overtime())) is None:
            return outcome
        self.offer(values, budget)
        return replace(outcome, values=values, objective=mip.objective(values))

    def relax(self, budget: Budget, fixed: Fixing = _NO_FIXING) -> Outcome:
        """Solve the linear relaxation, with its reduced costs."""
        return self.solve(budget=budget, fixed=fixed, integer=np.empty(0, dtype=np.int64), cutoff=math.inf)

    def relax_by_interior_point(self, budget: Budget) -> Outcome:
        """For a relaxation on which the simplex is slow. There are no reduced costs."""
        relaxed = np.zeros(self.formulation.mip.columns, dtype=bool)
        reduced = None if budget.exhausted else self._reduce(_NO_FIXING, relaxed, (), budget)
        outcome = (
            Outcome("stopped") if reduced is None else _expanded(solve_by_interior_point(reduced.mip, budget), reduced)
        )
        self.raise_bound(outcome.bound)
        return outcome

    def guess(self, budget: Budget) -> Solution | None:
        """Try the formulation's own quick construction, if it has one. Returns the best solution."""
        values = self.formulation.start() if self.formulation.start and not budget.exhausted else None
        if values is not None:
            self.complete(Fixing.at(values, self.formulation.mip.integer & ~np.isnan(values)), budget)
        return self.best

    def complete(self, guess: Fixing, budget: Budget, cutoff: float | None = None) -> Outcome:
        """Find values for the columns that a guess leaves open. The cutoff is as for `solve`."""
        return self.solve(budget=budget, fixed=guess, cutoff=cutoff, settings={"limits/bestsol": 1})

    def first_solution(self, budget: Budget) -> Solution | None:
        """Any solution, as soon as possible: the best so far, the formulation's guess, or the first that SCIP finds."""
        if self.best is None and self.guess(budget.share(0.5)) is None:
            for wanted in (1, -1):  # The checker may reject the first.
                if self.best is None:
                    self.solve(budget=budget, settings={"limits/bestsol": wanted}, large=True)
        return self.best

    def solve_mip(
        self,
        mip: Mip,
        budget: Budget,
        cutoff: float = math.inf,
        listener: Listener = DEAF,
        settings: Settings | None = None,
        *,
        large: bool = False,
        hints: Hints = NO_HINTS,
    ) -> Outcome:
        """Solve any model with the subproblem backend. Nothing is recorded."""
        if not mip.columns:
            feasible = np.all((mip.row_lower <= 1e-6) & (mip.row_upper >= -1e-6)) and mip.offset < cutoff
            return (
                Outcome("optimal", np.empty(0), mip.offset, mip.offset)
                if feasible
                else Outcome("infeasible", bound=cutoff)
            )
        budget.charge(_WORK_PER_SUBPROBLEM + mip.matrix.nnz // _ENTRIES_PER_WORK)
        if not mip.integer.any():
            return Lp(mip).solve(budget, cutoff)
        if self.backend == "highs":
            return solve_with_highs(mip, budget, self.seed, cutoff, listener)
        chosen = {
            **(lean() if self.backend == "lean" and not large else {}),
            "randomization/randomseedshift": int(self.rng.integers(2**30)),
            **self.settings,
            **(settings or {}),
        }
        return solve_with_scip(mip, budget, chosen, cutoff, listener, hints)

    def offer(self, values: Floats, budget: Budget) -> bool:
        """Keep the values of all columns as the best solution if they are better and the checker accepts them."""
        mip = self.formulation.mip
        values = np.where(mip.integer, np.round(values), np.clip(values, mip.lower, mip.upper)) + 0.0
        if mip.objective(values) >= self.record.cutoff:
            return False
        objection = self._keep(values)
        if objection is not None:
            # Solvers' tolerances leak through big coefficients, and their heuristics leave slack in continuous
            # columns. An LP over the rounded integers mends both, and is worth finishing even at the limit.
            mended = self.with_best_continuous(values, budget.overtime())
            if mended is not None and mip.objective(mended) >= self.record.cutoff:
                return False
            objection = objection if mended is None else self._keep(mended)
        if objection is not None:
            objective = self.record.reported(mip.objective(values))
            self.record.message = f"the checker rejected a solution of objective {objective:.10g}. {objection}"
        return objection is None

    def offer_plan(self, plan: Plan) -> bool:
        """Keep a plan found without the formulation, if it is better and the checker accepts it. `best` stays."""
        before = self.record.cutoff
        if (objection := self.record.objection_to(plan, None)) is not None:
            self.record.message = f"the checker rejected a plan. {objection}"
        return self.record.objective < before

    def raise_bound(self, bound: float) -> None:
        """Report a bound that holds for the whole problem."""
        if bound >= self._trivial_bound:
            self.record.raise_bound(bound)

    def conclude(self, outcome: Outcome, *, complete: bool = True) -> None:
        """Take in what a solve of the whole problem, or of a relaxation of it (not `complete`), has shown."""
        self.raise_bound(outcome.bound)
        if outcome.status == "unbounded" and complete:
            self.record.message = "the model is unbounded, or infeasible with an unbounded relaxation."
            self.record.stop()

    def _keep(self, values: Floats) -> str | None:
        objective = self.formulation.mip.objective(values)
        if self.formulation.complete is None:
            objection = self.record.objection_to(self.formulation.to_plan(values), objective)
            if objection is not None:
                return objection
        self.record.lower_objective(objective)
        self.best = Solution(values, objective)
        self.first = self.first or self.best
        return None

    def with_best_continuous(self, values: Floats, budget: Budget) -> Floats | None:
        """The integer columns of `values`, with the best continuous ones under all rows of the model."""
        integer = self.formulation.mip.integer
        reduced = self._reduce(Fixing.at(values, integer), integer, (), budget)
        return None if reduced is None else _expanded(self.solve_mip(reduced.mip, budget), reduced).values

    def _hints(self, reduced: Reduced, integer: Flags, cuts: Cuts | None, *, large: bool) -> Hints:
        def violated(values: Floats) -> list[Row]:
            return [reduced.restrict(row) for row in cuts.violated(reduced.expand(values), integer)] if cuts else []

        return Hints(
            solution=self.best.values[reduced.kept] if large and self.best else None,
            cuts=violated if cuts else None,
        )

    def _reduce(
        self, fixed: Fixing, integer: Flags, rows: Sequence[Row], budget: Budget, cuts: Cuts | None = None
    ) -> Reduced | None:
        mip, guards = self.formulation.mip, self.formulation.guards
        budget.charge(1 + mip.matrix.nnz // (100 * _ENTRIES_PER_WORK))
        kept = np.ones(mip.rows + len(rows), dtype=bool)
        if guards is not None:
            kept[: mip.rows] = np.append(integer, True)[guards]
        if self.formulation.tightens is not None:
            kept[: mip.rows] &= ~np.isin(self.formulation.tightens, fixed.columns, kind="table")
        if cuts is not None:
            kept[: mip.rows] &= ~cuts.rows
        return (Reducer(with_rows(mip, rows)) if rows else self._reducer).reduce(fixed, integer, kept)


def _expanded(outcome: Outcome, reduced: Reduced) -> Outcome:
    if outcome.values is None:
        return outcome
    reduced_costs = np.zeros(len(reduced.dropped_values))
    if outcome.reduced_costs is not None:
        reduced_costs[reduced.kept] = outcome.reduced_costs
    return replace(outcome, values=reduced.expand(outcome.values), reduced_costs=reduced_costs, duals=None)
