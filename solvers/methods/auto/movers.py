"""What it takes to search a neighbourhood, and doing so by a SCIP subproblem."""

from typing import NamedTuple, Protocol

import numpy as np

from instances.arrays import Flags, Ints
from solvers.budget import Budget
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.search import Search


class Move(NamedTuple):
    """Get below `cutoff` from `origin`. The decisions `window` free the columns `free`, of which some are `forced`."""

    origin: Solution
    window: Ints
    free: Flags
    cutoff: float
    effort: float
    forced: Fixing


class Reached(NamedTuple):
    solution: Solution | None
    closed: bool


class Mover(Protocol):
    first_size: int
    needs_time_window: bool

    def __call__(self, move: Move, budget: Budget) -> Reached: ...


class SubproblemMover:
    """With a `margin`, continuous columns more periods than that away from the window are held as well."""

    first_size = 20

    def __init__(self, search: Search, nodes: int, margin: int | None = None) -> None:
        self._search, self._nodes, self._margin = search, nodes, margin
        self.needs_time_window = margin is not None

    def __call__(self, move: Move, budget: Budget) -> Reached:
        search, mip = self._search, self._search.formulation.mip
        values, held = move.origin.values.copy(), mip.integer & ~move.free
        values[move.forced.columns], held[move.forced.columns] = move.forced.values, True
        fixed, limit = Fixing.at(values, held), {"limits/nodes": int(self._nodes * move.effort)}
        if self._margin is None:
            outcome = search.solve(fixed=fixed, cutoff=move.cutoff, budget=budget, settings=limit)
        else:
            distant = search.formulation.distant_from(move.window, self._margin + int(search.rng.integers(2)))
            outcome = search.solve_locally(fixed, distant, values, cutoff=move.cutoff, budget=budget, settings=limit)
        if outcome.values is None:
            return Reached(None, outcome.closed)
        values = np.where(mip.integer, np.round(outcome.values), outcome.values)
        return Reached(Solution(values, mip.objective(values)), outcome.closed)
