"""The data and the state that the kernels work on."""

from typing import Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.clsd.data import Clsd
from solvers.formulations.clsd.setups import most_arrivals

Sequences = list[list[list[int]]]
# The columns of Schedule.cost.
SETUPS, STOCK, VIOLATION = range(3)


class Plant(NamedTuple):
    """The instance's tables, with `demand` net and by period first.

    Attributes:
        running: Whether a machine starts in the middle of a run.
        visits: How often a period may change over to an item, as in the formulation; 0 if it is not eligible.
        minimum_rank: Numbers the items that have a minimum lot on some machine; -1 for the others.
        shortage: How long a unit that is not made would have taken.
        fine: What a plan pays for being infeasible, and then for each unit of time that it lacks.
    """

    demand: Any
    capacity: Any
    unit_time: Any
    holding_cost: Any
    setup_time: Any
    setup_cost: Any
    min_lot: Any
    max_lot: Any
    running: Any
    visits: Any
    minimum_rank: Any
    shortage: Any
    fine: Any


class Schedule(NamedTuple):
    """All arrays are by period first. Each sequence begins with the item carried in.

    Attributes:
        steps: The sequence of each machine, of which `length` entries count.
        room: The time that a machine's changeovers leave.
        present: How many steps, on all machines, an item has.
        waiting: What is still to be made of each item before the period; then, for each machine, how much the run
            that is carried in makes from the period on; then, for each item with a minimum lot, by how much its next
            lot could be shortened, and that lot's period. It has a last period of zeros.
    """

    steps: Any
    length: Any
    room: Any
    present: Any
    waiting: Any
    cost: Any


def plant_of(instance: Clsd, demand: Floats) -> Plant:
    eligible, periods = instance.eligible, demand.shape[1]
    pace = (instance.unit_time * eligible).sum(axis=0) / np.maximum(1, eligible.sum(axis=0))
    shortage = np.where(pace > 0, pace, instance.capacity.mean() / max(demand.sum(axis=0).mean(), 1e-9))
    has_minimum = (instance.min_lot > 0).any(axis=0)
    lots = max(1, np.count_nonzero(demand))
    lot_cost = instance.setup_cost.mean() + periods / 4 * instance.holding_cost @ demand.sum(axis=1) / lots + 1e-6
    lot_time = shortage @ demand.sum(axis=1) / lots + 1e-9
    amounts = (demand.T, instance.capacity, instance.unit_time, instance.holding_cost)
    tables = (*amounts, instance.setup_time, instance.setup_cost, instance.min_lot, instance.max_lot)
    return Plant._make(
        [
            *(np.array(table, dtype=float, order="C") for table in tables),
            instance.initial_setup.any(axis=1),
            (np.minimum(most_arrivals(instance), 1000) * eligible).astype(np.int64),
            np.where(has_minimum, np.cumsum(has_minimum) - 1, -1),
            shortage,
            np.array([lot_cost, 5 * lot_cost / lot_time]),
        ]
    )


def schedule_of(sequences: Sequences, plant: Plant) -> Schedule:
    """With the steps alone; the rest is for the kernels to work out."""
    shape = periods, machines = len(sequences[0]), len(sequences)
    items, with_minimum = len(plant.holding_cost), np.count_nonzero(plant.minimum_rank >= 0)
    longest = max(len(sequence) for machine in sequences for sequence in machine)
    steps, length = np.zeros((*shape, longest + items + 4), dtype=np.int32), np.zeros(shape, dtype=np.int64)
    for period, machine in np.ndindex(shape):
        sequence = sequences[machine][period]
        steps[period, machine, : len(sequence)], length[period, machine] = sequence, len(sequence)
    present = np.zeros((periods, items), dtype=np.int32)
    waiting = np.zeros((periods + 1, items + machines + 2 * with_minimum))
    return Schedule(steps, length, np.zeros(shape), present, waiting, np.zeros((periods, 3)))


def sequences_of(steps: Any, length: Any) -> Sequences:
    periods, machines = length.shape
    return [[steps[t, m, : length[t, m]].tolist() for t in range(periods)] for m in range(machines)]
