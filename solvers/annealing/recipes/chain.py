"""Annealing the setups of `mlclsp`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints
from instances.mlclsp.data import Mlclsp
from solvers.annealing import grid as moves
from solvers.annealing.chance import allowance
from solvers.annealing.grid import CURRENT, LEAST, Grid
from solvers.annealing.habits import Habits
from solvers.annealing.recipes import master as lp
from solvers.annealing.recipes.master import CUT_OFF, DUAL, FOLDED, FULL, OPTIMAL, PIVOTS, PRICINGS, Master
from solvers.annealing.recipes.network import Network, network_of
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
# The LP's tolerances are shares of the cost at the start, so it is also built anew when the cost has fallen this far.
_RESCALE_BELOW = 0.125


class RecipeChain:
    hot, cold, rough = 0.3, 0.08, False
    _master: Master

    def __init__(self, instance: Mlclsp, contained: Floats, setups: Ints, rng: np.random.Generator) -> None:
        self._instance, self._contained = instance, contained
        self._habits = Habits(setups, setups != NONE, rng)
        self._grid = self._habits.grid
        self._unit, self.round_work = 1.0, 350.0 * setups.size
        self._duals = np.zeros((0, 0), dtype=np.float32)

    @property
    def least(self) -> float:
        return self._habits.least * self._unit

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        if solution is None or solution.objective <= 0:
            return False
        self._habits.go_to(solution, donors)
        self._grid.costs[LEAST] = np.inf
        return self._solve_anew(solution.objective, budget)

    def walk(self, temperature: float, budget: Budget) -> Tally:
        master, least = self._master, self._grid.costs[LEAST]
        outgrown = 1e-9 < least < _RESCALE_BELOW
        if outgrown or master.totals[FOLDED] > _PIVOTS_PER_ROW * len(master.used):
            master.totals[FOLDED] = 0
            self._solve_anew(self.least if outgrown else self._unit, budget)
        budget.charge(_walk(self._grid, self._habits.screen, self._master, self._duals, temperature / self._unit))
        return self._habits.review()

    def guess(self) -> Fixing:
        return self._habits.guess()

    def _solve_anew(self, unit: float, budget: Budget) -> bool:
        """At the grid's setups, with costs in multiples of `unit`. If that fails, nothing has changed."""
        grid, network = self._grid, network_of(self._instance, self._contained, unit)
        if (master := _solved(network, grid.value, budget)) is None:
            return False
        grid.costs[CURRENT] = lp.objective(master)
        grid.costs[LEAST] = grid.costs[CURRENT] if self.least == np.inf else self.least / unit
        priced = len(network.right_side) - network.lost.size
        if unit != self._unit or not self._duals.size:
            self._duals = np.zeros((min(2**14, _REMEMBERED_DUALS // priced), priced), dtype=np.float32)
        self._master, self._unit = master, unit
        return True


def _solved(network: Network, setups: Any, budget: Budget) -> Master | None:
    master = lp.allocate(network)
    budget.charge(1)
    if not lp.change_right_side(master, setups, np.flatnonzero(setups)):
        return None
    master.state[lp.VALUE] = np.maximum(master.state[lp.RIGHT_SIDE], 0)
    for _ in master.used:
        before = _work(master)
        status = lp.optimise(master, setups, NEVER)
        lp.keep(master)
        budget.charge(_work(master) - before)
        if status != FULL or budget.exhausted:
            return master if status == OPTIMAL and not lp.is_short(master) else None
    return None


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
