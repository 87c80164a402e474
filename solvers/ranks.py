"""Telling apart the entries that share a label."""

import numpy as np

from instances.arrays import Ints


def rank_among_equals(labels: Ints) -> Ints:
    """For each entry, how many before it have the same label."""
    order = np.argsort(labels, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    return rank
