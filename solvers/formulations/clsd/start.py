"""A quick first plan for `clsd`."""

import numpy as np

from instances.arrays import Floats
from instances.clsd.data import Clsd
from solvers.formulations.demand import NOISE, units_within


def sequence_backwards(instance: Clsd, demand: Floats) -> tuple[list[list[list[int]]], bool]:
    """Sequences for each machine and period that make `demand` as late as it fits, and whether they make all of it.

    Time runs backwards, so each lot is put in front of a machine's sequence. Where a period is short of time, the
    second attempt prefers large lots to quick changeovers.
    """
    for large_first in (False, True):
        machines = [_Machine(instance, machine, large_first) for machine in range(len(instance.machines))]
        waiting = np.zeros(len(demand))
        for period in reversed(range(demand.shape[1])):
            waiting += demand[:, period]
            for machine in machines:
                machine.open(period)
            while _add_lot(machines, waiting):
                pass
        if complete := bool(np.all(waiting <= NOISE)):
            break
    return [machine.finished_sequences() for machine in machines], complete


class _Machine:
    def __init__(self, instance: Clsd, machine: int, large_first: bool) -> None:
        self.unit_time, self.eligible = instance.unit_time[machine], instance.eligible[machine]
        self.min_lot, self.max_lot = instance.min_lot[machine], instance.max_lot[machine]
        self._capacity, self._setup_time = instance.capacity[machine], instance.setup_time[machine]
        self._setup_cost = instance.setup_cost[machine]
        self._initial = np.flatnonzero(instance.initial_setup[machine]).tolist()
        self._large_first = large_first
        self._sequences: list[list[int]] = []
        self._first: int | None = None
        self._run = self.room = 0.0

    def open(self, period: int) -> None:
        self._sequences.insert(0, [] if self._first is None else [self._first])
        self.room = self._capacity[period]
        if period == 0 and self._initial:
            self.room -= np.delete(self._setup_time[self._initial[0]] * self.eligible, self._initial).max(initial=0)

    def add_best_lot(self, waiting: Floats, scarcity: Floats) -> bool:
        setup_time, setup_cost = np.zeros(len(waiting)), np.zeros(len(waiting))
        least, most = self.min_lot.copy(), self.max_lot.copy()
        if (first := self._first) is not None:
            setup_time, setup_cost = self._setup_time[:, first].copy(), self._setup_cost[:, first].copy()
            setup_time[first] = setup_cost[first] = least[first] = 0
            most[first] -= self._run
        fits = np.minimum(most, units_within(self.room - setup_time, self.unit_time))
        quantity = np.minimum(np.maximum(waiting, least), fits)
        possible = (
            self.eligible & (waiting > NOISE) & (quantity > NOISE) & (quantity >= least) & (setup_time <= self.room)
        )
        if not possible.any():
            return False
        effort = setup_time / (quantity * self.unit_time + NOISE) if self._large_first else setup_cost
        item = int(np.lexsort((effort, scarcity, ~possible))[0])
        self.room -= setup_time[item] + quantity[item] * self.unit_time[item]
        waiting[item] = max(0.0, waiting[item] - quantity[item])
        self._run = quantity[item] + (self._run if item == first else 0)
        if item != first:
            self._sequences[0].insert(0, item)
        self._first = item
        return True

    def finished_sequences(self) -> list[list[int]]:
        """Periods after the last lot keep its setup."""
        sequences = self._sequences
        if self._initial and sequences[0][:1] != self._initial:
            sequences[0].insert(0, self._initial[0])
        sequences[0] = sequences[0] or np.flatnonzero(self.eligible)[:1].tolist()
        for period in range(1, len(sequences)):
            sequences[period] = sequences[period] or sequences[period - 1][-1:]
        return sequences


def _add_lot(machines: list[_Machine], waiting: Floats) -> bool:
    """The machine with the most time left takes a lot, first of the items that fewest machines can make."""
    scarcity = np.sum([machine.eligible for machine in machines], axis=0)
    by_room = sorted(machines, key=lambda machine: -machine.room)
    return any(machine.add_best_lot(waiting, scarcity) for machine in by_room)
