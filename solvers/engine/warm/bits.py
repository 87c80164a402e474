"""Sets of positions as bitmaps. Walking one in order visits a sparse vector without sorting it or scanning it."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from solvers.engine.warm.compiling import inlined, inner


def bitmap(size: int) -> Any:
    return np.zeros(size // 64 + 1, dtype=np.int64)


@inlined
def mark(bits: Any, position: int) -> None:
    bits[np.uint64(position) >> np.uint64(6)] |= 1 << (np.int64(position) & 63)


@inner
def copy(target: Any, source: Any) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate
