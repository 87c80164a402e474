"""The bounded dual simplex with steepest-edge pricing and Harris's ratio test (Koberstein 2005 describes both).

The LP is min cost·x with matrix·x = 0 and bounds on x: every row has a column of its own for its activity.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.engine.warm.bits import lowest_bit, mark
from solvers.engine.warm.compiling import inlined, inner, kernel
from solvers.engine.warm.factor import Factors, Scratch, Sparse, factorise
from solvers.engine.warm.inverse import Etas, Vector, clear, solve, solve_transposed

OPTIMAL, CUT_OFF, STOPPED, FAILED = range(4)
# The entries of State.counters. STAMP numbers every factorisation and eta, so that a saved basis can find its own.
ETAS, STAMP, ITERATIONS, FACTORISATIONS = range(4)
_PRIMAL = 1e-7
_DUAL = 1e-7
_PIVOT = 1e-7


class State(NamedTuple):
    """All that a snapshot holds. `position` is -1 off the basis; `objective` is an array of one."""

    value: Any
    reduced_cost: Any
    weight: Any
    lower: Any
    upper: Any
    objective: Any
    basis: Any
    position: Any


class Simplex(NamedTuple):
    by_column: Sparse
    by_row: Sparse
    cost: Any
    state: State
    factors: Factors
    scratch: Scratch
    etas: Etas
    stamps: Any
    counters: Any
    suspects: Any
    inverse_row: Vector
    column: Vector
    spare: Vector
    pivot_row: Vector


@kernel
def refresh(lp: Simplex) -> bool:
    """Factorise the basis and compute all values from it anew. Returns False if that fails."""
    state, x = lp.state, lp.column
    lp.counters[FACTORISATIONS] += 1
    lp.counters[STAMP] += 1
    lp.counters[ETAS], lp.stamps[0] = 0, lp.counters[STAMP]
    if not factorise(lp.by_column, state.basis, lp.factors, lp.scratch):
        return False
    for k in range(len(state.basis)):
        state.position[state.basis[k]] = k
        x.value[k] = lp.cost[state.basis[k]]
        mark(x.bits, k)
    for j in range(len(lp.cost)):
        state.reduced_cost[j] = lp.cost[j]
    count = solve_transposed(lp.factors, lp.etas, 0, x)
    for k in range(count):
        row, dual = lp.factors.row_at[x.nonzeros[k]], x.value[x.nonzeros[k]]
        for entry in range(lp.by_row.start[row], lp.by_row.start[row + 1]):
            state.reduced_cost[lp.by_row.index[entry]] -= dual * lp.by_row.value[entry]
    clear(x, count)
    state.objective[0] = 0.0
    for j in range(len(lp.cost)):
        if state.position[j] >= 0:
            state.value[j] = state.reduced_cost[j] = 0.0
        else:
            was, state.value[j] = state.value[j], 0.0
            _move_to_bound(lp, j, was)
    _apply_moves(lp)
    for k in range(len(state.basis)):
        mark(lp.suspects, k)
    return True


@kernel
def change_bounds(lp: Simplex, columns: Any, lower: Any, upper: Any) -> None:
    """The new bounds must be finite, so that the basis stays dual feasible."""
    state = lp.state
    for k in range(len(columns)):
        j = columns[k]
        state.lower[j], state.upper[j] = lower[k], upper[k]
        if state.position[j] >= 0:
            mark(lp.suspects, state.position[j])
        else:
            _move_to_bound(lp, j, state.value[j])
    _apply_moves(lp)


@kernel
def iterate(lp: Simplex, cutoff: float, most_iterations: int) -> int:
    """Pivot until the LP is optimal or its objective, which only rises, reaches `cutoff`; infeasible counts as that."""
    state, etas = lp.state, lp.etas
    for _ in range(most_iterations):
        if state.objective[0] >= cutoff:
            return CUT_OFF
        position, excess = _choose_leaving(lp)
        if position < 0:
            return OPTIMAL
        lp.counters[ITERATIONS] += 1
        lp.inverse_row.value[position] = 1.0
        mark(lp.inverse_row.bits, position)
        inverse_count = solve_transposed(lp.factors, etas, lp.counters[ETAS], lp.inverse_row)
        row_count = _compute_pivot_row(lp, inverse_count)
        entering = _choose_entering(lp, row_count, excess)
        sound = entering >= 0 and _pivot(lp, position, excess, entering, inverse_count, row_count)
        clear(lp.inverse_row, inverse_count)
        clear(lp.pivot_row, row_count)
        count = lp.counters[ETAS]
        if entering < 0:
            return CUT_OFF
        if not sound and count == 0:
            return FAILED
        full = count == len(etas.pivot) or etas.start[count] + len(state.basis) > len(etas.index)
        if (full or not sound) and not refresh(lp):
            return FAILED
    return STOPPED


@inlined
def _move_to_bound(lp: Simplex, j: int, was: float) -> None:
    """Put a nonbasic column at the bound that its reduced cost asks for, and note what that does to the rows."""
    state = lp.state
    lower, upper, reduced_cost = state.lower[j], state.upper[j], state.reduced_cost[j]
    goes_up = reduced_cost < -_DUAL or (reduced_cost <= _DUAL and was >= upper)
    target = upper if goes_up else lower
    if np.isinf(target):
        target = lower if goes_up else upper
        target = 0.0 if np.isinf(target) else target
        state.reduced_cost[j] = 0.0
    change, state.value[j] = target - state.value[j], target
    if change != 0:
        state.objective[0] += change * lp.cost[j]
        for entry in range(lp.by_column.start[j], lp.by_column.start[j + 1]):
            position = lp.factors.position_of_row[lp.by_column.index[entry]]
            lp.column.value[position] += change * lp.by_column.value[entry]
            mark(lp.column.bits, position)


@inner
def _apply_moves(lp: Simplex) -> None:
    count = solve(lp.factors, lp.etas, lp.counters[ETAS], lp.column)
    for k in range(count):
        position = lp.column.nonzeros[k]
        basic = lp.state.basis[position]
        lp.state.value[basic] -= lp.column.value[position]
        lp.state.objective[0] -= lp.column.value[position] * lp.cost[basic]
        mark(lp.suspects, position)
    clear(lp.column, count)


@inner
def _choose_leaving(lp: Simplex) -> tuple[int, float]:
    """The basis position that is most infeasible for its weight, and by how much it exceeds its bound."""
    state = lp.state
    chosen, chosen_excess, steepest = -1, 0.0, 0.0
    for word in range(len(lp.suspects)):
        left = lp.suspects[word]
        while left:
            bit = lowest_bit(left)
            left &= left - 1
            j = state.basis[np.uint64(64 * word + bit)]
            excess = max(state.value[j] - state.upper[j], 0.0) + min(state.value[j] - state.lower[j], 0.0)
            if abs(excess) <= _PRIMAL:
                lp.suspects[word] &= ~(1 << bit)
            elif excess * excess > steepest * state.weight[j]:
                chosen, chosen_excess, steepest = 64 * word + bit, excess, excess * excess / state.weight[j]
    return chosen, chosen_excess


@inner
def _compute_pivot_row(lp: Simplex, inverse_count: int) -> int:
    """Row `position` of B⁻¹·matrix. Only the entries of nonbasic columns are listed; the others are cleared."""
    row, by_row, touched, count = lp.pivot_row, lp.by_row, np.uint64(0), np.uint64(0)
    for k in range(inverse_count):
        position = lp.inverse_row.nonzeros[k]
        factor, i = lp.inverse_row.value[position], np.uint64(lp.factors.row_at[position])
        for entry in range(by_row.start[i], by_row.start[i + np.uint64(1)]):
            j = by_row.index[entry]
            before = row.value[j]
            row.nonzeros[touched] = j
            touched += np.uint64(before == 0)
            # The tiny term keeps an entry that cancels from being listed twice.
            row.value[j] = before + factor * by_row.value[entry] + 1e-100
    for k in range(touched):
        j = row.nonzeros[k]
        listed = (lp.state.position[j] < 0) & (abs(row.value[j]) > 1e-12)
        row.value[j] *= listed
        row.nonzeros[count] = j
        count += np.uint64(listed)
    return int(np.int64(count))


@inner
def _choose_entering(lp: Simplex, row_count: int, excess: float) -> int:
    """Of the columns whose reduced cost reaches zero about first, the one with the largest pivot."""
    state, row, sign = lp.state, lp.pivot_row, np.sign(excess)
    longest_step, chosen, largest = np.inf, -1, 0.0
    for choosing in range(2):
        for k in range(row_count):
            j = row.nonzeros[k]
            alpha = sign * row.value[j]
            if alpha > _PIVOT and state.value[j] < state.upper[j]:
                slack = max(state.reduced_cost[j], 0.0)
            elif alpha < -_PIVOT and state.value[j] > state.lower[j]:
                slack, alpha = max(-state.reduced_cost[j], 0.0), -alpha
            else:
                continue
            if not choosing:
                longest_step = min(longest_step, (slack + _DUAL) / alpha)
            elif slack <= longest_step * alpha and alpha > largest:
                chosen, largest = int(np.int64(j)), alpha
    return chosen


@inner
def _pivot(lp: Simplex, position: int, excess: float, entering: int, inverse_count: int, row_count: int) -> bool:
    """Exchange two columns. Returns False, and changes nothing, if row and column disagree about the pivot."""
    state, column, row = lp.state, lp.column, lp.pivot_row
    for entry in range(lp.by_column.start[entering], lp.by_column.start[entering + 1]):
        place = lp.factors.position_of_row[lp.by_column.index[entry]]
        column.value[place] = lp.by_column.value[entry]
        mark(column.bits, place)
    count = solve(lp.factors, lp.etas, lp.counters[ETAS], column)
    pivot, leaving = column.value[position], state.basis[position]
    if abs(pivot - row.value[entering]) > 1e-6 * abs(pivot):
        clear(column, count)
        return False
    dual_step, primal_step = state.reduced_cost[entering] / pivot, excess / pivot
    if dual_step * excess < 0:
        dual_step = 0.0
    for k in range(row_count):
        state.reduced_cost[row.nonzeros[k]] -= dual_step * row.value[row.nonzeros[k]]
    state.reduced_cost[entering], state.reduced_cost[leaving] = 0.0, -dual_step
    state.objective[0] += dual_step * excess
    state.weight[entering] = _update_values_and_weights(lp, count, inverse_count, pivot, primal_step)
    state.value[entering] += primal_step
    state.value[leaving] = state.upper[leaving] if excess > 0 else state.lower[leaving]
    state.basis[position], state.position[entering], state.position[leaving] = entering, position, -1
    _append_eta(lp, position, count)
    clear(column, count)
    return True


@inlined
def _update_values_and_weights(lp: Simplex, count: int, inverse_count: int, pivot: float, step: float) -> float:
    """Forrest and Goldfarb's update of the squared norms of the rows of B⁻¹. Returns the entering column's."""
    state, column, spare, norm = lp.state, lp.column, lp.spare, 0.0
    for k in range(inverse_count):
        place = lp.inverse_row.nonzeros[k]
        spare.value[place] = lp.inverse_row.value[place]
        norm += spare.value[place] ** 2
        mark(spare.bits, place)
    spare_count = solve(lp.factors, lp.etas, lp.counters[ETAS], spare)
    for k in range(count):
        place = column.nonzeros[k]
        j, ratio = state.basis[place], column.value[place] / pivot
        state.value[j] -= step * column.value[place]
        state.weight[j] = max(1e-4, state.weight[j] + ratio * (ratio * norm - 2 * spare.value[place]))
        mark(lp.suspects, place)
    clear(spare, spare_count)
    return max(1e-4, norm / pivot**2)


@inlined
def _append_eta(lp: Simplex, position: int, count: int) -> None:
    etas, column, eta = lp.etas, lp.column, lp.counters[ETAS]
    end = np.int64(etas.start[eta])
    for k in range(count):
        if column.nonzeros[k] != position:
            etas.index[end], etas.value[end] = column.nonzeros[k], column.value[column.nonzeros[k]]
            end += 1
    etas.start[eta + 1], etas.position[eta], etas.pivot[eta] = end, position, column.value[position]
    lp.counters[ETAS] += 1
    lp.counters[STAMP] += 1
    lp.stamps[eta + 1] = lp.counters[STAMP]
