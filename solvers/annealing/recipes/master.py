"""The primal simplex over recipes, and how it follows a change of setups.

What a change forbids (a recipe whose setup is gone, time that a new setup takes) stays in the basis at a penalty,
which rises until it has left or the Lagrangian bound has passed the cutoff.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.recipes import candidates, pricing
from solvers.annealing.recipes import inverse as dense
from solvers.annealing.recipes.candidates import PROBES, Pool
from solvers.annealing.recipes.inverse import Column, Inverse, add, add_row, append
from solvers.annealing.recipes.network import Network
from solvers.annealing.recipes.pricing import NEVER, Prices
from solvers.engine.warm.bits import copy
from solvers.engine.warm.compiling import inlined, inner, kernel

# The rows of Master.state. The first three are by basis position, the others by row of the LP.
VALUE, COST, PENALTY, DUAL, RIGHT_SIDE = range(5)
# The entries of Master.totals. FIXED is the cost of the setups and the offset.
FIXED, KEPT_FIXED, PIVOTS, PRICINGS, FOLDED = range(5)
OPTIMAL, CUT_OFF, FULL = range(3)
# Costs are shares of a plan's, and quantities multiples of a mean demand. These values were found by trial.
_LEAST_GAIN = 2e-5
_FIRST_PENALTY = 0.02
# Penalties triple once no column gains more than this, or the cutoff is out of reach of one.
_SETTLED = 1e-3
# All further pivots are taken to gain at most this many times the steepest slope. That is no bound: it turns down
# about a fifth of the moves that would pass, and spares four fifths of the pivots.
_REACH = 30
# Recipes are priced anew when the best steepness has fallen to this share.
_STALE = 0.5
_PIVOT = 1e-7
_PRIMAL = 1e-9
_MOST_PIVOTS = 300
_MOST_STEPS = 20 * _MOST_PIVOTS


class Master(NamedTuple):
    """`used` marks, for each basis position, the setups of its recipe, and in one more bit an unallowed shortage.

    `kept` is the state before the change being tried, and `entered` and `positions` log that change's pivots.
    `probes` are `draws` times the inverse, by row; a row of zeros and one of scratch follow.
    """

    network: Network
    inverse: Inverse
    prices: Prices
    column: Column
    product: Any
    state: Any
    kept: Any
    used: Any
    entered: Any
    positions: Any
    pool: Pool
    draws: Any
    probes: Any
    kept_probes: Any
    totals: Any


def allocate(network: Network) -> Master:
    """At the basis that makes nothing, with no setup."""
    rows, periods, items = len(network.right_side), network.lost.shape[1], len(network.holding)
    shortage = len(network.setup_cost) * periods
    state, used = np.zeros((5, rows)), np.zeros((rows, shortage // 64 + 1), dtype=np.int64)
    state[VALUE] = state[RIGHT_SIDE] = network.right_side
    state[COST, : network.lost.size] = state[DUAL, : network.lost.size] = network.lost.ravel()
    used[np.flatnonzero(np.repeat(np.isinf(network.late), periods)), -1] = np.int64(1) << shortage % 64
    entries = 2 + items + len(network.loads.index) * periods
    draws = np.random.default_rng(0).normal(size=(rows, PROBES)).astype(np.float32)
    probes = np.pad(draws, ((0, 2), (0, 0))).astype(float)
    return Master(
        network=network,
        inverse=dense.allocate(rows, _MOST_PIVOTS),
        prices=pricing.allocate(items, periods),
        column=Column(np.zeros(entries, dtype=np.uint32), np.zeros(entries), np.zeros(1, dtype=np.int64)),
        product=np.zeros(rows),
        state=state,
        kept=state.copy(),
        used=used,
        entered=np.zeros((_MOST_PIVOTS, used.shape[1]), dtype=np.int64),
        positions=np.zeros(_MOST_PIVOTS, dtype=np.int64),
        pool=candidates.allocate(network, entries, used.shape[1]),
        draws=draws,
        probes=probes,
        kept_probes=probes.copy(),
        totals=np.array([network.offset[0], network.offset[0], 0, 0, 0]),
    )


@kernel
def change_right_side(master: Master, setups: Any, cells: Any) -> bool:
    """Account for the time and cost of the `cells` of `setups` that have changed. Returns whether they fit."""
    loads, right_side, periods = master.network.setup_loads, master.state[RIGHT_SIDE], setups.shape[1]
    for cell in cells:
        family, t = divmod(cell, periods)
        sign = 1.0 if setups[family, t] else -1.0
        master.totals[FIXED] += sign * master.network.setup_cost[family]
        for entry in range(loads.start[family], loads.start[family + 1]):
            right_side[np.int64(loads.index[entry]) + t] -= sign * loads.value[entry]
    fits = True
    for row in range(len(right_side)):
        fits &= right_side[row] >= -_PRIMAL
    return fits


@inner
def bound_at(master: Master, setups: Any, dual: Any) -> float:
    master.totals[PRICINGS] += 1
    pricing.price(master.network, setups, dual, master.prices)
    return master.totals[FIXED] + pricing.bound(master.network, master.state[RIGHT_SIDE], dual, master.prices)


@inner
def penalise(master: Master, setups: Any, cells: Any) -> bool:
    """Make the basis primal feasible under the changed `cells`. Returns False if that takes too many pivots."""
    state, periods = master.state, setups.shape[1]
    for cell in cells:
        if setups[cell // periods, cell % periods]:
            continue
        word, bit, flow = cell >> 6, 1 << (cell & 63), 0.1
        for position in range(len(master.used)):
            if master.used[position, word] & bit:
                flow += state[VALUE, position]
        for position in range(len(master.used)):
            if master.used[position, word] & bit:
                _raise_penalty(master, position, _FIRST_PENALTY / flow)
    for row in range(master.network.lost.size, len(master.used)):
        change = state[RIGHT_SIDE, row] - master.kept[RIGHT_SIDE, row]
        if abs(change) <= 1e-12:
            continue
        if master.inverse.pivots[0] == len(master.positions):
            return False
        # The change is a slack, or overtime, off the basis. It shrinks to nothing or to where it must enter.
        _begin_column(master)
        append(master.column, row, -np.sign(change))
        dense.times_column(master.inverse, master.column, master.product)
        position, step = _ratio_test(state[VALUE], master.product)
        add(state[VALUE], -min(step, abs(change)), master.product)
        if step < abs(change):
            for k in range(len(master.product)):
                master.product[k] = -master.product[k]
            master.column.value[0] = np.sign(change)
            penalty = 0.0 if change > 0 else max(0.0, -master.kept[DUAL, row]) - _FIRST_PENALTY / change
            _exchange(master, position, abs(change) - step, penalty, penalty - np.sign(change) * state[DUAL, row])
            state[PENALTY, position] = penalty
    return True


@kernel
def optimise(master: Master, setups: Any, cutoff: float) -> int:
    """Pivot to the optimum, or until the bound, or how flat all edges are, says that it is not below `cutoff`."""
    state, pool, wanted = master.state, master.pool, NEVER
    for _ in range(_MOST_STEPS):
        if master.inverse.pivots[0] == len(master.positions):
            return FULL
        if wanted == NEVER:
            if bound_at(master, setups, state[DUAL]) >= cutoff:
                return CUT_OFF
            candidates.refill(pool, master.network, master.prices, state[DUAL], _LEAST_GAIN)
        used = master.entered[master.inverse.pivots[0]]
        choice = candidates.choose(pool, master.network, state[DUAL], master.probes, _LEAST_GAIN, master.column, used)
        if wanted == NEVER:
            room = cutoff - objective(master)
            if room + _REACH * np.sqrt(choice.steepness) <= 0:
                return CUT_OFF
            if (choice.most_gain < _SETTLED or room > 3 * choice.most_gain) and _raise_penalties(master):
                continue
            if choice.steepness == 0:
                return OPTIMAL
            wanted = _STALE * choice.steepness
        if choice.steepness <= wanted:
            wanted = NEVER
        elif not _enter(master, choice.cost):
            break
    return CUT_OFF


@kernel
def objective(master: Master) -> float:
    total = master.totals[FIXED]
    for position in range(len(master.used)):
        total += master.state[VALUE, position] * master.state[COST, position]
    return total


@kernel
def keep(master: Master) -> None:
    for pivot in range(master.inverse.pivots[0]):
        copy(master.used[master.positions[pivot]], master.entered[pivot])
    master.totals[FOLDED] += master.inverse.pivots[0]
    dense.fold(master.inverse)
    for row in range(len(master.state)):
        copy(master.kept[row], master.state[row])
    _copy_rows(master.kept_probes, master.probes)
    master.totals[KEPT_FIXED] = master.totals[FIXED]


@inner
def take_back(master: Master) -> None:
    if master.inverse.pivots[0]:
        _copy_rows(master.probes, master.kept_probes)
    master.inverse.pivots[0] = 0
    for row in range(len(master.state)):
        copy(master.state[row], master.kept[row])
    master.totals[FIXED] = master.totals[KEPT_FIXED]


@inner
def is_penalised(master: Master) -> bool:
    penalised = False
    for position in range(len(master.used)):
        penalised |= (master.state[PENALTY, position] > 0) & (master.state[VALUE, position] > 1e-8)
    return penalised


@kernel
def is_short(master: Master) -> bool:
    """Whether demand is left unmet that must be on time."""
    bit, short = 1 << (len(master.network.setup_cost) * master.network.lost.shape[1] & 63), master.product
    for position in range(len(short)):
        short[position] = master.used[position, -1] & bit != 0
    for pivot in range(master.inverse.pivots[0]):
        short[master.positions[pivot]] = master.entered[pivot, -1] & bit != 0
    total = 0.0
    for position in range(len(short)):
        total += short[position] * master.state[VALUE, position]
    return total > 1e-7


@inlined
def _begin_column(master: Master) -> None:
    master.column.length[0] = 0
    for word in range(master.entered.shape[1]):
        master.entered[master.inverse.pivots[0], word] = 0


@inner
def _enter(master: Master, cost: float) -> bool:
    """Bring the master's column into the basis. Returns False if nothing limits it, which is numerical trouble."""
    state, column, reduced_cost = master.state, master.column, cost
    for entry in range(column.length[0]):
        reduced_cost -= column.value[entry] * state[DUAL, column.row[entry]]
    dense.times_column(master.inverse, column, master.product)
    position, step = _ratio_test(state[VALUE], master.product)
    if position >= 0:
        add(state[VALUE], -step, master.product)
        _exchange(master, position, step, cost, reduced_cost)
    return position >= 0


@inner
def _copy_rows(target: Any, source: Any) -> None:
    for row in range(len(target)):
        for probe in range(PROBES):
            target[row, probe] = source[row, probe]


@inner
def _ratio_test(value: Any, product: Any) -> tuple[int, float]:
    """The position that reaches zero first as `product` is taken away, and the step. Ties go to the large pivot."""
    chosen, step = -1, NEVER
    for position in range(len(value)):
        room = max(value[position], 0.0) + _PRIMAL
        if (product[position] > _PIVOT) & (room < step * product[position]):
            chosen, step = position, room / product[position]
    return chosen, step if chosen < 0 else max(value[chosen], 0.0) / product[chosen]


@inner
def _exchange(master: Master, position: int, value: float, cost: float, reduced_cost: float) -> None:
    state, pivot = master.state, master.inverse.pivots[0]
    dense.exchange(master.inverse, position, master.product)
    add(state[DUAL], reduced_cost / master.product[position], master.inverse.right[pivot])
    candidates.follow(
        master.probes, master.draws[position], master.column, master.product[position], master.inverse.right[pivot]
    )
    state[VALUE, position], state[COST, position], state[PENALTY, position] = value, cost, 0.0
    master.positions[pivot] = position
    master.totals[PIVOTS] += 1


@inner
def _raise_penalty(master: Master, position: int, amount: float) -> None:
    master.state[PENALTY, position] += amount
    master.state[COST, position] += amount
    add_row(master.inverse, position, amount, master.state[DUAL])


@inlined
def _raise_penalties(master: Master) -> bool:
    """Returns whether any penalised column has a value. One without may stay in the basis, at its penalty."""
    state, raised = master.state, False
    for position in range(len(master.used)):
        if state[PENALTY, position] > 0 and state[VALUE, position] > 1e-8:
            _raise_penalty(master, position, 2 * state[PENALTY, position])
            raised = True
    return raised
