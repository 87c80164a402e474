"""Annealing the binary decisions of any model, with the warm LP to price each move."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.arrays import Ints
from solvers.annealing import grid as moves
from solvers.annealing.chance import allowance
from solvers.annealing.grid import CURRENT, WORK, Grid
from solvers.annealing.habits import Habits
from solvers.annealing.screen import Screen, learn, passes
from solvers.budget import Budget
from solvers.builder import values_of
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.warm import trial as trials
from solvers.engine.warm.compiling import inner, kernel
from solvers.engine.warm.lp import WarmLp, work_of
from solvers.engine.warm.trial import Trial
from solvers.mip import Mip

_WORK_PER_WALK = 100.0
_REMEMBERED_NUMBERS = 4_000_000


class BinaryChain:
    """`columns` is a matrix of all integer columns of `mip`, which are binary, and NONE."""

    hot, cold, rough = 0.25, 0.08, False

    def __init__(self, mip: Mip, columns: Ints, rng: np.random.Generator) -> None:
        self._mip, self._columns, self._rng = mip, columns, rng
        self._habits = Habits(columns, values_of(columns, mip.upper - mip.lower) > 0, rng)
        self._grid = self._habits.grid
        self._unit, self.round_work = 1.0, max(50.0, mip.rows / 20) * int(mip.integer.sum())

    @property
    def least(self) -> float:
        return self._habits.least * self._unit

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        lp = WarmLp.solved(self._mip.with_integers_at(solution.values), self._rng, budget) if solution else None
        if solution is None or lp is None:
            return False
        self._unit, cells = max(abs(solution.objective), 1e-6), self._columns.size
        self._habits.go_to(solution, donors)
        # For each of some moves, the Benders cut that rejected it last: a slope by cell, and a constant.
        self._cuts = np.zeros((min(2**13, _REMEMBERED_NUMBERS // cells), cells + 1), dtype=np.float32)
        self._cuts[:, -1] = -np.inf
        self._trial = trials.trial_of(lp, self._unit)
        self._grid.costs[:WORK] = lp.objective / self._unit
        return True

    def walk(self, temperature: float, budget: Budget) -> Tally:
        budget.charge(
            _walk(
                self._grid,
                self._habits.screen,
                self._trial,
                self._columns.ravel(),
                self._cuts,
                temperature / self._unit,
            )
        )
        return self._habits.review()

    def guess(self) -> Fixing:
        return self._habits.guess()


@kernel
def _walk(grid: Grid, screen: Screen, trial: Trial, columns: Any, cuts: Any, temperature: float) -> float:
    work = 0.0
    while work < _WORK_PER_WALK:
        cells, before, cost = grid.cells[: moves.propose(grid)], work_of(trial.lp), np.inf
        priced, spent = len(cells) > 0 and passes(screen, grid), 0.002 * (1 + len(cells))
        if priced:
            cutoff = grid.costs[CURRENT] + allowance(grid.chance, temperature) + 1e-9
            cut = cuts[moves.key(grid) % len(cuts)]
            spent += len(cut) / 1e5
            if _bound(grid, trial, columns, cells, cut) < cutoff:
                cost = _try(grid, trial, columns, cells, cut, cutoff)
                spent += trials.work_since(trial, before)
        worth = moves.settle(grid, cost, temperature, spent)
        if priced:
            learn(screen, worth)
        work += spent
    return work


@inner
def _bound(grid: Grid, trial: Trial, columns: Any, cells: Any, cut: Any) -> float:
    """By the reduced costs of the current solution, and by the move's own cut."""
    width, bound, own_bound = grid.value.shape[1], grid.costs[CURRENT], float(cut[-1])
    for cell in cells:
        bound += trials.slope(trial, columns[cell]) * (1 if grid.value[cell // width, cell % width] else -1)
    for row in range(len(grid.value)):
        for t in range(width):
            own_bound += cut[row * width + t] * grid.value[row, t]
    return max(bound, own_bound - 1e-5)


@inner
def _try(grid: Grid, trial: Trial, columns: Any, cells: Any, cut: Any, cutoff: float) -> float:
    """The cost after the change of `cells`, which is kept, or infinity if that is not below `cutoff`."""
    width = grid.value.shape[1]
    for cell in cells:
        value = float(grid.value[cell // width, cell % width])
        trials.set_bounds(trial, columns[cell], value, value)
    accepted = trials.attempt(trial, cutoff)
    cost = constant = trials.objective(trial)
    for row in range(len(grid.value)):
        for t in range(width):
            cut[row * width + t] = trials.slope(trial, columns[row * width + t]) if grid.movable[row, t] else 0.0
            constant -= cut[row * width + t] * grid.value[row, t]
    cut[-1] = constant
    trials.conclude(trial, accepted)
    return cost if accepted else np.inf
