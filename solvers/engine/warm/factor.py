"""Sparse LU factorisation of a simplex basis, by Markowitz's rule with threshold pivoting."""

from typing import Any, NamedTuple

import numpy as np

from solvers.engine.warm.compiling import inlined, inner, kernel

L_COLUMNS, L_ROWS, U_ROWS, U_COLUMNS = range(4)
_THRESHOLD = 0.1
_SMALLEST_PIVOT = 1e-9
_ROOM = 4
_LOOK_AHEAD = 6


class Sparse(NamedTuple):
    """A matrix by columns, or by rows. Indices are unsigned, which spares Numba the test for negative ones."""

    start: Any
    index: Any
    value: Any


class Factors(NamedTuple):
    """L and U in pivot order, each by rows and by columns: the first index of the arrays picks one of the four."""

    start: Any
    index: Any
    value: Any
    inverse_pivot: Any
    position_of_row: Any
    row_at: Any


class Lists(NamedTuple):
    """The rows or the columns still to be eliminated. A list that outgrows its room moves to the end of the pool."""

    start: Any
    length: Any
    room: Any
    index: Any
    value: Any
    end: Any


class Scratch(NamedTuple):
    rows: Lists
    columns: Lists
    position_of_column: Any
    slot: Any
    singletons: Any
    remaining: Any


def allocate(size: int, entries: int) -> tuple[Factors, Scratch]:
    """For bases of `size` rows whose factors have at most about `entries` nonzeros."""

    def ints(length: int) -> Any:
        return np.zeros(length, dtype=np.int64)

    def lists() -> Lists:
        pool = 2 * entries + 2 * _ROOM * size
        return Lists(ints(size), ints(size), ints(size), ints(pool), np.zeros(pool), ints(1))

    start, index = np.zeros((4, size + 2), dtype=np.uint32), np.zeros((4, entries), dtype=np.uint32)
    factors = Factors(start, index, np.zeros((4, entries)), np.ones((4, size)), ints(size), ints(size))
    return factors, Scratch(lists(), lists(), ints(size), ints(size), ints(entries + 2 * size), ints(size))


@kernel
def factorise(matrix: Sparse, basis: Any, factors: Factors, scratch: Scratch) -> bool:
    """Reorders `basis` into pivot order. Returns False if it is singular or fills in beyond the arrays."""
    size, rows, columns = len(basis), scratch.rows, scratch.columns
    _load(matrix, basis, rows, columns)
    waiting = 0
    for k in range(size):
        factors.position_of_row[k] = scratch.position_of_column[k] = scratch.slot[k] = -1
        scratch.remaining[k] = k
        if columns.length[k] == 1:
            scratch.singletons[waiting] = k
            waiting += 1
    remaining = size
    for position in range(size):
        row = column = -1
        while waiting and column < 0:
            waiting -= 1
            candidate = scratch.singletons[waiting]
            if candidate >= 0 and scratch.position_of_column[candidate] < 0 and columns.length[candidate] == 1:
                row, column = columns.index[columns.start[candidate]], candidate
            elif candidate < 0 and factors.position_of_row[~candidate] < 0 and rows.length[~candidate] == 1:
                row, column = ~candidate, rows.index[rows.start[~candidate]]
        if column < 0:
            row, column, remaining = _markowitz(scratch, remaining)
        if column < 0:
            return False
        factors.position_of_row[row] = scratch.position_of_column[column] = position
        factors.row_at[position] = row
        waiting = _eliminate(row, column, position, factors, scratch, waiting)
        if waiting < 0:
            return False
    _finish(factors, L_COLUMNS, L_ROWS, factors.position_of_row)
    _finish(factors, U_ROWS, U_COLUMNS, scratch.position_of_column)
    for k in range(size):
        scratch.slot[scratch.position_of_column[k]] = basis[k]
    for k in range(size):
        basis[k] = scratch.slot[k]
    return True


@inner
def _load(matrix: Sparse, basis: Any, rows: Lists, columns: Lists) -> None:
    for k in range(len(basis)):
        rows.room[k], rows.length[k] = _ROOM, 0
    end = 0
    for k in range(len(basis)):
        columns.start[k] = end
        for entry in range(matrix.start[basis[k]], matrix.start[basis[k] + 1]):
            columns.index[end] = matrix.index[entry]
            rows.room[matrix.index[entry]] += 1
            end += 1
        columns.length[k] = end - columns.start[k]
        columns.room[k] = columns.length[k] + _ROOM
        end += _ROOM
    columns.end[0], end = end, 0
    for k in range(len(basis)):
        rows.start[k] = end
        end += rows.room[k]
    rows.end[0] = end
    for k in range(len(basis)):
        for entry in range(matrix.start[basis[k]], matrix.start[basis[k] + 1]):
            row = matrix.index[entry]
            place = rows.start[row] + rows.length[row]
            rows.index[place], rows.value[place] = k, matrix.value[entry]
            rows.length[row] += 1


@inlined
def _markowitz(scratch: Scratch, remaining: int) -> tuple[int, int, int]:
    """The stable pivot of least fill among the first few short columns. Also drops finished columns from the list."""
    rows, columns = scratch.rows, scratch.columns
    best_row = best_column = -1
    least_fill, shortest, tried, k = 1 << 60, 1 << 30, 0, remaining - 1
    while k >= 0 and not (best_column >= 0 and remaining - k > _LOOK_AHEAD * shortest):
        column = scratch.remaining[k]
        if scratch.position_of_column[column] >= 0:
            remaining -= 1
            scratch.remaining[k] = scratch.remaining[remaining]
        elif columns.length[column] < shortest or (columns.length[column] == shortest and tried < 4):
            for entry in range(columns.start[column], columns.start[column] + columns.length[column]):
                row = columns.index[entry]
                fill = (rows.length[row] - 1) * (columns.length[column] - 1)
                if fill >= least_fill:
                    continue
                largest = own = 0.0
                for place in range(rows.start[row], rows.start[row] + rows.length[row]):
                    largest = max(largest, abs(rows.value[place]))
                    if rows.index[place] == column:
                        own = abs(rows.value[place])
                if own >= _THRESHOLD * largest and own > _SMALLEST_PIVOT:
                    best_row, best_column, least_fill, shortest = row, column, fill, columns.length[column]
            tried += best_column >= 0
        k -= 1
    return best_row, best_column, remaining


@inlined
def _eliminate(row: int, column: int, position: int, factors: Factors, scratch: Scratch, waiting: int) -> int:
    """Move the pivot's row to U and its column to L. Returns the new number of singletons waiting, or -1."""
    rows, columns, slot = scratch.rows, scratch.columns, scratch.slot
    first = u_end = np.int64(factors.start[U_ROWS, position])
    l_end = np.int64(factors.start[L_COLUMNS, position])
    needed = rows.length[row] + columns.length[column]
    if max(u_end, l_end, waiting) + needed > factors.index.shape[1]:
        return -1
    pivot = _take(rows, row, column)
    if abs(pivot) < _SMALLEST_PIVOT:
        return -1
    factors.inverse_pivot[U_ROWS, position] = factors.inverse_pivot[U_COLUMNS, position] = 1 / pivot
    for place in range(rows.start[row], rows.start[row] + rows.length[row]):
        factors.index[U_ROWS, u_end], factors.value[U_ROWS, u_end] = rows.index[place], rows.value[place]
        _take(columns, rows.index[place], row)
        u_end += 1
    for entry in range(columns.start[column], columns.start[column] + columns.length[column]):
        other = columns.index[entry]
        if other == row:
            continue
        multiplier = _take(rows, other, column) / pivot
        factors.index[L_COLUMNS, l_end], factors.value[L_COLUMNS, l_end] = other, multiplier
        l_end += 1
        if u_end > first:
            for offset in range(rows.length[other]):
                slot[rows.index[rows.start[other] + offset]] = offset
            for place in range(first, u_end):
                target, change = np.int64(factors.index[U_ROWS, place]), -multiplier * factors.value[U_ROWS, place]
                if slot[target] >= 0:
                    rows.value[rows.start[other] + slot[target]] += change
                elif not (_append(rows, other, target, change) and _append(columns, target, other, 0.0)):
                    return -1
            for offset in range(rows.length[other]):
                slot[rows.index[rows.start[other] + offset]] = -1
        if rows.length[other] == 1:
            scratch.singletons[waiting] = ~other
            waiting += 1
    for place in range(first, u_end):
        if columns.length[factors.index[U_ROWS, place]] == 1:
            scratch.singletons[waiting] = factors.index[U_ROWS, place]
            waiting += 1
    factors.start[U_ROWS, position + 1], factors.start[L_COLUMNS, position + 1] = u_end, l_end
    return waiting


@inner
def _take(lists: Lists, which: int, index: int) -> float:
    """Remove the entry `index` from a list, and return its value."""
    place = lists.start[which]
    while lists.index[place] != index:
        place += 1
    lists.length[which] -= 1
    value, last = lists.value[place], lists.start[which] + lists.length[which]
    lists.index[place], lists.value[place] = lists.index[last], lists.value[last]
    return value


@inner
def _append(lists: Lists, which: int, index: int, value: float) -> bool:
    start, length = lists.start[which], lists.length[which]
    if length == lists.room[which]:
        end = lists.end[0]
        if end + 2 * length > len(lists.index):
            return False
        for offset in range(length):
            lists.index[end + offset], lists.value[end + offset] = (
                lists.index[start + offset],
                lists.value[start + offset],
            )
        lists.start[which], lists.room[which], lists.end[0] = end, 2 * length, end + 2 * length
        start = end
    lists.index[start + length], lists.value[start + length] = index, value
    lists.length[which] += 1
    return True


@inner
def _finish(factors: Factors, source: int, target: int, position_of: Any) -> None:
    """Renumber a triangle's indices into pivot order, and write its transpose."""
    start, index, value, size = factors.start, factors.index, factors.value, len(position_of)
    for k in range(size + 2):
        start[target, k] = 0
    for entry in range(start[source, size]):
        index[source, entry] = position_of[index[source, entry]]
        start[target, index[source, entry] + 2] += 1
    for k in range(size):
        start[target, k + 2] += start[target, k + 1]
    for k in range(size):
        for entry in range(start[source, k], start[source, k + 1]):
            place = start[target, index[source, entry] + 1]
            index[target, place], value[target, place] = k, value[source, entry]
            start[target, index[source, entry] + 1] += 1
