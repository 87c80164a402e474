"""The Python face of the compiled simplex."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from instances.arrays import Flags, Floats, Ints
from solvers.budget import Budget
from solvers.engine.highs import Lp
from solvers.engine.warm import simplex
from solvers.engine.warm.bits import bitmap
from solvers.engine.warm.compiling import kernel
from solvers.engine.warm.factor import Sparse, allocate
from solvers.engine.warm.inverse import Etas, vector
from solvers.engine.warm.simplex import ETAS, FACTORISATIONS, ITERATIONS, OPTIMAL, STOPPED, Simplex, State
from solvers.mip import Mip

_MOST_ETAS = 80
_ITERATIONS_BETWEEN_CHECKS = 500
_PERTURBATION = 1e-7
# Work is counted in iterations of SCIP's and HiGHS's simplex, which take several times as long as these.
_WORK_PER_ITERATION = 0.25
_WORK_PER_CALL = 0.5


class SingularBasisError(Exception):
    """The LP is numerically beyond this simplex."""


class Snapshot(NamedTuple):
    numbers: Floats
    indices: Any
    suspects: Ints
    etas: int
    stamp: int


class WarmLp:
    """The linear relaxation of a Mip, starting from a basis that is optimal under the Mip's own bounds.

    `basic` marks the basic columns and then the basic rows; `values` gives the columns' values.

    Attributes:
        kernel: The compiled simplex's data, in which values are divided by `scale` and costs by `cost_scale`.
    """

    def __init__(self, mip: Mip, basic: Flags, values: Floats, rng: np.random.Generator) -> None:
        rows, size = mip.rows, mip.columns + mip.rows
        row_scale, column_scale = _geometric_scales(mip.matrix)
        matrix = hstack([diags_array(row_scale) @ mip.matrix @ diags_array(column_scale), -eye_array(rows)])
        self.mip, self.scale = mip, np.concatenate([column_scale, 1 / row_scale])
        cost = np.append(mip.cost * column_scale, np.zeros(rows))
        self.cost_scale = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
        # Equal reduced costs make the dual simplex stall. The noise leans towards each column's finite bound.
        noise = _PERTURBATION * (1 + rng.random(mip.columns)) * np.where(np.isfinite(mip.lower), 1, -1)
        cost /= self.cost_scale
        cost[: mip.columns] += (
            noise * np.isfinite(np.minimum(-mip.lower, mip.upper)) * (0.01 + np.abs(cost[: mip.columns]))
        )
        self._numbers, self._indices = np.ones(5 * size + 1), np.full(rows + size, -1, dtype=np.int32)
        value, reduced_cost, weight, lower, upper, objective = np.split(self._numbers, size * np.arange(1, 6))
        basis, position = self._indices[:rows].view(np.uint32), self._indices[rows:]
        state = State(value, reduced_cost, weight, lower, upper, objective, basis, position)
        state.value[:] = np.append(values, mip.matrix @ values) / self.scale
        state.lower[:] = np.append(mip.lower, mip.row_lower) / self.scale
        state.upper[:] = np.append(mip.upper, mip.row_upper) / self.scale
        state.value[np.isclose(state.value, state.upper)] = state.upper[np.isclose(state.value, state.upper)]
        state.basis[:], state.position[basic] = np.flatnonzero(basic), np.arange(rows)
        self._state, self.kernel = state, _assemble(matrix, cost, state)
        self._counted = 0.0
        self._refresh()

    @classmethod
    def solved(cls, mip: Mip, rng: np.random.Generator, budget: Budget) -> Self | None:
        """At an optimum, if there is one and this simplex can hold it. HiGHS finds the basis."""
        first = Lp(mip)
        if (values := first.solve(budget).values) is None:
            return None
        try:
            lp = cls(mip, first.basic(), values, rng)
        except SingularBasisError:
            return None
        return lp if lp.solve(budget, most_iterations=5 * mip.rows + 1000) else None

    @property
    def objective(self) -> float:
        """At an optimum its value, and until then a lower bound on that, both up to the perturbation."""
        return float(self._state.objective[0]) * self.cost_scale + self.mip.offset

    def values(self, columns: Ints | None = None) -> Floats:
        chosen = slice(self.mip.columns) if columns is None else columns
        return self._state.value[chosen] * self.scale[chosen]

    def reduced_costs(self, columns: Ints) -> Floats:
        return self._state.reduced_cost[columns] / self.scale[columns] * self.cost_scale

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """The bounds must be finite."""
        scale = self.scale[columns]
        simplex.change_bounds(self.kernel, columns, lower / scale, upper / scale)

    def solve(self, budget: Budget, cutoff: float = math.inf, most_iterations: float = math.inf) -> bool:
        """Whether an optimum below `cutoff` was reached. If not, restore a snapshot before going on."""
        scaled = (cutoff - self.mip.offset) / self.cost_scale
        while True:
            status = simplex.iterate(self.kernel, scaled, int(min(most_iterations, _ITERATIONS_BETWEEN_CHECKS)))
            most_iterations -= _ITERATIONS_BETWEEN_CHECKS
            done = work_of.py_func(self.kernel)
            budget.charge(_WORK_PER_CALL + done - self._counted)
            self._counted = done
            if status != STOPPED or most_iterations <= 0 or budget.exhausted:
                return status == OPTIMAL

    def live(self) -> Snapshot:
        """The LP's own arrays, for a kernel that saves and restores them itself."""
        return Snapshot(self._numbers, self._indices, self.kernel.suspects, 0, 0)

    def save(self) -> Snapshot:
        """Returning to a snapshot is free until the basis is factorised again."""
        etas = int(self.kernel.counters[ETAS])
        return Snapshot(
            self._numbers.copy(), self._indices.copy(), self.kernel.suspects.copy(), etas, int(self.kernel.stamps[etas])
        )

    def restore(self, saved: Snapshot) -> Snapshot:
        """Go back to a saved basis and its bounds. Returns the snapshot to use next time."""
        self._numbers[:], self._indices[:], self.kernel.suspects[:] = saved.numbers, saved.indices, saved.suspects
        if saved.etas <= self.kernel.counters[ETAS] and self.kernel.stamps[saved.etas] == saved.stamp:
            self.kernel.counters[ETAS] = saved.etas
            return saved
        self._refresh()
        return self.save()

    def _refresh(self) -> None:
        if not simplex.refresh(self.kernel):
            raise SingularBasisError


@kernel
def work_of(lp: Simplex) -> float:
    return float(
        lp.counters[ITERATIONS] * _WORK_PER_ITERATION + lp.counters[FACTORISATIONS] * len(lp.state.basis) / 500
    )


def _assemble(matrix: Any, cost: Floats, state: State) -> Simplex:
    rows, size = matrix.shape
    by_column, by_row = (
        Sparse(form.indptr.astype(np.uint32), form.indices.astype(np.uint32), form.data)
        for form in (matrix.tocsc(), matrix.tocsr())
    )
    room = (_MOST_ETAS // 8 + 2) * rows
    starts, positions = np.zeros(_MOST_ETAS + 1, np.uint32), np.zeros(_MOST_ETAS, np.uint32)
    etas = Etas(starts, np.zeros(room, np.uint32), np.zeros(room), positions, np.zeros(_MOST_ETAS))
    return Simplex(
        *(by_column, by_row, cost, state, *allocate(rows, 3 * matrix.nnz + 1000), etas),
        *(np.zeros(_MOST_ETAS + 1, np.int64), np.zeros(4, np.int64), bitmap(rows)),
        *(vector(rows), vector(rows), vector(rows), vector(size + 1)),
    )


def _geometric_scales(matrix: csr_array) -> tuple[Floats, Floats]:
    """Powers of two for the rows and columns that bring the geometric mean of their entries near 1."""
    entries = matrix.tocoo()
    logs, (rows, columns) = np.log2(np.abs(entries.data)), matrix.shape
    per_row, per_column = (
        np.maximum(1, np.bincount(at, minlength=n)) for at, n in ((entries.row, rows), (entries.col, columns))
    )
    column_log = np.zeros(columns)
    for _ in range(4):
        row_log = -np.bincount(entries.row, logs + column_log[entries.col], rows) / per_row
        column_log = -np.bincount(entries.col, logs + row_log[entries.row], columns) / per_column
    return np.exp2(np.round(row_log)), np.exp2(np.round(column_log))
