"""A budget for branch-and-bound that lasts only while a proof is in sight."""

import math

from solvers.budget import Budget
from solvers.engine.record import Record

_SHRINKING = 0.65


def gap_of(record: Record) -> float:
    objective = record.objective
    return (objective - record.bound) / max(abs(objective), 1e-9) if objective < math.inf else math.inf


class WhileClosing(Budget):
    """A part of `budget` that doubles whenever the gap has shrunk by a third, and is all of it below `small`."""

    def __init__(self, budget: Budget, first_share: float, record: Record, small: float) -> None:
        super().__init__(budget.meter, budget.meter.spent + first_share * budget.left)
        self._record, self._small, self._last_end = record, small, budget.meter.spent + budget.left
        self._gap = gap_of(record)

    @property
    def left(self) -> float:
        gap = gap_of(self._record)
        if gap <= self._small:
            self._end = self._last_end
        elif gap < _SHRINKING * self._gap:
            self._end, self._gap = min(self._last_end, max(self._end, 2 * self.meter.spent - self._start)), gap
        return super().left
