"""Solving with a basis: its LU factors, and one eta vector for each pivot since they were computed."""

from typing import Any, NamedTuple

import numpy as np

from solvers.engine.warm.bits import bitmap, leading_zeros, lowest_bit, mark
from solvers.engine.warm.compiling import inlined, inner
from solvers.engine.warm.factor import L_COLUMNS, L_ROWS, U_COLUMNS, U_ROWS, Factors

_TINY = 1e-12


class Vector(NamedTuple):
    """Dense values, all zero between uses. `bits` marks the nonzeros during a solve, `nonzeros` lists them after."""

    value: Any
    bits: Any
    nonzeros: Any


class Etas(NamedTuple):
    start: Any
    index: Any
    value: Any
    position: Any
    pivot: Any


def vector(size: int) -> Vector:
    return Vector(np.zeros(size), bitmap(size), np.zeros(size, dtype=np.uint32))


@inner
def solve(factors: Factors, etas: Etas, count: int, x: Vector) -> int:
    """x ← B⁻¹x, using `count` etas. Returns the number of nonzeros."""
    _ascend(factors, L_COLUMNS, x)
    _descend(factors, U_COLUMNS, x)
    for eta in range(count):
        step = x.value[etas.position[eta]]
        if abs(step) > _TINY:
            step /= etas.pivot[eta]
            x.value[etas.position[eta]] = step
            for entry in range(etas.start[eta], etas.start[eta + 1]):
                x.value[etas.index[entry]] -= step * etas.value[entry]
                mark(x.bits, etas.index[entry])
    return _gather(x)


@inner
def solve_transposed(factors: Factors, etas: Etas, count: int, x: Vector) -> int:
    """x ← B⁻ᵀx, using `count` etas. Returns the number of nonzeros."""
    for eta in range(count - 1, -1, -1):
        total = x.value[etas.position[eta]]
        for entry in range(etas.start[eta], etas.start[eta + 1]):
            total -= etas.value[entry] * x.value[etas.index[entry]]
        x.value[etas.position[eta]] = total / etas.pivot[eta]
        if total != 0:
            mark(x.bits, etas.position[eta])
    _ascend(factors, U_ROWS, x)
    _descend(factors, L_ROWS, x)
    return _gather(x)


@inner
def clear(x: Vector, count: int) -> None:
    for k in range(count):
        x.value[x.nonzeros[k]] = 0.0


@inner
def _ascend(factors: Factors, triangle: int, x: Vector) -> None:
    for word in range(len(x.bits)):
        left = x.bits[word]
        while left:
            bit = lowest_bit(left)
            _substitute(factors, triangle, x, np.uint64(64 * word + bit))
            left = x.bits[word] & (-2 << bit)


@inner
def _descend(factors: Factors, triangle: int, x: Vector) -> None:
    for word in range(len(x.bits) - 1, -1, -1):
        left = x.bits[word]
        while left:
            bit = 63 - leading_zeros(left)
            _substitute(factors, triangle, x, np.uint64(64 * word + bit))
            left = x.bits[word] & ~(-1 << bit)


@inlined
def _substitute(factors: Factors, triangle: int, x: Vector, position: Any) -> None:
    which = np.uint64(triangle)
    step = x.value[position] * factors.inverse_pivot[which, position]
    x.value[position] = step
    if abs(step) > _TINY:
        for entry in range(factors.start[which, position], factors.start[which, position + np.uint64(1)]):
            x.value[factors.index[which, entry]] -= step * factors.value[which, entry]
            mark(x.bits, factors.index[which, entry])


@inner
def _gather(x: Vector) -> int:
    count = 0
    for word in range(len(x.bits)):
        left, x.bits[word] = x.bits[word], 0
        while left:
            position = np.uint64(64 * word + lowest_bit(left))
            left &= left - 1
            if abs(x.value[position]) > _TINY:
                x.nonzeros[count] = position
                count += 1
            else:
                x.value[position] = 0.0
    return count
