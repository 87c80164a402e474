"""The cost of given sequences: from the last period to the first, everything is made as late as it fits."""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.sequences.schedule import SETUPS, STOCK, VIOLATION, Plant, Schedule
from solvers.engine.warm.compiling import inner, kernel

_NOISE = 1e-7


class Lots(NamedTuple):
    """Scratch: the steps of one period, in the `order` in which they get time; `left` is by machine, `seen` by item."""

    machine: Any
    item: Any
    most: Any
    urgency: Any
    order: Any
    carried: Any
    left: Any
    seen: Any


def allocate(schedule: Schedule) -> Lots:
    machines, size = schedule.steps.shape[1], schedule.steps[0].size
    machine, item, order = np.zeros((3, size), dtype=np.int64)
    most, urgency = np.zeros((2, size))
    seen = np.zeros(schedule.present.shape[1], dtype=np.int64)
    return Lots(machine, item, most, urgency, order, np.zeros(size, dtype=np.bool_), np.zeros(machines), seen)


@kernel
def count_setups(plant: Plant, schedule: Schedule, t: int, seen: Any) -> bool:
    """Work out a period's changeovers. Returns False if they visit an item more often than the formulation allows."""
    allowed, cost = True, 0.0
    for item in range(len(seen)):
        schedule.present[t, item] = 0
    for machine in range(len(plant.capacity)):
        steps, length, room = schedule.steps[t, machine], schedule.length[t, machine], plant.capacity[machine, t]
        for k in range(length):
            schedule.present[t, steps[k]] += 1
            seen[steps[k]] += 1
            if k:
                cost += plant.setup_cost[machine, steps[k - 1], steps[k]]
                room -= plant.setup_time[machine, steps[k - 1], steps[k]]
        for k in range(length):
            allowed &= seen[steps[k]] - (steps[k] == steps[0] == steps[length - 1]) <= plant.visits[machine, steps[k]]
            seen[steps[k]] = 0
        schedule.room[t, machine] = room
    schedule.cost[t, SETUPS] = cost
    return allowed


@kernel
def size_lots(plant: Plant, schedule: Schedule, t: int, lots: Lots) -> None:
    """Work out a period's `waiting` and costs from the next one's."""
    items, waiting, later = len(plant.holding_cost), schedule.waiting[t], schedule.waiting[t + 1]
    for item in range(items):
        waiting[item] = later[item] + plant.demand[t, item]
    spare = items + len(plant.capacity)
    for k in range(spare, len(waiting)):
        waiting[k] = later[k]
    count, stock, violation = _make_minimum_lots(plant, schedule, t, lots)
    _order(plant, schedule, t, lots, count)
    for lot in lots.order[:count]:
        machine, item = lots.machine[lot], lots.item[lot]
        quantity, time = min(waiting[item], lots.most[lot]), plant.unit_time[machine, item]
        if quantity * time > lots.left[machine]:
            quantity = lots.left[machine] / time
        lots.left[machine] = max(0.0, lots.left[machine] - quantity * time)
        waiting[item] -= quantity
        if lots.carried[lot]:
            waiting[items + machine] += quantity
        elif quantity > 0 and plant.minimum_rank[item] >= 0:
            at = spare + 2 * plant.minimum_rank[item]
            waiting[at], waiting[at + 1] = quantity + (waiting[at] if waiting[at + 1] == t else 0.0), t
    for item in range(items):
        if t:
            stock += plant.holding_cost[item] * waiting[item]
        elif waiting[item] > _NOISE:
            violation += plant.shortage[item] * waiting[item]
    schedule.cost[t, STOCK], schedule.cost[t, VIOLATION] = stock, violation


@inner
def _make_minimum_lots(plant: Plant, schedule: Schedule, t: int, lots: Lots) -> tuple[int, float, float]:
    """List the period's steps. Returns their number, the cost of any surplus, and any overload."""
    items, waiting, count, stock, violation = len(plant.holding_cost), schedule.waiting[t], 0, 0.0, 0.0
    for machine in range(len(plant.capacity)):
        length, left, waiting[items + machine] = schedule.length[t, machine], schedule.room[t, machine], 0.0
        for k in range(length):
            item = schedule.steps[t, machine, k]
            made = schedule.waiting[t + 1, items + machine] if k == length - 1 else 0.0
            starts = k > 0 or (t == 0 and not plant.running[machine])
            least = max(0.0, plant.min_lot[machine, item] - made) if starts else 0.0
            if least > 0:
                left -= least * plant.unit_time[machine, item]
                stock += _hold_surplus(plant, waiting, t, item, max(0.0, least - waiting[item]))
                waiting[item] = max(0.0, waiting[item] - least)
            sized = plant.min_lot[machine, item] > 0 or plant.max_lot[machine, item] < np.inf
            lots.machine[count], lots.item[count], lots.carried[count] = machine, item, sized and k == 0
            lots.most[count] = max(0.0, plant.max_lot[machine, item] - made - least)
            if lots.carried[count]:
                waiting[items + machine] = made + least
            count += 1
        violation += -left if left < -_NOISE else 0.0
        lots.left[machine] = max(0.0, left)
    return count, stock, violation


@inner
def _hold_surplus(plant: Plant, waiting: Any, t: int, item: int, surplus: float) -> float:
    """It shortens the item's next lot as far as that is above its minimum. The rest is held to the end."""
    at = len(plant.holding_cost) + len(plant.capacity) + 2 * plant.minimum_rank[item]
    used = min(surplus, waiting[at])
    waiting[at] -= used
    return plant.holding_cost[item] * (used * (waiting[at + 1] - t) + (surplus - used) * (len(plant.demand) - t))


@inner
def _order(plant: Plant, schedule: Schedule, t: int, lots: Lots, count: int) -> None:
    """Where time is short, the lots go first that would be dearest to make earlier and that no other step can take."""
    waiting, need, machine, short = schedule.waiting[t], 0.0, -1, False
    for lot in range(count):
        need = need if lots.machine[lot] == machine else 0.0
        machine, lots.order[lot] = lots.machine[lot], lot
        need += min(waiting[lots.item[lot]], lots.most[lot]) * plant.unit_time[machine, lots.item[lot]]
        short |= need > lots.left[machine]
    if not short:
        return
    for lot in range(count):
        item, before = lots.item[lot], t - 1
        while before >= 0 and not schedule.present[before, item]:
            before -= 1
        time = plant.unit_time[lots.machine[lot], item] + _NOISE
        urgency = (plant.holding_cost[item] + _NOISE) * (t - before if before >= 0 else 1e6) / time
        if len(lots.left) > 1 and schedule.present[t, item] > 1:
            urgency = -time / plant.shortage[item]
        place = lot
        while place and lots.urgency[place - 1] < urgency:
            lots.urgency[place], lots.order[place] = lots.urgency[place - 1], lots.order[place - 1]
            place -= 1
        lots.urgency[place], lots.order[place] = urgency, lot
