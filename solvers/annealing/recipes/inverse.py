"""The dense inverse of a small basis. Pivots are kept as a sum of outer products, so they are free to take back."""

from typing import Any, NamedTuple

import numpy as np

from solvers.engine.warm.compiling import inlined, inner

_TINY = 1e-11


class Inverse(NamedTuple):
    """B⁻¹ is `rows`, less left[k] ⊗ right[k] for each of the first `pivots[0]` k. `columns` is `rows` transposed."""

    rows: Any
    columns: Any
    left: Any
    right: Any
    pivots: Any


class Column(NamedTuple):
    """The first `length[0]` entries; a row may occur more than once."""

    row: Any
    value: Any
    length: Any


def allocate(size: int, most_pivots: int) -> Inverse:
    left, right = np.zeros((2, most_pivots, size))
    return Inverse(np.eye(size), np.eye(size), left, right, np.zeros(1, dtype=np.int64))


@inlined
def append(column: Column, row: int, value: float) -> None:
    column.row[column.length[0]], column.value[column.length[0]] = row, value
    column.length[0] += 1


@inner
def add(target: Any, factor: float, source: Any) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@inner
def times_column(inverse: Inverse, column: Column, product: Any) -> None:
    for k in range(len(product)):
        product[k] = 0.0
    for entry in range(column.length[0]):
        add(product, column.value[entry], inverse.columns[column.row[entry]])
    for pivot in range(inverse.pivots[0]):
        factor = 0.0
        for entry in range(column.length[0]):
            factor += column.value[entry] * inverse.right[pivot, column.row[entry]]
        if abs(factor) > _TINY:
            add(product, -factor, inverse.left[pivot])


@inner
def add_row(inverse: Inverse, position: int, factor: float, target: Any) -> None:
    add(target, factor, inverse.rows[position])
    for pivot in range(inverse.pivots[0]):
        if inverse.left[pivot, position] != 0:
            add(target, -factor * inverse.left[pivot, position], inverse.right[pivot])


@inner
def exchange(inverse: Inverse, position: int, product: Any) -> None:
    """Put the column whose `product` with the inverse is given at `position`."""
    left, right = inverse.left[inverse.pivots[0]], inverse.right[inverse.pivots[0]]
    scale = 1 / product[position]
    for k in range(len(left)):
        left[k], right[k] = (product[k] * scale if abs(product[k]) > _TINY else 0.0), 0.0
    left[position] -= scale
    add_row(inverse, position, 1.0, right)
    for k in range(len(right)):
        right[k] = right[k] if abs(right[k]) > _TINY else 0.0
    inverse.pivots[0] += 1


@inner
def fold(inverse: Inverse) -> None:
    """Make the pivots permanent."""
    for k in range(len(inverse.rows)):
        for pivot in range(inverse.pivots[0]):
            if inverse.left[pivot, k] != 0:
                add(inverse.rows[k], -inverse.left[pivot, k], inverse.right[pivot])
            if inverse.right[pivot, k] != 0:
                add(inverse.columns[k], -inverse.right[pivot, k], inverse.left[pivot])
    inverse.pivots[0] = 0
