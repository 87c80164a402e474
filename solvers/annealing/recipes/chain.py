"""Annealing the setups of `mlclsp`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints
from instances.mlclsp.data import Mlclsp
from solvers.annealing import grid as moves
from solvers.annealing.chance import allowance
from solvers.annealing.grid import CURRENT, WORK, Grid
from solvers.annealing.habits import Habits
from solvers.annealing.recipes import master as lp
from solvers.annealing.recipes.master import CUT_OFF, DUAL, FOLDED, FULL, OPTIMAL, PIVOTS, PRICINGS, Master
from solvers.annealing.recipes.network import network_of
from solvers.annealing.recipes.pricing import NEVER
from solvers.annealing.screen import Screen, learn, passes
from solvers.budget import Budget
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.warm.compiling import inner, kernel
from solvers.formulation import NONE

_WORK_PER_WALK = 100.0
_REMEMBERED_DUALS = 2_000_000
# The inverse is built anew after this many pivots for each of its rows, before rounding errors add up.
_PIVOTS_PER_ROW = 300


class RecipeChain:
    hot, cold, rough = 0.3, 0.08, False
    _master: Master

    def __init__(self, instance: Mlclsp, contained: Floats, setups: Ints, rng: np.random.Generator) -> None:
        self._instance, self._contained = instance, contained
        self._habits = Habits(setups, setups != NONE, rng)
        self._grid = self._habits.grid
        self._unit, self.round_work = 1.0, 350.0 * setups.size

    @property
    def least(self) -> float:
        return self._habits.least * self._unit

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        if solution is None or solution.objective <= 0:
            return False
        self._unit = solution.objective
        self._network = network_of(self._instance, self._contained, self._unit)
        priced = len(self._network.right_side) - self._network.lost.size
        self._duals = np.zeros((min(2**14, _REMEMBERED_DUALS // priced), priced), dtype=np.float32)
        self._habits.go_to(solution, donors)
        solved = self._solve_anew(budget)
        self._grid.costs[:WORK] = lp.objective(self._master)
        return solved

    def walk(self, temperature: float, budget: Budget) -> Tally:
        if self._master.totals[FOLDED] > _PIVOTS_PER_ROW * len(self._master.used):
            worn = self._master
            if self._solve_anew(budget):
                self._grid.costs[CURRENT] = lp.objective(self._master)
            else:
                self._master, worn.totals[FOLDED] = worn, 0
        budget.charge(_walk(self._grid, self._habits.screen, self._master, self._duals, temperature / self._unit))
        return self._habits.review()

    def guess(self) -> Fixing:
        return self._habits.guess()

    def _solve_anew(self, budget: Budget) -> bool:
        setups = self._grid.value
        self._master = master = lp.allocate(self._network)
        if not lp.change_right_side(master, setups, np.flatnonzero(setups)):
            return False
        master.state[lp.VALUE] = np.maximum(master.state[lp.RIGHT_SIDE], 0)
        for _ in master.used:
            before = _work(master)
            status = lp.optimise(master, setups, NEVER)
            lp.keep(master)
            budget.charge(_work(master) - before)
            if status != FULL or budget.exhausted:
                return status == OPTIMAL and not lp.is_short(master)
        return False


@kernel
def _walk(grid: Grid, screen: Screen, master: Master, duals: Any, temperature: float) -> float:
    work = 0.0
    while work < _WORK_PER_WALK:
        cells, before, cost = grid.cells[: moves.propose(grid)], _work(master), np.inf
        priced = len(cells) > 0 and passes(screen, grid)
        if priced:
            cutoff = grid.costs[CURRENT] + allowance(grid.chance, temperature)
            cost = _try(master, grid.value, cells, duals[moves.key(grid) % len(duals)], cutoff)
        spent = _work(master) - before + 0.002 * (1 + len(cells))
        worth = moves.settle(grid, cost, temperature, spent)
        if priced:
            learn(screen, worth)
        work += spent
    return work


@inner
def _try(master: Master, setups: Any, cells: Any, remembered: Any, cutoff: float) -> float:
    """The cost after the change of `cells`, which is kept, or infinity if that is not below `cutoff`.

    How a move changed the duals is remembered. That often rejects it the next time, by one pricing.
    """
    first = master.network.lost.size
    for row in range(len(remembered)):
        master.product[first + row] = min(0.0, remembered[row] + master.kept[DUAL, first + row])
    if lp.change_right_side(master, setups, cells) and lp.bound_at(master, setups, master.product) < cutoff:
        solved = (
            lp.penalise(master, setups, cells)
            and lp.optimise(master, setups, cutoff + 1e-9) != CUT_OFF
            and not lp.is_penalised(master)
        )
        for row in range(len(remembered)):
            remembered[row] = master.state[DUAL, first + row] - master.kept[DUAL, first + row]
        if solved and lp.objective(master) < cutoff + 1e-8 and not lp.is_short(master):
            lp.keep(master)
            return lp.objective(master)
    lp.take_back(master)
    return np.inf


@kernel
def _work(master: Master) -> float:
    rows, totals = len(master.used), master.totals
    return (
        totals[PIVOTS] * rows * 30 + totals[PRICINGS] * master.prices.made.size * 5 + totals[FOLDED] * rows * rows / 8
    ) / 1e5
