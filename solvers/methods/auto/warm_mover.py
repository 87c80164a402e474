"""Searching a neighbourhood by a small branch-and-bound on the warm LP."""

import numpy as np

from solvers.budget import Budget
from solvers.engine.record import Solution
from solvers.engine.search import Search
from solvers.engine.warm.lp import SingularBasisError, WarmLp
from solvers.engine.warm.window import WindowSearch
from solvers.methods.auto.movers import Move, Reached

# How far a general integer may move in one step.
_REACH = 8


class WarmMover:
    first_size = 10
    needs_time_window = False

    def __init__(self, search: Search, nodes: int) -> None:
        self._search, self._nodes, self._mip = search, nodes, search.formulation.mip
        self._windows: WindowSearch | None = None
        self._at: Solution | None = None

    def __call__(self, move: Move, budget: Budget) -> Reached:
        try:
            return self._move(move, budget)
        except SingularBasisError:
            self._windows = self._at = None
            return Reached(None, closed=False)

    def _move(self, move: Move, budget: Budget) -> Reached:
        mip, origin = self._mip, move.origin.values
        if move.origin is not self._at and not self._go_to(move.origin, budget):
            return Reached(None, closed=False)
        assert self._windows is not None
        lower, upper = np.maximum(mip.lower, origin - _REACH), np.minimum(mip.upper, origin + _REACH)
        lower[move.forced.columns] = upper[move.forced.columns] = move.forced.values
        columns = np.flatnonzero(move.free)
        found, closed = self._windows.solve(
            columns, lower[columns], upper[columns], move.cutoff, self._nodes * move.effort, budget
        )
        if not found:
            return Reached(None, closed)
        values = self._windows.lp.values()
        values[mip.integer] = np.round(values[mip.integer])
        self._at = Solution(values, mip.objective(values))
        self._search.offer(values, budget)
        return Reached(self._at if self._at.objective < move.cutoff else None, closed)

    def _go_to(self, solution: Solution, budget: Budget) -> bool:
        """Fix the LP's integer columns at `solution`."""
        mip, self._at = self._mip, None
        columns = np.flatnonzero(mip.integer)
        if self._windows is None:
            if (lp := WarmLp.solved(mip.with_integers_at(solution.values), self._search.rng, budget)) is None:
                return False
            self._windows = WindowSearch(lp, mip.columns)
        self._windows.lp.set_bounds(columns, solution.values[columns], solution.values[columns])
        if self._windows.lp.solve(budget, most_iterations=5 * mip.rows + 1000):
            self._at = solution
        else:
            self._windows = None
        return self._at is not None
