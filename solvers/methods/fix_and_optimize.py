"""Fix-and-optimize, the improvement that RFFO and RFO share."""

import math
from collections.abc import Sequence

from instances.arrays import Ints
from solvers.budget import Budget
from solvers.engine.outcome import Outcome
from solvers.engine.search import Search

# With a greater share of windows cut short, more time for each pays better than larger windows.
_MOST_CUT_SHORT = 0.25


class FixAndOptimize:
    """Re-optimises windows of the best solution, and skips those already known to hold nothing better for it."""

    def __init__(self, search: Search, margin: int | None = None) -> None:
        self._search, self._margin = search, margin
        self._closed_at: dict[bytes, float] = {}
        self._patience = 1.0
        self._short_of_time = False

    def sweep(self, windows: Sequence[Ints], budget: Budget, most_per_window: float = 1) -> float:
        """One pass, in which a window may take the fraction `most_per_window` of the run. Returns the relative gain.

        A window that holds all decisions is the whole problem, and gets all that is left.
        """
        search = self._search
        search.begin("fix-and-optimize")
        before, cut_short = search.record.objective, 0
        for window in windows:
            if budget.exhausted or self._closed_at.get(window.tobytes()) == search.record.objective:
                continue
            whole = len(window) == len(search.formulation.decisions)
            share = budget if whole else budget.share_of_run(self._patience * most_per_window)
            outcome = search.improve(window, share, margin=self._margin)
            if outcome.closed:
                self._closed_at[window.tobytes()] = search.record.objective
            else:
                cut_short += 1
            if ended_before_its_bound(outcome):
                self._patience = min(2 * self._patience, 1 / most_per_window)
        self._short_of_time = self._patience * most_per_window < 1 and cut_short > _MOST_CUT_SHORT * len(windows)
        after = search.record.objective
        return (before - after) / max(abs(before), abs(after)) if after < before else 0.0

    def allow_more_time(self) -> bool:
        """Double each window's time if many of the last pass were cut short. Returns whether they were."""
        if self._short_of_time:
            self._patience *= 2
        return self._short_of_time


def ended_before_its_bound(outcome: Outcome) -> bool:
    """Whether a subproblem's time was too short even for its first LP, as that of the next would be."""
    return outcome.status == "stopped" and outcome.bound == -math.inf
