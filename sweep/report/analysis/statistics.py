"""Intervals and paired tests. Every sample holds one value per instance."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtrit

from instances.arrays import Floats

LEVEL = 0.05
EXACT_UP_TO = 50
# Differences that agree to this many decimals are tied.
_DECIMALS = 9


def interval(
    sample: Floats, within: tuple[float, float] = (0.0, 1.0), level: float = LEVEL
) -> tuple[float, float, float]:
    """The mean and Student's interval for it, cut to the values possible. One value gives an interval of NaN."""
    mean, size = float(np.mean(sample)), len(sample)
    if size < 2:
        return mean, math.nan, math.nan
    half = float(stdtrit(size - 1, 1 - level / 2) * np.std(sample, ddof=1) / math.sqrt(size))
    return mean, max(mean - half, within[0]), min(mean + half, within[1])


def signed_rank_test(differences: Floats) -> tuple[float, int]:
    """Wilcoxon's two-sided p-value, and the sign of the side with the larger rank sum.

    Zeros are dropped and ties share their mean rank. Up to EXACT_UP_TO differences, p is exact with ties too; beyond,
    it is the normal approximation with continuity correction.
    """
    rounded = np.round(differences, _DECIMALS)
    moved = rounded[rounded != 0]
    if not len(moved):
        return 1.0, 0
    _, group, tied = np.unique(np.abs(moved), return_inverse=True, return_counts=True)
    # Doubled, so that a mean rank is whole.
    ranks = (2 * np.cumsum(tied) - tied + 1)[group]
    above, below = int(ranks[moved > 0].sum()), int(ranks[moved < 0].sum())
    if len(moved) <= EXACT_UP_TO:
        tail = _chance_of_at_most(tuple(sorted(ranks.tolist())))[min(above, below)]
    else:
        tail = ndtr((2 - abs(above - below)) / np.linalg.norm(ranks))
    return min(1.0, 2 * float(tail)), int(np.sign(above - below))


def holm(p_values: Floats, family: int) -> Floats:
    """Holm's correction among `family` comparisons. Those not given count as p = 1, which can only raise the others."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * (family - np.arange(len(order))))
    return np.minimum(corrected, 1.0)


def fewest_instances(family: int) -> int:
    """How many instances it takes to pass among `family` comparisons, if one side wins them all."""
    return math.ceil(math.log2(2 * family / LEVEL))


@lru_cache(maxsize=256)
def _chance_of_at_most(ranks: tuple[int, ...]) -> Floats:
    """The distribution function of the sum of a random half of `ranks`."""
    chance = np.zeros(sum(ranks) + 1)
    chance[0] = 1.0
    for rank in ranks:
        chance[rank:] = chance[rank:] + chance[:-rank]
    return np.cumsum(chance) / 2.0 ** len(ranks)
