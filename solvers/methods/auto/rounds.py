"""Which rounds of annealing to run: independent ones for variety, and one that merges their plans."""

import math
from collections.abc import Callable

from solvers.budget import Budget
from solvers.chain import Chain
from solvers.engine.record import Solution, margin
from solvers.engine.search import Search
from solvers.methods.auto.cooling import Cooling

_FRESH_PER_CYCLE = 4
_DONORS = 4
_GROWTH = 1.2
# In lengths of a fresh round.
_MERGING, _SKETCH, _SHORTEST_FRESH = 0.5, 0.1, 0.1


class Rounds:
    """Each fresh round has a new chain, since what a chain has learnt would lead it back to where it was.

    `length` multiplies the chain's own length of a round.
    """

    def __init__(self, search: Search, new_chain: Callable[[], Chain], cooling: Cooling, length: float) -> None:
        self._search, self._new_chain, self._cooling = search, new_chain, cooling
        self._leader = new_chain()
        self._work = length * self._leader.round_work
        self._ended: list[Solution] = []
        self._tried, self.rough = False, self._leader.rough

    @property
    def promising(self) -> bool:
        """Whether a fresh round, if any has run, ended nearer to the best plan than half that plan's gap."""
        record = self._search.record
        half_gap = (record.objective - record.bound) / 2
        return not self._tried or any(ended.objective <= record.objective + half_gap for ended in self._ended[:1])

    @property
    def converged(self) -> bool:
        """Whether four fresh rounds have ended at the best objective."""
        best = self._search.record.objective
        return sum(ended.objective <= best + 10 * margin(best) for ended in self._ended) >= _FRESH_PER_CYCLE

    def fit(self, budget: Budget) -> bool:
        """Whether a fresh round does."""
        return self._work * self._cooling.spent_per_work <= budget.left

    def sketch(self, budget: Budget) -> None:
        """A very short round, for a fair plan at once. Without a plan to start from, a few may be needed."""
        search = self._search
        for attempt in range(3):
            if not attempt or search.best is None:
                self._cooling.round(self._leader, search.best, budget, most_work=_SKETCH * self._work * 2**attempt)

    def cycle(self, budget: Budget) -> None:
        """Fresh rounds, and then one from the best plan. A cycle takes all of `budget` if no second one would fit."""
        search, cooling = self._search, self._cooling
        fitting = budget.left / (self._work * cooling.spent_per_work) - _MERGING
        last = fitting < 2 * _FRESH_PER_CYCLE
        count, work = (max(1, math.floor(fitting)), math.inf) if last else (_FRESH_PER_CYCLE, self._work)
        for done in range(count):
            if self.promising and not self.converged:
                merging = _MERGING if count > 1 or self._ended else 0
                self._fresh(budget.share(1 / (count - done + merging)), work)
        if self.promising and not self.converged:
            donors = self._ended[: _DONORS + 1]
            cooling.round(self._leader, search.best, budget, warm=True, donors=donors, most_work=_MERGING * work)
        self._work *= _GROWTH

    def _fresh(self, budget: Budget, work: float) -> None:
        chain, start, self._tried = self._new_chain(), self._search.first, True
        # A round that is far too short for the instance cannot afford to melt what there is.
        short = budget.left < _SHORTEST_FRESH * self._work * self._cooling.spent_per_work
        start = self._search.best if short else start
        ended = self._cooling.round(chain, start, budget, warm=short, most_work=work)
        if ended and start and ended.objective < start.objective - 10 * margin(start.objective):
            self._ended = sorted([*self._ended, ended], key=lambda solution: solution.objective)
            self._leader = chain if ended is self._ended[0] else self._leader
