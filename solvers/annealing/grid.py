"""Moves on a matrix of binary decisions whose columns are periods.

A move applies one operation to a row and to some of its *partners*, which are rows that were accepted together
before. Each row may take its *twins* along: rows whose values go with its own, as a part's do with its product's.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.chance import below, uniform
from solvers.engine.warm.bits import copy
from solvers.engine.warm.compiling import inner, kernel

FLIP, SWAP, LEAP, MERGE, ROTATE, TRADE, SCATTER, GRAFT = range(8)
# A kind of move is an operation, a number of rows (1, 2, 3 or many), and which twins follow (none, close, or some).
KINDS = (8, 4, 3)
# The entries of Grid.counts, and of Grid.costs.
CELLS, ROWS, KIND, UPHILL, STATE = range(5)
CURRENT, LEAST, WORK, UPHILL_WORK = range(4)
_MANY_ROWS = 12
_CLOSE = 0.8
# Smaller changes of a cost that is about 1 are noise.
_LEVEL = 1e-6


class Grid(NamedTuple):
    """`value` is `kept` but for the `cells` of the move under way.

    Attributes:
        likeness: The correlation of each row with each of its `twins`.
        archive: Earlier states, from which stretches are grafted.
        odds: Cumulative, by kind of move. `merit` holds how much each kind has changed, and its work.
    """

    value: Any
    kept: Any
    movable: Any
    best: Any
    partners: Any
    twins: Any
    likeness: Any
    archive: Any
    visited: Any
    cells: Any
    rows: Any
    odds: Any
    merit: Any
    counts: Any
    costs: Any
    chance: Any


@kernel
def propose(grid: Grid) -> int:
    """Make a move, and return how many `cells` it has changed. There may be none."""
    chance, width = grid.chance, grid.value.shape[1]
    kind, drawn = 0, uniform(chance)
    while kind < len(grid.odds) - 1 and grid.odds[kind] < drawn:
        kind += 1
    operation, group, following = kind // (KINDS[1] * KINDS[2]), kind // KINDS[2] % KINDS[1], kind % KINDS[2]
    grid.counts[CELLS], grid.counts[KIND] = 0, kind
    _choose_rows(grid, group + 1 + (operation == TRADE) if group < KINDS[1] - 1 else _MANY_ROWS)
    length = 1 if operation in (FLIP, TRADE) else 2 if operation in (SWAP, SCATTER, GRAFT) else 3
    if operation in (ROTATE, TRADE, GRAFT):
        length += int(uniform(chance) ** 2 * max(0, width - length + 1))
    length = min(length, width)
    first = below(chance, width - length + 1)
    if operation in (ROTATE, TRADE, GRAFT) and uniform(chance) < 0.3:
        first = 0 if uniform(chance) < 0.5 else width - length
    if operation == GRAFT:
        _graft(grid, first, length)
    else:
        _change_rows(grid, operation, first, length)
    if following:
        _take_twins_along(grid, following == 1)
    return grid.counts[CELLS]


@inner
def key(grid: Grid) -> int:
    """A hash of the move under way."""
    total, width = 0, grid.value.shape[1]
    for cell in grid.cells[: grid.counts[CELLS]]:
        total += _hash(2 * cell + grid.value[cell // width, cell % width])
    return total >> 20


@kernel
def settle(grid: Grid, cost: float, temperature: float, work: float) -> float:
    """Accept the move under way at `cost`, or take it back if that is infinite. Returns its worth, from 0 to 1."""
    grid.costs[WORK] += work
    grid.merit[1, grid.counts[KIND]] += work
    width, target = grid.value.shape[1], grid.value if np.isinf(cost) else grid.kept
    for cell in grid.cells[: grid.counts[CELLS]]:
        target[cell // width, cell % width] ^= 1
    if np.isinf(cost):
        return 0.0
    change, grid.costs[CURRENT] = cost - grid.costs[CURRENT], cost
    if change > max(_LEVEL, 0.2 * temperature):
        grid.counts[UPHILL] += 1
        grid.costs[UPHILL_WORK] += work
    weight = min(1.0, abs(change) / (temperature + _LEVEL)) * (1.0 if _is_new(grid) else 0.1)
    # Trying a cell on and off is easy, and leads nowhere new.
    grid.merit[0, grid.counts[KIND]] += weight * min(grid.counts[CELLS], 6)
    if uniform(grid.chance) < weight:
        _learn_partners(grid)
    if cost < grid.costs[LEAST] - 1e-9:
        grid.costs[LEAST] = cost
        for row in range(len(grid.value)):
            copy(grid.best[row], grid.value[row])
    return min(1.0, 0.05 + weight * min(grid.counts[CELLS], 6) / 3)


@inner
def _is_new(grid: Grid) -> bool:
    """Whether the move under way leads to a state that is not among the recent ones."""
    for cell in grid.cells[: grid.counts[CELLS]]:
        grid.counts[STATE] ^= _hash(cell)
    state = grid.counts[STATE]
    new, grid.visited[(state >> 20) % len(grid.visited)] = (
        grid.visited[(state >> 20) % len(grid.visited)] != state,
        state,
    )
    return new


@inner
def _hash(number: int) -> int:
    mixed = (number + 1) * 6364136223846793005
    return (mixed ^ mixed >> 29) * 1442695040888963407


@inner
def _choose_rows(grid: Grid, wanted: int) -> None:
    rows, chance, height, count = grid.rows, grid.chance, len(grid.value), 1
    if wanted == _MANY_ROWS and uniform(chance) < 6 / height:
        grid.counts[ROWS] = height
        for row in range(height):
            rows[row] = row
        return
    rows[0], wanted = below(chance, height), min(wanted, height)
    for _ in range(min(20, 4 * wanted)):
        if count == wanted:
            break
        row = grid.partners[rows[below(chance, count)], below(chance, grid.partners.shape[1])]
        rows[count] = below(chance, height) if uniform(chance) < 0.2 else row
        new = True
        for k in range(count):
            new &= rows[k] != rows[count]
        count += new
    grid.counts[ROWS] = count


@inner
def _change_rows(grid: Grid, operation: int, first: int, length: int) -> None:
    count, last, turn = grid.counts[ROWS], first + length - 1, 1 if uniform(grid.chance) < 0.5 else length - 1
    for k in range(count):
        row, flipped = grid.rows[k], 1 + below(grid.chance, 3)
        old = grid.kept[row]
        for offset in range(length):
            t = first + offset
            if operation == FLIP:
                new = old[t] ^ 1
            elif operation in (SWAP, LEAP):
                new = old[last - offset]
            elif operation == MERGE:
                new = old[t] ^ (old[first] == old[last] != old[(first + last) // 2])
            elif operation == ROTATE:
                new = old[first + (offset + turn) % length]
            elif operation == TRADE:
                new = grid.kept[grid.rows[(k + 1) % count], t]
            else:
                new = old[t] ^ (flipped >> offset & 1)
            _set(grid, row, t, new)


@inner
def _graft(grid: Grid, first: int, length: int) -> None:
    """From an earlier state or this one, at the same periods or at others."""
    chance, width, drawn = grid.chance, grid.value.shape[1], uniform(grid.chance)
    source = grid.kept if drawn < 0.3 else grid.archive[below(chance, len(grid.archive))]
    start = first if drawn > 0.6 else min(width - length, max(0, first + below(chance, 9) - 4))
    for row in grid.rows[: grid.counts[ROWS]]:
        for offset in range(length):
            _set(grid, row, first + offset, source[row, start + offset])


@inner
def _take_twins_along(grid: Grid, close_only: bool) -> None:
    width, least = grid.value.shape[1], _CLOSE if close_only else 0.2 + 0.6 * uniform(grid.chance)
    for cell in grid.cells[: grid.counts[CELLS]]:
        row, t = divmod(cell, width)
        for k in range(grid.twins.shape[1]):
            twin = grid.twins[row, k]
            if grid.likeness[row, k] > least and grid.value[twin, t] == grid.kept[twin, t]:
                _set(grid, twin, t, grid.value[row, t])


@inner
def _set(grid: Grid, row: int, t: int, value: int) -> None:
    if grid.value[row, t] != value and grid.movable[row, t]:
        grid.value[row, t] = value
        grid.cells[grid.counts[CELLS]] = row * grid.value.shape[1] + t
        grid.counts[CELLS] += 1


@inner
def _learn_partners(grid: Grid) -> None:
    chance, count, width = grid.chance, grid.counts[CELLS], grid.value.shape[1]
    one, other = grid.cells[below(chance, count)] // width, grid.cells[below(chance, count)] // width
    if one != other:
        grid.partners[one, below(chance, grid.partners.shape[1])] = other
        grid.partners[other, below(chance, grid.partners.shape[1])] = one
