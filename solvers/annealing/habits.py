"""What a walk on a grid learns between two calls of its kernel: which moves pay, and which rows are twins."""

import math
from collections.abc import Sequence

import numpy as np

from instances.arrays import Flags, Ints
from solvers.annealing import screen
from solvers.annealing.chance import seeded
from solvers.annealing.grid import KINDS, LEAST, UPHILL, UPHILL_WORK, WORK, Grid
from solvers.builder import values_of
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.formulation import NONE

_PARTNERS = 24
_TWINS = 4
_ARCHIVED = 16
_VISITED = 2**14
_REMEMBERED_CHANGE = 3000
# Twins are sought among all pairs of rows.
_MOST_ROWS_WITH_TWINS = 400
_REVIEWS_PER_LOOK = 8


class Habits:
    """Owns the grid of the binary `columns`, which is a matrix with NONE for cells that are no column."""

    def __init__(self, columns: Ints, movable: Flags, rng: np.random.Generator) -> None:
        self._columns, self._rng, self._reviews, self._donated = columns, rng, 0, 0
        height, kinds = len(columns), math.prod(KINDS)
        value, kept, best = np.zeros((3, *columns.shape), dtype=np.uint8)
        twins = min(_TWINS, height - 1) if height <= _MOST_ROWS_WITH_TWINS else 0
        self._covariance = np.zeros((height, height) if twins else 0)
        self._uphill, self.screen = np.zeros(2), screen.allocate()
        self.grid = Grid(
            *(value, kept, movable.astype(np.uint8, order="C"), best),
            partners=rng.integers(height, size=(height, _PARTNERS)),
            twins=np.zeros((height, twins), dtype=np.int64),
            likeness=np.zeros((height, twins)),
            archive=np.zeros((_ARCHIVED, *columns.shape), dtype=np.uint8),
            visited=np.zeros(_VISITED, dtype=np.int64),
            cells=np.zeros(columns.size, dtype=np.int64),
            rows=np.zeros(height, dtype=np.int64),
            odds=np.arange(1, kinds + 1) / kinds,
            merit=np.zeros((2, kinds)),
            counts=np.zeros(5, dtype=np.int64),
            costs=np.array([np.inf, np.inf, 0, 0]),
            chance=seeded(rng),
        )

    def go_to(self, solution: Solution, donors: Sequence[Solution]) -> None:
        """The donors stay in the first half of the archive. The caller sets the grid's costs."""
        grid, self._donated = self.grid, _ARCHIVED // 2 if donors else 0
        grid.archive[:] = grid.value[:] = grid.kept[:] = grid.best[:] = values_of(self._columns, solution.values) > 0.5
        for place in range(self._donated):
            grid.archive[place] = values_of(self._columns, donors[place % len(donors)].values) > 0.5

    @property
    def least(self) -> float:
        return float(self.grid.costs[LEAST])

    def guess(self) -> Fixing:
        exists = self._columns != NONE
        return Fixing(self._columns[exists], self.grid.best[exists].astype(float))

    def review(self) -> Tally:
        """Learn from the moves since the last review, and count them."""
        grid = self.grid
        uphill = int(grid.counts[UPHILL])
        # Most moves are rejected at next to no cost, so they are counted by their work, in uphill moves.
        self._uphill += 0.05 * (np.array([uphill + 0.01, grid.costs[UPHILL_WORK] + 0.05]) - self._uphill)
        tally = Tally(grid.costs[WORK] * self._uphill[0] / self._uphill[1], uphill)
        grid.counts[UPHILL] = grid.costs[WORK] = grid.costs[UPHILL_WORK] = 0
        if self._reviews % _REVIEWS_PER_LOOK == 0:
            self._renew_odds()
            self._find_twins()
            if self._rng.random() < 0.2:
                state = grid.kept if self._rng.random() < 0.8 else grid.best
                grid.archive[self._rng.integers(self._donated, _ARCHIVED)] = state
        self._reviews += 1
        return tally

    def _renew_odds(self) -> None:
        """In proportion to change per work. With little evidence, a kind counts as its operation, rows and twins do."""
        changed, work = self.grid.merit.reshape(2, *KINDS)
        mean, prior = (changed.sum() + 1e-9) / (work.sum() + 1e-9), 0.3 * work.mean() + 1e-9
        expected = np.full(KINDS, mean)
        for others in ((1, 2), (0, 2), (0, 1)):
            own_changed, own_work = (merit.sum(axis=others, keepdims=True) for merit in (changed, work))
            expected *= (own_changed / mean + 10 * prior) / (own_work + 10 * prior)
        rate = (changed + prior * expected) / (work + prior) + 0.05 * mean
        self.grid.odds[:] = np.cumsum(rate) / rate.sum()
        self.grid.merit[:] *= min(1.0, _REMEMBERED_CHANGE / (changed.sum() + 1e-9))

    def _find_twins(self) -> None:
        grid = self.grid
        if not grid.twins.size:
            return
        centred = grid.kept - grid.kept.mean(axis=1, keepdims=True)
        self._covariance += 0.1 * (np.einsum("it,jt->ij", centred, centred) - self._covariance)
        spread = np.sqrt(self._covariance.diagonal()) + 1e-9
        correlation = self._covariance / spread / spread[:, None]
        np.fill_diagonal(correlation, -np.inf)
        grid.twins[:] = np.argsort(-correlation, axis=1, kind="stable")[:, : grid.twins.shape[1]]
        grid.likeness[:] = np.take_along_axis(correlation, grid.twins, axis=1)
