"""The walk over sequences."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.clsd.data import Clsd
from solvers.annealing.chance import allowance, seeded
from solvers.annealing.sequences import lots as sizing
from solvers.annealing.sequences.lots import Lots
from solvers.annealing.sequences.moves import FIRST, LAST, LATEST, Editor, propose
from solvers.annealing.sequences.schedule import (
    SETUPS,
    STOCK,
    VIOLATION,
    Plant,
    Schedule,
    Sequences,
    plant_of,
    schedule_of,
    sequences_of,
)
from solvers.budget import Budget
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.warm.compiling import inner, kernel

_WORK_PER_WALK = 50
_ITEMS_SIZED_PER_WORK = 6000


class SequenceChain:
    """`read` gives the sequences of a solution, or a first draft for None; `write` turns sequences into columns."""

    hot, cold, rough = 0.01, 0.001, True

    def __init__(
        self,
        instance: Clsd,
        demand: Floats,
        offset: float,
        read: Callable[[Solution | None], Sequences],
        write: Callable[[Sequences], Fixing],
        rng: np.random.Generator,
    ) -> None:
        self._plant, self._offset, self._read, self._write = plant_of(instance, demand), offset, read, write
        self._chance = seeded(rng)
        self.least, self.round_work = math.inf, 40.0 * demand.size * len(demand)

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        plant, sequences = self._plant, self._read(solution)
        schedule = schedule_of(sequences, plant)
        self._lots = sizing.allocate(schedule)
        for period in range(len(plant.demand)):
            sizing.count_setups(plant, schedule, period, self._lots.seen)
        for period in reversed(range(len(plant.demand))):
            sizing.size_lots(plant, schedule, period, self._lots)
        self._kept = Schedule(*(array.copy() for array in schedule))
        self._editor = Editor(plant, schedule, np.zeros(3, dtype=np.int64), schedule.steps[0, 0].copy(), self._chance)
        self.least = math.inf
        self._note_best()
        budget.charge(1 + plant.demand.size / 100)
        return True

    def walk(self, temperature: float, budget: Budget) -> Tally:
        most = _WORK_PER_WALK * _ITEMS_SIZED_PER_WORK
        tally = Tally(*_walk(self._editor, self._kept, self._lots, temperature, most))
        budget.charge(_WORK_PER_WALK)
        self._note_best()
        return tally

    def guess(self) -> Fixing:
        return self._write(sequences_of(*self._best))

    def _note_best(self) -> None:
        kept = self._kept
        if not kept.cost[:, VIOLATION].any() and (cost := float(kept.cost.sum()) + self._offset) < self.least:
            self.least, self._best = cost, (kept.steps.copy(), kept.length.copy())


@kernel
def _walk(editor: Editor, kept: Schedule, lots: Lots, temperature: float, most_work: int) -> tuple[int, int]:
    plant, schedule, span = editor.plant, editor.schedule, editor.span
    tried = uphill = work = 0
    while work < most_work:
        allowed = allowance(editor.chance, temperature)
        tried, work = tried + 1, work + 20
        if not propose(editor, allowed):
            continue
        change, t = 0.0, span[LATEST] + 1
        for period in range(span[FIRST], span[LAST] + 1):
            change += 0.0 if sizing.count_setups(plant, schedule, period, lots.seen) else np.inf
        while t > 0 and change < np.inf and (t > span[FIRST] or _differ(schedule.waiting[t], kept.waiting[t])):
            t -= 1
            sizing.size_lots(plant, schedule, t, lots)
            change += _cost(plant, schedule, t) - _cost(plant, kept, t)
            work += 10 + len(lots.seen)
        source, target = (schedule, kept) if change <= allowed else (kept, schedule)
        uphill += 0.2 * temperature + 1e-9 < change <= allowed
        _copy(source, target, span[FIRST], span[LAST] + 1, min(t, span[FIRST]), span[LATEST] + 1)
    return tried, uphill


@inner
def _cost(plant: Plant, schedule: Schedule, t: int) -> float:
    violation = schedule.cost[t, VIOLATION]
    fine = plant.fine[0] + plant.fine[1] * violation if violation > 0 else 0.0
    return schedule.cost[t, SETUPS] + schedule.cost[t, STOCK] + fine


@inner
def _differ(one: Any, other: Any) -> bool:
    differ = False
    for k in range(len(one)):
        differ |= one[k] != other[k]
    return differ


@inner
def _copy(source: Schedule, target: Schedule, first: int, end: int, first_sized: int, end_sized: int) -> None:
    for t in range(first, end):
        for machine in range(source.length.shape[1]):
            target.length[t, machine], target.room[t, machine] = source.length[t, machine], source.room[t, machine]
            for k in range(source.length[t, machine]):
                target.steps[t, machine, k] = source.steps[t, machine, k]
        for item in range(source.present.shape[1]):
            target.present[t, item] = source.present[t, item]
    for t in range(first_sized, end_sized):
        for k in range(source.waiting.shape[1]):
            target.waiting[t, k] = source.waiting[t, k]
        for k in range(source.cost.shape[1]):
            target.cost[t, k] = source.cost[t, k]
