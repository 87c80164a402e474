"""One round of simulated annealing on a compiled chain."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.budget import Budget
from solvers.chain import Chain
from solvers.engine.record import Solution
from solvers.engine.search import Search

# Temperatures, in units of the cost per decision taken.
_HOT, _COLD = 1.0, 0.25
# A round begins with melting, at up to this many times more heat, and ends with a fall to this share of it.
_MELT, _QUENCH = 5.0, 0.02
# Shares of a round.
_MELTING, _QUENCHING, _SKIPPED_WHEN_WARM = 0.15, 0.1, 0.35
# Handing a plan to the engine takes an LP and a check. The walk goes on this many times as long before the next.
_PATIENCE = 20
_USUAL_WORK_PER_SECOND = 9000


class Cooling:
    """The temperature falls geometrically, and is damped as far as the chain's shares of uphill moves ask.

    So costs that no decision changes do not matter. `heat` multiplies the temperatures and those shares.

    Attributes:
        spent_per_work: What a unit of the chain's work took of the budget in the last round.
    """

    def __init__(self, search: Search, heat: float, budget: Budget) -> None:
        self.spent_per_work = 1.0 if budget.seconds_left == math.inf else 1 / _USUAL_WORK_PER_SECOND
        self._search, self._heat, self._damping = search, heat, 1.0
        self._offered = math.inf

    def round(
        self,
        chain: Chain,
        start: Solution | None,
        budget: Budget,
        *,
        warm: bool = False,
        donors: Sequence[Solution] = (),
        most_work: float = math.inf,
    ) -> Solution | None:
        """Cool from `start`, of which only a `warm` round keeps much. Returns the round's best solution."""
        search, meter, decisions = self._search, budget.meter, self._search.formulation.decisions
        search.begin("annealing")
        if budget.exhausted or not chain.start_from(start, budget, donors):
            return None
        taken = max(1, int(np.count_nonzero(start.values[decisions])) if start else len(decisions) // 2)
        self._offered, whole, next_offer, first_work = math.inf, budget.left, budget.left, meter.work
        damping, expected_so_far, skipped = self._damping, 0.0, _SKIPPED_WHEN_WARM * warm
        while (
            not budget.exhausted and (done := max(1 - budget.left / whole, (meter.work - first_work) / most_work)) < 1
        ):
            progress = skipped + (1 - skipped) * done
            heat = self._heat * (1 + _MELT * max(0.0, 1 - progress / _MELTING))
            heat *= _QUENCH ** max(0.0, 1 - (1 - progress) / _QUENCHING)
            unit = self._cost_at_stake(chain) / taken
            tally = chain.walk(heat * damping * _HOT * (_COLD / _HOT) ** progress * unit, budget)
            expected = tally.tried * heat * chain.hot * (chain.cold / chain.hot) ** progress
            expected_so_far += expected
            step = (expected - tally.uphill) / (expected + 1 + 0.03 * expected_so_far)
            damping = min(1.0, max(1e-6, damping * math.exp(max(-1.0, 0.5 * step))))
            self._damping = damping if progress < 0.5 else self._damping
            if budget.left <= next_offer:
                before = meter.spent
                self._offer(chain, budget)
                next_offer = budget.left - _PATIENCE * (meter.spent - before)
        self.spent_per_work = max(1e-9, (whole - budget.left) / max(1.0, meter.work - first_work))
        if chain.least == math.inf or meter.finished:
            return None
        outcome = search.complete(chain.guess(), budget.overtime(), cutoff=math.inf)
        return None if outcome.values is None else Solution(outcome.values, outcome.objective)

    def _cost_at_stake(self, chain: Chain) -> float:
        """Without a feasible plan there is no scale, and the chain only descends."""
        least, bound = chain.least, self._search.record.bound
        return 0.0 if least == math.inf else max(abs(least), least - bound if bound > -math.inf else 0.0)

    def _offer(self, chain: Chain, budget: Budget) -> None:
        if chain.least < min(self._offered, self._search.record.cutoff):
            self._offered = chain.least
            self._search.complete(chain.guess(), budget.overtime())
