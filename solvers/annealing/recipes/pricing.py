"""The cheapest recipes at given duals, by dynamic programming over items and periods."""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.recipes.inverse import Column, append
from solvers.annealing.recipes.network import Network
from solvers.engine.warm.bits import mark
from solvers.engine.warm.compiling import inner

NEVER = 1e30


class Prices(NamedTuple):
    """By item and period: the least cost of a unit that is `made` then, and of one `at_hand`. The rest is scratch."""

    made: Any
    at_hand: Any
    need: Any
    latest: Any


def allocate(items: int, periods: int) -> Prices:
    made, at_hand, need = np.zeros((3, items, periods))
    return Prices(made, at_hand, need, np.full(items, -1))


@inner
def price(network: Network, setups: Any, dual: Any, prices: Prices) -> None:
    parts, loads, periods = network.parts, network.loads, np.uint64(setups.shape[1])
    for item in range(len(network.holding)):
        made, at_hand, family, holding = (
            prices.made[item],
            prices.at_hand[item],
            network.family[item],
            network.holding[item],
        )
        for t in range(periods):
            made[t] = 0.0
        if family >= 0:
            for t in range(periods):
                made[t] = 0.0 if setups[family, t] else NEVER
        for entry in range(loads.start[item], loads.start[item + 1]):
            first, time = np.uint64(loads.index[entry]), loads.value[entry]
            for t in range(periods):
                made[t] -= time * min(0.0, dual[first + t])
        for entry in range(parts.start[item], parts.start[item + 1]):
            part, units = prices.at_hand[parts.index[entry]], parts.value[entry]
            for t in range(periods):
                made[t] += units * part[t]
        carried = NEVER if network.stock_row[item] < 0 else -min(0.0, dual[network.stock_row[item]]) - holding * periods
        for t in range(periods):
            carried = made[t] if made[t] < carried else carried
            at_hand[t] = carried
            carried += holding


@inner
def bound(network: Network, right_side: Any, dual: Any, prices: Prices) -> float:
    """The Lagrangian bound of the duals that gave `prices`."""
    total, periods = 0.0, network.lost.shape[1]
    for row in range(network.lost.size, len(dual)):
        total += min(0.0, dual[row]) * right_side[row]
    for sale in range(len(network.sold)):
        least = NEVER
        for t in range(periods - 1, -1, -1):
            least = min(least + network.late[sale], min(prices.at_hand[network.sold[sale], t], network.lost[sale, t]))
            total += least * right_side[sale * periods + t]
    return total


@inner
def trace(network: Network, prices: Prices, sale: int, period: int, column: Column, setups_used: Any) -> float:
    """Write out the cheapest recipe for a unit of a sold item, and mark the setups it uses. Returns its cost."""
    parts, loads, below, periods = network.parts, network.loads, network.below, network.lost.shape[1]
    column.length[0], cost = 0, 0.0
    append(column, sale * periods + period, 1.0)
    prices.need[network.sold[sale], period], prices.latest[network.sold[sale]] = 1.0, period
    for place in range(below.start[sale], below.start[sale + 1]):
        item, waiting = np.int64(below.index[place]), 0.0
        for t in range(prices.latest[item], -1, -1):
            cost += waiting * network.holding[item]
            waiting += prices.need[item, t]
            prices.need[item, t] = 0.0
            if waiting == 0 or prices.made[item, t] > prices.at_hand[item, t]:
                continue
            if network.family[item] >= 0:
                mark(setups_used, network.family[item] * periods + t)
            for entry in range(loads.start[item], loads.start[item + 1]):
                append(column, np.int64(loads.index[entry]) + t, waiting * loads.value[entry])
            for entry in range(parts.start[item], parts.start[item + 1]):
                prices.need[parts.index[entry], t] += waiting * parts.value[entry]
                prices.latest[parts.index[entry]] = max(prices.latest[parts.index[entry]], t)
            waiting = 0.0
        if waiting > 0:
            append(column, network.stock_row[item], waiting)
            cost -= waiting * network.holding[item] * periods
        prices.latest[item] = -1
    return cost
