"""Learns which moves on a grid are worth pricing: a logistic regression on what a move changes, trained as it goes.

Most moves are hopeless for reasons that show in the grid alone, such as two rivals for a machine in one period.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.chance import uniform
from solvers.annealing.grid import CELLS, KIND, Grid, key
from solvers.engine.warm.compiling import inner

_WEIGHTS = 2**17
_MOST_FEATURES = 2000
_MOST_PAIRED_ROWS = 64
_GRAM = 4
_PASSING, _LEAST_CHANCE, _RATE = 0.1, 0.003, 0.03
# The entries of Screen.numbers. A move whose log-odds are BAR or more is always priced.
FEATURES, LOG_ODDS, BAR = range(3)


class Screen(NamedTuple):
    """The features of the move under way are hashed into `places` of the weights, each with a sign."""

    weights: Any
    places: Any
    signs: Any
    numbers: Any


def allocate() -> Screen:
    places = np.zeros(_MOST_FEATURES, dtype=np.uint32)
    numbers = np.array([0.0, 0.0, -5.0])
    return Screen(np.zeros(_WEIGHTS, dtype=np.float32), places, np.zeros(_MOST_FEATURES, dtype=np.float32), numbers)


@inner
def passes(screen: Screen, grid: Grid) -> bool:
    """The bar follows the moves, so that a set share of them passes. Any may pass by chance."""
    numbers, log_odds = screen.numbers, -4.0
    count = _describe(screen, grid)
    for k in range(count):
        log_odds += screen.signs[k] * screen.weights[screen.places[k]]
    passed = uniform(grid.chance) < np.exp(min(0.0, log_odds - numbers[BAR])) + _LEAST_CHANCE
    numbers[FEATURES], numbers[LOG_ODDS] = count, log_odds
    numbers[BAR] += 0.01 * (passed - _PASSING)
    return passed


@inner
def learn(screen: Screen, worth: float) -> None:
    """`worth` is 1 if the move that passed last was accepted and mattered, and 0 if it was rejected."""
    numbers, count = screen.numbers, int(screen.numbers[FEATURES])
    step = (worth - 1 / (1 + np.exp(-numbers[LOG_ODDS]))) * _RATE * min(1.0, 60 / count)
    for k in range(count):
        screen.weights[screen.places[k]] += step * screen.signs[k]


@inner
def _describe(screen: Screen, grid: Grid) -> int:
    """The move and its kind; each cell; the rows that a cell comes to agree with; and the runs of values in its row."""
    value, kept, (height, width) = grid.value, grid.kept, grid.value.shape
    count = _note(screen, _note(screen, 0, 0, grid.counts[KIND], 2.0), 1, key(grid), 3.0)
    count = _note(screen, count, 2, min(grid.counts[CELLS], 20), 2.0)
    for cell in grid.cells[: grid.counts[CELLS]]:
        if count > _MOST_FEATURES - _MOST_PAIRED_ROWS - 4 * _GRAM:
            break
        row, t = divmod(cell, width)
        new = np.int64(value[row, t])
        count = _note(screen, _note(screen, count, 3, 2 * row + new, 1.0), 4, 2 * cell + new, 1.0)
        for k in range(height if height <= _MOST_PAIRED_ROWS else grid.twins.shape[1]):
            other = k if height <= _MOST_PAIRED_ROWS else grid.twins[row, k]
            if value[other, t] == kept[other, t]:
                pair = min(row, other) * height + max(row, other)
                count = _note(screen, count, 5, pair, 1.0 if value[other, t] == new else -1.0)
        for first in range(t - _GRAM + 1, t + 1):
            before = after = row
            counted = False
            for s in range(first, first + _GRAM):
                inside = 0 <= s < width
                before, after = (
                    3 * before + (kept[row, s] if inside else 2),
                    3 * after + (value[row, s] if inside else 2),
                )
                counted |= s < t and before != after
            if not counted:
                count = _note(screen, _note(screen, count, 6, after, 1.0), 6, before, -1.0)
    return count


@inner
def _note(screen: Screen, count: int, kind: int, which: int, sign: float) -> int:
    screen.places[count], screen.signs[count] = (which + kind * 18713) & _WEIGHTS - 1, sign
    return count + 1
