"""The walk over patterns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.arrays import Ints
from instances.spinning.data import Spinning
from solvers.annealing.batches.moves import FAMILY, Editor, propose
from solvers.annealing.batches.quantities import Tables, changeover, lot, quantity_model, setup_cost, under_pattern
from solvers.annealing.chance import allowance, seeded
from solvers.budget import Budget
from solvers.builder import values_of
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.warm import trial as trials
from solvers.engine.warm.bits import copy
from solvers.engine.warm.compiling import inner, kernel
from solvers.engine.warm.lp import WarmLp, work_of
from solvers.engine.warm.trial import CHANGED, Trial
from solvers.formulation import NONE

_WORK_PER_WALK = 100.0
# This LP is so small that its iterations take about this share of the usual time.
_WORK_FACTOR = 0.2


class BatchChain:
    """`setups` [machine, period, micro-period, item] and `families` [period, micro-period, family] are columns."""

    hot, cold, rough = 0.04, 0.002, False

    def __init__(self, mill: Spinning, setups: Ints, families: Ints, rng: np.random.Generator) -> None:
        self._mip, self._tables = quantity_model(mill)
        self._setups = setups.reshape(len(setups), -1, len(mill.items)).swapaxes(0, 1)
        self._families, self._rng = families.reshape(len(self._setups), -1), rng
        self._eligible, self._least = np.array(mill.eligible, order="C"), np.array([math.inf])
        self.round_work = 300.0 * self._tables.changing.size

    @property
    def least(self) -> float:
        return float(self._least[0])

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        if solution is None:
            return False
        items = values_of(self._setups, solution.values).argmax(axis=2)
        families = solution.values[self._families].argmax(axis=1)
        self._best = best = np.ascontiguousarray(np.column_stack([items, families]))
        if (lp := WarmLp.solved(under_pattern(self._mip, self._tables, best), self._rng, budget)) is None:
            return False
        self._trial, self._least[0] = trials.trial_of(lp, 1.0), lp.objective + setup_cost(self._tables, best)
        self._editor = Editor(best.copy(), best.copy(), self._tables.family, self._eligible, seeded(self._rng))
        return True

    def walk(self, temperature: float, budget: Budget) -> Tally:
        tried, uphill, work = _walk(self._editor, self._tables, self._trial, self._best, self._least, temperature)
        budget.charge(work)
        return Tally(tried, uphill)

    def guess(self) -> Fixing:
        chosen = self._best[:, :FAMILY, None] == np.arange(self._setups.shape[2])
        fed, exists = self._best[:, FAMILY, None] == np.arange(self._families.shape[1]), self._setups != NONE
        return Fixing(np.append(self._setups[exists], self._families), np.append(chosen[exists], fed).astype(float))


@kernel
def _walk(
    editor: Editor, tables: Tables, trial: Trial, best: Any, least: Any, temperature: float
) -> tuple[int, int, float]:
    """Returns how many moves were tried and went uphill, and their work."""
    tried, uphill, work = 0, 0, 0.0
    cost = setup_cost(tables, editor.kept) + trials.objective(trial)
    while work < _WORK_PER_WALK:
        propose(editor)
        tried, work = tried + 1, work + editor.kept.size / 2e4 + 0.002
        setups, cutoff = setup_cost(tables, editor.draft), cost + allowance(editor.chance, temperature) + 1e-9
        accepted = setups < cutoff and _change_bounds(editor, tables, trial)
        if accepted:
            before = work_of(trial.lp)
            accepted = trials.attempt(trial, cutoff - setups)
            trials.conclude(trial, accepted)
            work += _WORK_FACTOR * trials.work_since(trial, before) + 0.02
        if accepted:
            uphill += setups + trials.objective(trial) - cost > 0.2 * temperature + 1e-6 * cost
            cost = setups + trials.objective(trial)
        source, target = (editor.draft, editor.kept) if accepted else (editor.kept, editor.draft)
        for slot in range(len(best)):
            copy(target[slot], source[slot])
        if cost < least[0] * (1 - 1e-7):
            least[0] = cost
            for slot in range(len(best)):
                copy(best[slot], editor.kept[slot])
    return tried, uphill, work


@inner
def _change_bounds(editor: Editor, tables: Tables, trial: Trial) -> bool:
    """From those of the kept pattern to the draft's. Returns whether the patterns differ."""
    kept, draft, differ = editor.kept, editor.draft, False
    for slot in range(len(kept)):
        for machine in range(len(tables.first)):
            differ |= kept[slot, machine] != draft[slot, machine]
            (old, _), (new, most) = lot(tables, kept, slot, machine), lot(tables, draft, slot, machine)
            if old != new and old != NONE:
                trials.set_bounds(trial, old, 0.0, 0.0)
            if old != new and new != NONE:
                trials.set_bounds(trial, new, 0.0, most)
            time = changeover(tables, tables.setup_time, draft, slot, machine)
            if time != changeover(tables, tables.setup_time, kept, slot, machine):
                trials.set_bounds(trial, tables.changing[slot, machine], time, time)
    return differ or trial.counts[CHANGED] > 0
