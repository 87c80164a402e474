"""The cost of a glass plan, kept up to date period by period."""

from typing import Any, NamedTuple

import numpy as np

from instances.glass.data import Glass
from solvers.engine.warm.compiling import kernel

# A plan is an integer array [ITEM or CAVITIES, period, machine]. The item is OFF once the furnace has stopped.
ITEM, CAVITIES = range(2)
OFF = -1
# The columns of Ledger.stock and the entries of Ledger.total. Violations are in tonnes, plus one for each.
COST, VIOLATION = range(2)
NOISE = 1e-7


class Works(NamedTuple):
    """The instance's tables. `due` is cumulative and net of initial stock; `first` is the initial setup, or OFF."""

    due: Any
    capacity: Any
    output: Any
    setup_loss: Any
    setup_cost: Any
    holding_cost: Any
    idle_cost: Any
    fewest: Any
    most: Any
    first: Any


class Ledger(NamedTuple):
    """`made` is by item and period. `stale` marks the items whose row of `stock` does not follow from it yet."""

    made: Any
    stock: Any
    stale: Any
    total: Any


def works_of(glass: Glass) -> Works:
    due = np.cumsum(glass.demand, axis=1) - glass.initial_stock[:, None]
    numbers = (due, glass.furnace_capacity, glass.cavity_output, glass.setup_loss, glass.setup_cost)
    first = np.where(glass.initial_setup.any(axis=1), glass.initial_setup.argmax(axis=1), OFF)
    return Works._make(
        [
            *(np.array(table, dtype=float, order="C") for table in (*numbers, glass.holding_cost, [glass.idle_cost])),
            *(np.array(table, dtype=np.int64, order="C") for table in (glass.min_cavities, glass.max_cavities, first)),
        ]
    )


def ledger_of(works: Works, plan: Any) -> Ledger:
    items = len(works.due)
    ledger = Ledger(np.zeros(works.due.shape), np.zeros((items, 2)), np.ones(items, dtype=np.bool_), np.zeros(2))
    book(works, ledger, plan, 0, len(works.capacity), 1.0)
    count_stock(works, ledger)
    return ledger


@kernel
def book(works: Works, ledger: Ledger, plan: Any, first: int, end: int, sign: float) -> None:
    """Add the periods from `first` to before `end` to the ledger, or take them off it."""
    cost = violation = 0.0
    for t in range(first, end):
        if plan[ITEM, t, 0] == OFF:
            break
        idle = works.capacity[t]
        for machine in range(plan.shape[2]):
            item, before = plan[ITEM, t, machine], plan[ITEM, t - 1, machine] if t else works.first[machine]
            made = plan[CAVITIES, t, machine] * works.output[machine, item]
            idle -= made
            if before != item and before != OFF:
                cost += works.setup_cost[machine, before, item]
                made -= works.setup_loss[machine, before, item]
                violation += 1 - made if made < -NOISE else 0.0
            ledger.made[item, t] += sign * made
            ledger.stale[item] = True
        cost += works.idle_cost[0] * max(0.0, idle)
        violation += 1 - idle if idle < -NOISE else 0.0
    ledger.total[COST] += sign * cost
    ledger.total[VIOLATION] += sign * violation


@kernel
def count_stock(works: Works, ledger: Ledger) -> int:
    """Bring the stale items up to date. Returns their number."""
    count = 0
    for item in range(len(ledger.stale)):
        if not ledger.stale[item]:
            continue
        made = held = late = 0.0
        for t in range(len(works.capacity)):
            made += ledger.made[item, t]
            held += max(0.0, made - works.due[item, t])
            late += max(0.0, works.due[item, t] - made)
        cost, violation = works.holding_cost[item] * held, 1 + late if late > NOISE else 0.0
        ledger.total[COST] += cost - ledger.stock[item, COST]
        ledger.total[VIOLATION] += violation - ledger.stock[item, VIOLATION]
        ledger.stock[item, COST], ledger.stock[item, VIOLATION], ledger.stale[item] = cost, violation, False
        count += 1
    return count
