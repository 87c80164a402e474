"""The walk of a current solution from neighbourhood to neighbourhood."""

import math

import numpy as np

from instances.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution, margin
from solvers.engine.search import Search
from solvers.methods.auto.arms import Arm, Bandit
from solvers.methods.auto.movers import Move, Mover, Reached, SubproblemMover
from solvers.methods.auto.neighbourhoods import Neighbourhoods
from solvers.methods.auto.params import AutoParams
from solvers.result import relative_gap

_MOST_PER_MOVE = 0.04
_SLIGHT = 1e-5


class Walk:
    """Descends, and anneals once descent has stalled.

    Attributes:
        covers_everything: Whether neighbourhoods have grown to the whole problem.
    """

    def __init__(self, search: Search, params: AutoParams, start: Solution, relaxed: Floats | None) -> None:
        self.covers_everything = False
        self._search, self._params, self._current = search, params, start
        self._neighbourhoods = Neighbourhoods(search.formulation, relaxed, search.rng)
        self._decisions = len(search.formulation.decisions)
        self._bandit = Bandit(self._arms(), search.rng)
        self._effort = 1.0
        self._temperature = 0.002

    def descend(self, budget: Budget) -> None:
        """Improve the best solution until the decisions have been freed `patience` times over without gain."""
        self._search.begin("descent")
        self._current = self._search.best or self._current
        fruitless = 0
        while fruitless < self._params.patience * self._decisions and not (budget.exhausted or self.covers_everything):
            gain, freed = self._improve(budget)
            fruitless = 0 if gain > _SLIGHT else fruitless + freed

    def anneal(self, budget: Budget) -> None:
        """One round of forced changes between improving moves, from the best solution and cooling to nothing."""
        search = self._search
        search.begin("forced changes")
        self._current = search.best or self._current
        whole = budget.left
        while not (budget.exhausted or self.covers_everything):
            if search.rng.random() < self._params.force:
                self._force_change(self._params.acceptance * budget.left / whole, budget)
            else:
                self._improve(budget)
        self._effort = min(4.0, 1.3 * self._effort)

    def _improve(self, budget: Budget) -> tuple[float, int]:
        arm, before = self._bandit.choose(), self._current
        window = self._neighbourhoods.draw_neglected(arm.shape, round(arm.size), before.values)
        share = budget.share_of_run(_MOST_PER_MOVE * self._effort)
        reached = self._move(arm, window, before.objective - 10 * margin(before.objective), Fixing.none(), share)
        gain = relative_gap(before.objective, self._current.objective) or 0.0
        self._bandit.reward(arm, gain, share.used_of_run)
        arm.resize(closed=reached.closed, most=self._decisions)
        if gain:
            self._neighbourhoods.learn(before.values, self._current.values)
        self.covers_everything = reached.closed and len(window) == self._decisions
        return gain, len(window)

    def _force_change(self, acceptance: float, budget: Budget) -> None:
        """Change a decision near a window's centre and mend the rest. The temperature steers towards `acceptance`."""
        search, rng, current = self._search, self._search.rng, self._current
        arm, mip = self._bandit.choose(), search.formulation.mip
        window = self._neighbourhoods.draw(arm.shape, math.ceil(0.75 * arm.size), current.values)
        columns = search.formulation.decisions[window[: math.ceil(len(window) / 2)]]
        used = columns[current.values[columns] > mip.lower[columns]]
        column = rng.choice(used if len(used) and rng.random() < 0.7 else columns, size=1)
        step = -1 if current.values[column] > mip.lower[column] else 1
        cutoff = current.objective + abs(current.objective) * self._temperature * rng.exponential()
        forced = Fixing(column, np.minimum(current.values[column] + step, mip.upper[column]))
        accepted = self._move(arm, window, cutoff, forced, budget.share_of_run(_MOST_PER_MOVE)).solution is not None
        self._temperature = min(0.05, self._temperature * math.exp(0.4 * (acceptance - accepted)))

    def _move(self, arm: Arm, window: Ints, cutoff: float, forced: Fixing, budget: Budget) -> Reached:
        budget.charge(1)
        free = self._search.formulation.freed_by(window, self._current.values)
        reached = arm.mover(Move(self._current, window, free, cutoff, self._effort, forced), budget)
        self._current = reached.solution or self._current
        return reached

    def _arms(self) -> list[Arm]:
        search, params = self._search, self._params
        movers: list[Mover] = []
        if search.formulation.timing is not None:
            movers.append(SubproblemMover(search, params.nodes, params.margin))
        if params.warm_nodes and search.formulation.cuts is None:
            from solvers.methods.auto.warm_mover import WarmMover  # Imports Numba.

            movers.append(WarmMover(search, params.warm_nodes))
        movers.append(SubproblemMover(search, params.nodes))
        return [
            Arm(shape, mover, max(mover.first_size, min(self._decisions / 40, 100)))
            for mover in movers
            for shape in self._neighbourhoods.shapes
            if not (mover.needs_time_window and shape.startswith("axis"))
        ]
