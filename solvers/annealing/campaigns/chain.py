"""The walk over campaigns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from instances.arrays import Ints
from instances.glass.data import Glass
from solvers.annealing.campaigns.ledger import COST, OFF, VIOLATION, Ledger, book, count_stock, ledger_of, works_of
from solvers.annealing.campaigns.moves import FIRST, LAST, SPOILT, Editor, propose
from solvers.annealing.chance import allowance, seeded
from solvers.budget import Budget
from solvers.builder import values_of
from solvers.chain import Tally
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.engine.warm.compiling import inner, kernel
from solvers.formulation import NONE

_WORK_PER_WALK = 50
_CELLS_PER_WORK = 12_000
# The fine for infeasibility follows the walk, so that about this share of its moves end on a feasible plan.
_FEASIBLE_SHARE = 0.3


class CampaignChain:
    """`setups` and `cavities` are the formulation's columns, by machine, item and period."""

    hot, cold, rough = 0.004, 0.0002, False

    def __init__(self, glass: Glass, setups: Ints, cavities: Ints, rng: np.random.Generator) -> None:
        self._works, self._setups, self._cavities, self._chance = works_of(glass), setups, cavities, seeded(rng)
        self._least, self.round_work = np.array([math.inf]), 400.0 * len(glass.machines) * len(glass.periods)

    @property
    def least(self) -> float:
        return float(self._least[0])

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        works = self._works
        if solution is None:
            items = np.broadcast_to(works.most.argmax(axis=1), self._setups.shape[::-2])
            cavities = works.fewest[np.arange(len(works.most)), items]
        else:
            chosen = values_of(self._setups, solution.values) > 0.5
            items = np.where(chosen.any(axis=1), chosen.argmax(axis=1), OFF).T
            cavities = np.round(values_of(self._cavities, solution.values)).sum(axis=1).T
        self._best = np.array([items, cavities], dtype=np.int64, order="C")
        self._editor = Editor(works, self._best.copy(), self._best.copy(), np.zeros(3, dtype=np.int64), self._chance)
        cost, violation = ledger_of(works, self._best).total
        self._least[0] = math.inf if violation else cost
        self._fine = self._first_fine = max(cost, 1e-6) / max(1.0, works.due[:, -1].sum())
        budget.charge(1)
        return True

    def walk(self, temperature: float, budget: Budget) -> Tally:
        ledger, most = ledger_of(self._works, self._editor.kept), _WORK_PER_WALK * _CELLS_PER_WORK
        tried, uphill, feasible = _walk(self._editor, ledger, self._best, self._least, temperature, self._fine, most)
        self._fine *= math.exp(0.5 * (_FEASIBLE_SHARE - feasible / tried))
        self._fine = min(1e4 * self._first_fine, max(1e-2 * self._first_fine, self._fine))
        budget.charge(_WORK_PER_WALK)
        return Tally(tried, uphill)

    def guess(self) -> Fixing:
        items, cavities = self._best.transpose(0, 2, 1)[:, :, None]
        chosen, exists = items == np.arange(self._setups.shape[1])[:, None], self._setups != NONE
        columns = np.append(self._setups[exists], self._cavities[exists])
        return Fixing(columns, np.append(chosen[exists], (chosen * cavities)[exists]).astype(float))


@kernel
def _walk(
    editor: Editor, ledger: Ledger, best: Any, least: Any, temperature: float, fine: float, most_work: int
) -> tuple[int, int, int]:
    """Returns how many moves were tried, went uphill, and ended on a feasible plan."""
    works, span, total = editor.works, editor.span, ledger.total
    _, periods, machines = best.shape
    tried = uphill = feasible = work = 0
    cost, violation = total[COST], total[VIOLATION]
    while work < most_work:
        about_items = propose(editor)
        tried, work, first, end = tried + 1, work + 30, span[FIRST], min(periods, span[LAST] + 2)
        source, target = editor.kept, editor.draft
        if first < end and not span[SPOILT]:
            book(works, ledger, editor.kept, first, end, -1.0)
            book(works, ledger, editor.draft, first, end, 1.0)
            work += count_stock(works, ledger) * periods // 4 + 4 * (end - first) * machines
            change = total[COST] - cost + fine * (total[VIOLATION] - violation)
            if change <= allowance(editor.chance, temperature):
                source, target, cost, violation = target, source, total[COST], total[VIOLATION]
                uphill += about_items and change > 0.2 * temperature + 1e-9
            else:
                book(works, ledger, editor.draft, first, end, -1.0)
                book(works, ledger, editor.kept, first, end, 1.0)
        _copy(source, target, first, end)
        feasible += violation < 0.5
        if violation < 0.5 and cost < least[0] * (1 - 1e-9):
            least[0] = cost
            _copy(editor.kept, best, 0, periods)
    return tried, uphill, feasible


@inner
def _copy(source: Any, target: Any, first: int, end: int) -> None:
    for part in range(2):
        for t in range(first, end):
            for machine in range(source.shape[2]):
                target[part, t, machine] = source[part, t, machine]
