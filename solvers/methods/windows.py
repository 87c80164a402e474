"""Ways to cut a formulation's decisions into windows.

Decisions form a matrix: its columns are the steps of time, and its rows the combinations of all other axes.
"""

import math
from collections.abc import Sequence

import numpy as np

from instances.arrays import Ints
from solvers.formulation import NONE, Formulation
from solvers.ranks import rank_among_equals

_TIME_AXES = ("period", "micro-period")


def time_axes(formulation: Formulation) -> list[str]:
    """Period and micro-period; in a model that has neither, its last axis."""
    return [axis for axis in _TIME_AXES if axis in formulation.labels] or list(formulation.labels)[-1:]


def positions(formulation: Formulation, axes: Sequence[str]) -> Ints:
    """Numbers the combinations of `axes` that occur, the first axis changing slowest, and gives each decision's."""
    if not axes or not len(formulation.decisions):
        return np.zeros(len(formulation.decisions), dtype=np.int64)
    labels = np.column_stack([formulation.labels[axis] for axis in axes])
    return np.unique(labels, axis=0, return_inverse=True)[1].ravel()


def matrix_positions(formulation: Formulation, outer_axis: str = "machine") -> tuple[Ints, Ints]:
    """The row and the column of each decision. Rows of the same `outer_axis` entry lie together."""
    time = time_axes(formulation)
    others = sorted((axis for axis in formulation.labels if axis not in time), key=lambda axis: axis != outer_axis)
    return positions(formulation, others), positions(formulation, time)


def step_of(size: int, overlap: float) -> int:
    return max(1, round((1 - overlap) * size))


def starts(length: int, size: int, step: int) -> list[int]:
    """Where a window of `size` starts as it moves over `length` entries; the last one ends with them."""
    last = max(0, length - size)
    return [*range(0, last, step), last]


def sliding(order: Ints, size: int, overlap: float) -> list[Ints]:
    return [order[start : start + size] for start in starts(len(order), size, step_of(size, overlap))]


def squares(major: Ints, minor: Ints, area: int, overlap: float) -> list[Ints]:
    """Square windows of about `area` cells, moving along `minor` first. A narrow matrix stretches them."""
    height, width = major.max(initial=0) + 1, minor.max(initial=0) + 1
    side = max(1, round(math.sqrt(area)))
    tall, wide = min(height, max(side, area // width)), min(width, max(side, area // height))
    windows = (
        np.flatnonzero((major >= top) & (major < top + tall) & (minor >= left) & (minor < left + wide))
        for top in starts(height, tall, step_of(tall, overlap))
        for left in starts(width, wide, step_of(wide, overlap))
    )
    return [window for window in windows if len(window)]


def period_of(formulation: Formulation) -> Ints:
    """Each decision's period, counted from 0."""
    return positions(formulation, time_axes(formulation)[:1])


def period_windows(formulation: Formulation, sigma: int, beta: int) -> list[Ints]:
    """Windows of `sigma` periods, of which each shares `beta` with the one before."""
    period = period_of(formulation)
    firsts = starts(period.max(initial=0) + 1, sigma, sigma - beta)
    return [np.flatnonzero((period >= first) & (period < first + sigma)) for first in firsts]


def decision_matrix(formulation: Formulation) -> Ints:
    """The decision in each cell, or NONE. Decisions that share a cell are spread over further rows."""
    rows, columns = matrix_positions(formulation)
    rank = rank_among_equals(rows * (columns.max(initial=0) + 1) + columns)
    rows = np.unique(rows * (rank.max(initial=0) + 1) + rank, return_inverse=True)[1]
    matrix = np.full((rows.max(initial=0) + 1, columns.max(initial=0) + 1), NONE)
    matrix[rows, columns] = np.arange(len(rows))
    return matrix
