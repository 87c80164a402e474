"""Confidence intervals of paired differences, and the verdict that follows from one."""

from collections.abc import Sequence

import numpy as np

from instances.arrays import Floats
from sweep.report.analysis import statistics
from tuning.scores import SCORE_SPAN
from tuning.summary import Verdict

_SUBSETS_LOG2 = 13


def t_interval(differences: Sequence[float] | Floats, confidence: float) -> tuple[float, float]:
    """Student's interval for their mean."""
    span = -SCORE_SPAN, SCORE_SPAN
    return statistics.interval(np.asarray(differences), span, 1 - confidence)[1:] if len(differences) > 1 else span


def paired_interval(differences: Floats, confidence: float) -> tuple[float, float]:
    """For the mean of `differences[instance, seed]` on further instances of the kind: two intervals in one.

    Student's is taken over the instances' means, since more seeds say nothing about other instances. It trusts a
    normal shape, which penalties and ties break. That of the sign-flip test over all runs is exact for any shape
    when the two configurations are equivalent. With one instance, the interval is about that instance only.
    """
    units = differences.mean(axis=1) if len(differences) > 1 else differences[0]
    lows, highs = zip(t_interval(units, confidence), _sign_flip_interval(differences.ravel(), confidence), strict=True)
    return min(lows), max(highs)


def verdict_of(interval: tuple[float, float]) -> Verdict:
    """`interval` is for the defaults' score less the winner's."""
    return "improved" if interval[0] > 0 else "worse" if interval[1] < 0 else "no evidence of improvement"


def _sign_flip_interval(differences: Floats, confidence: float) -> tuple[float, float]:
    """The means of the subsets cut the line into equally likely parts (Hartigan 1969). Of very many, a sample does."""
    count = len(differences)
    if count <= _SUBSETS_LOG2:
        subsets = np.arange(1, 2**count)[:, None] >> np.arange(count) & 1
    else:
        subsets = np.random.default_rng(0).integers(2, size=(2**_SUBSETS_LOG2 - 1, count), dtype=np.int8)
        subsets = subsets[subsets.any(axis=1)]
    means = np.sort(np.round(subsets @ differences / subsets.sum(axis=1), 12))
    tail = int((1 - confidence) / 2 * (len(means) + 1))
    return (float(means[tail - 1]), float(means[-tail])) if tail else (-SCORE_SPAN, SCORE_SPAN)
