"""Where a search gets its chains."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.chain import Chain
from solvers.engine.search import Search
from solvers.formulation import NONE
from solvers.methods.windows import decision_matrix

# Beyond this, the chain could not try each decision even a few times.
_MOST_DECISIONS = 3000


def chain_maker(search: Search) -> Callable[[], Chain] | None:
    """The family's own chain, or else the general one where that applies."""
    own = search.formulation.chain
    return partial(own, search.rng) if own else binary_chain_maker(search)


def binary_chain_maker(search: Search) -> Callable[[], Chain] | None:
    """For a model whose integer columns are all binary decisions, and which has continuous ones to follow them."""
    formulation, mip = search.formulation, search.formulation.mip
    binary = (mip.lower >= 0) & (mip.upper <= 1)
    if formulation.followers.any() or mip.integer.all() or not binary[mip.integer].all():
        return None
    if not 0 < len(formulation.decisions) <= _MOST_DECISIONS:
        return None
    from solvers.annealing.binaries import BinaryChain  # Imports Numba.

    matrix = decision_matrix(formulation)
    if matrix.size > 4 * len(formulation.decisions):
        matrix = np.arange(len(formulation.decisions))[None]
    return partial(BinaryChain, mip, np.where(matrix == NONE, NONE, formulation.decisions[matrix]), search.rng)
