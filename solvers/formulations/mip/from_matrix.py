"""Derive axes from the constraint matrix alone.

Three attempts, of which the first to succeed counts:

1. Stock. A variable that leaves one equation and enters another carries something through time. Such equations form
   chains; a chain is an *item* and a place in it is a *period*.
2. Blocks. Without its longest rows the model falls apart into *blocks*; those rows are the *links* across them.
3. Bands. The variables are ordered so that neighbours share rows, and cut into *blocks*.
"""

import math

import numpy as np
from scipy.sparse import block_array, coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, reverse_cuthill_mckee

from instances.arrays import Flags, Ints
from instances.mip.data import Model
from instances.mip.nearness import nearest_rows
from solvers.formulation import NONE
from solvers.ranks import rank_among_equals

SHORTEST_CHAIN = 3


def axes_from_matrix(model: Model) -> dict[str, Ints]:
    """The position of every integer variable on one or two axes; NONE for the other variables."""
    found = _along_stock(model) or _by_blocks(model) or _by_bands(model)
    labels = {axis: _ranks(positions, model.integer) for axis, positions in found.items()}
    return {axis: positions for axis, positions in labels.items() if positions.max() > 0} or labels


def _along_stock(model: Model) -> dict[str, Ints] | None:
    carrying = _carrying_columns(model)
    # A lot that one equation makes and another consumes looks like stock, but shares a row with its setup.
    has_integer = np.abs(model.matrix) @ model.integer.astype(float) > 0
    switched = np.abs(model.matrix).T @ (has_integer & (model.row_lower != model.row_upper)).astype(float) > 0
    for columns in (carrying & ~switched & ~model.integer, carrying):
        rows, chain, place = _chains(model, columns)
        if len(rows):
            nearest = nearest_rows(model.matrix, rows)
            if np.mean(nearest[model.integer] != NONE) >= 0.8:
                item, period = np.append(chain, 0)[nearest], np.append(place, 0)[nearest]
                return {"item": _told_apart(item, period, model.integer), "period": period}
    return None


def _told_apart(item: Ints, period: Ints, integer: Flags) -> Ints:
    """Where a few variables share an item and a period, as the setups of two machines do, each gets its own item."""
    columns = np.flatnonzero(integer)
    cells = item[columns] * (period.max() + 1) + period[columns]
    rank = np.zeros(len(item), dtype=np.int64)
    rank[columns] = rank_among_equals(cells)
    finer = item * (rank.max() + 1) + rank
    return finer if len(np.unique(finer[columns])) <= 2 * len(np.unique(item[columns])) else item


def _carrying_columns(model: Model) -> Flags:
    """Those that are in exactly two equations, with opposite signs."""
    equations = model.matrix[model.row_lower == model.row_upper]
    count = len(model.variables)
    positive = np.bincount(equations.indices[equations.data > 0], minlength=count)
    return (positive == 1) & (np.bincount(equations.indices, minlength=count) == 2)


def _chains(model: Model, columns: Flags) -> tuple[Ints, Ints, Ints]:
    """The rows of the longest chains, chain by chain, and for every row its chain and its place in it.

    A chain starts at the end that the model states first.
    """
    height = len(model.constraints)
    equations = np.flatnonzero(model.row_lower == model.row_upper)
    first, second = equations[model.matrix[equations][:, columns].tocsc().indices].reshape(-1, 2).T.astype(np.int32)
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(height, height)).tocsr()
    graph = graph + graph.T
    count, chain = connected_components(graph, directed=False)
    degree = np.diff(graph.indptr)
    length = np.bincount(chain, minlength=count)
    is_path = (np.bincount(chain, degree == 1, count) == 2) & (np.bincount(chain, degree > 2, count) == 0)
    length = np.where(is_path & (length >= SHORTEST_CHAIN), length, 0)
    if not length.any():
        return np.empty(0, dtype=np.int64), chain, chain
    commonest = np.argmax(np.bincount(length, length))
    rows = np.flatnonzero(length[chain] == commonest)
    ends = rows[degree[rows] == 1]
    starts = ends[np.unique(chain[ends], return_index=True)[1]]
    place = dijkstra(graph, indices=starts, unweighted=True, min_only=True)
    return rows[np.argsort(chain[rows], kind="stable")], chain, np.where(np.isfinite(place), place, 0).astype(np.int64)


def _by_blocks(model: Model) -> dict[str, Ints] | None:
    lengths = np.diff(model.matrix.indptr)
    limits = np.unique(lengths)
    decisions = int(model.integer.sum())
    # Bisect for the longest rows that can stay with no block holding more than half of the integer variables.
    low, high, blocks = -1, len(limits), None
    while high - low > 1:
        middle = (low + high) // 2
        parts = _parts(model.matrix[lengths <= limits[middle]])
        if 2 * np.bincount(parts[model.integer]).max() <= decisions:
            low, blocks = middle, parts
        else:
            high = middle
    if blocks is None or 2 * len(np.unique(blocks[model.integer])) > decisions:
        return None
    links = nearest_rows(model.matrix, np.flatnonzero(lengths > limits[low]))
    return {"block": blocks, "link": links}


def _parts(matrix: csr_array) -> Ints:
    return connected_components(_columns_and_rows(matrix), directed=False)[1][: matrix.shape[1]]


def _by_bands(model: Model) -> dict[str, Ints]:
    width = len(model.variables)
    order = reverse_cuthill_mckee(_columns_and_rows(model.matrix), symmetric_mode=True)[::-1]
    order = order[order < width]
    order = order[model.integer[order]]
    blocks = np.zeros(width, dtype=np.int64)
    blocks[order] = np.arange(len(order)) * math.ceil(math.sqrt(len(order))) // len(order)
    return {"block": blocks}


def _columns_and_rows(matrix: csr_array) -> csr_array:
    """The graph whose nodes are the columns, then the rows, and whose edges are the entries."""
    return block_array([[None, matrix.T], [matrix, None]], format="csr")


def _ranks(positions: Ints, integer: Flags) -> Ints:
    ranks = np.full(len(integer), NONE)
    ranks[integer] = np.unique(positions[integer], return_inverse=True)[1]
    return ranks
