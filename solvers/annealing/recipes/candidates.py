"""Choosing the column to enter the basis, by steepest edge.

An edge's length is that of B⁻¹·column. It is estimated from a few *probes*: random rows times B⁻¹, which
follow a pivot as the duals do. By gain alone, a change of setups takes several times as many pivots.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.recipes import pricing
from solvers.annealing.recipes.inverse import Column, append
from solvers.annealing.recipes.network import Network
from solvers.annealing.recipes.pricing import Prices
from solvers.engine.warm.bits import copy, mark
from solvers.engine.warm.compiling import inner

PROBES = 8
_POOL = 32


class Pool(NamedTuple):
    """The recipes of the last pricing, of which `size[0]` count. `gains` is scratch, by sold item and period."""

    row: Any
    value: Any
    length: Any
    cost: Any
    used: Any
    size: Any
    gains: Any


class Choice(NamedTuple):
    """`steepness` is the squared gain per length of the column chosen; `most_gain` is that of any column."""

    steepness: float
    most_gain: float
    cost: float


def allocate(network: Network, entries: int, words: int) -> Pool:
    row, length = np.zeros((_POOL, entries), dtype=np.uint32), np.zeros((_POOL, 1), dtype=np.int64)
    used, size = np.zeros((_POOL, words), dtype=np.int64), np.zeros(1, dtype=np.int64)
    return Pool(row, np.zeros(row.shape), length, np.zeros(_POOL), used, size, np.zeros(network.lost.size))


@inner
def refill(pool: Pool, network: Network, prices: Prices, dual: Any, least_gain: float) -> None:
    """With the recipes that gain most at `prices`."""
    periods, gains, most = network.lost.shape[1], pool.gains, 0.0
    for sale in range(len(network.sold)):
        made, at_hand = prices.made[network.sold[sale]], prices.at_hand[network.sold[sale]]
        for t in range(periods):
            gains[sale * periods + t] = dual[sale * periods + t] - (made[t] if t else at_hand[t])
            most = max(most, gains[sale * periods + t])
    enough, count = max(least_gain, 0.1 * most) / 2, len(gains)
    while count > _POOL and 2 * enough <= most:
        enough, count = 2 * enough, 0
        for gain in gains:
            count += gain >= enough
    size = 0
    for row in range(len(gains)):
        if gains[row] >= max(enough, least_gain) and size < _POOL:
            for word in range(pool.used.shape[1]):
                pool.used[size, word] = 0
            column = Column(pool.row[size], pool.value[size], pool.length[size])
            pool.cost[size] = pricing.trace(network, prices, row // periods, row % periods, column, pool.used[size])
            size += 1
    pool.size[0] = size


@inner
def choose(
    pool: Pool, network: Network, dual: Any, probes: Any, least_gain: float, column: Column, used: Any
) -> Choice:
    """Write out the steepest of the pool's recipes and the simple columns, if any gains more than `least_gain`."""
    steepest, most, cost = _choose_simple(network, dual, probes, least_gain, column, used)
    chosen, length = -1, probes[-1]
    for k in range(pool.size[0]):
        gain = -pool.cost[k]
        for entry in range(pool.length[k, 0]):
            gain += pool.value[k, entry] * dual[pool.row[k, entry]]
        if gain <= least_gain:
            continue
        squared = 1.0 * PROBES
        for probe in range(PROBES):
            length[probe] = 0.0
        for entry in range(pool.length[k, 0]):
            value, row = pool.value[k, entry], pool.row[k, entry]
            for probe in range(PROBES):
                length[probe] += value * probes[row, probe]
        for probe in range(PROBES):
            squared += length[probe] ** 2
        most = max(most, gain)
        if gain * gain > steepest * squared:
            chosen, steepest = k, gain * gain / squared
    if chosen >= 0:
        column.length[0], cost = pool.length[chosen, 0], pool.cost[chosen]
        copy(column.row[: column.length[0]], pool.row[chosen])
        copy(column.value[: column.length[0]], pool.value[chosen])
        copy(used, pool.used[chosen])
    return Choice(steepest, most, cost)


@inner
def follow(probes: Any, draws: Any, column: Column, pivot: float, inverse_row: Any) -> None:
    """Update the probes as `column` enters at the position that has these `draws`, `pivot` and `inverse_row`."""
    factors = probes[-1]
    for probe in range(PROBES):
        factors[probe] = draws[probe]
    for entry in range(column.length[0]):
        for probe in range(PROBES):
            factors[probe] -= column.value[entry] * probes[column.row[entry], probe]
    for probe in range(PROBES):
        factors[probe] /= pivot
    for row in range(len(inverse_row)):
        if inverse_row[row] != 0:
            for probe in range(PROBES):
                probes[row, probe] += factors[probe] * inverse_row[row]


@inner
def _choose_simple(
    network: Network, dual: Any, probes: Any, least_gain: float, column: Column, used: Any
) -> tuple[float, float, float]:
    """Of slacks, stocks, backlogs and lost sales. Each brings a unit to a `target` row, perhaps from a `source`."""
    periods, nowhere = network.lost.shape[1], len(dual)
    steepest, most, cost, source, target = 0.0, 0.0, 0.0, nowhere, nowhere
    for row in range(network.lost.size, len(dual)):
        if dual[row] > least_gain:
            most, steepness = max(most, dual[row]), _steepness(probes, dual[row], nowhere, row)
            if steepness > steepest:
                steepest, target = steepness, row
    for sale in range(len(network.sold)):
        holding, late = network.holding[network.sold[sale]], network.late[sale]
        for t in range(periods):
            row, lost = sale * periods + t, network.lost[sale, t]
            rise = dual[row + 1] - dual[row] if t + 1 < periods else 0.0
            if max(rise - holding, -rise - late, dual[row] - lost) <= least_gain:
                continue
            for gain, price, start, end in (
                (rise - holding, holding, row, row + 1),
                (-rise - late, late, row + 1, row),
                (dual[row] - lost, lost, nowhere, row),
            ):
                if gain > least_gain:
                    most, steepness = max(most, gain), _steepness(probes, gain, start, end)
                    if steepness > steepest:
                        steepest, cost, source, target = steepness, price, start, end
    column.length[0] = 0
    for word in range(len(used)):
        used[word] = 0
    if target != nowhere:
        append(column, target, 1.0)
    if source != nowhere:
        append(column, source, -1.0)
    elif target < network.lost.size and np.isinf(network.late[target // periods]):
        mark(used, len(network.setup_cost) * periods)
    return steepest, most, cost


@inner
def _steepness(probes: Any, gain: float, source: int, target: int) -> float:
    squared = 1.0 * PROBES
    for probe in range(PROBES):
        squared += (probes[target, probe] - probes[source, probe]) ** 2
    return gain * gain / squared
