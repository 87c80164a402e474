"""All that a method sees of a problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.plan import Plan
from solvers.chain import Chain
from solvers.mip import Mip, Row

NONE = -1


class Incomplete(Exception):
    """The second step of a two-step approach has no solution; the message tells the user why."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """Stronger stand-ins for some `rows` of the model, added only when they are violated.

    `violated(values, integer)` finds them. They involve integer columns only, and only those of the groups that
    `integer` marks as not relaxed. An integral solution that violates none can be extended to satisfy `rows`.
    """

    rows: Flags
    violated: Callable[[Floats, Flags], list[Row]]


@dataclass(frozen=True, eq=False)
class Formulation:
    """A sparse MIP, always minimising, whose integer columns are *decisions* or *followers*.

    Decisions are what methods choose, fix and free; they are numbered 0, 1, ... in the order of `decisions`.
    Followers, such as the changeovers that sequence a period's setups, are freed, relaxed and fixed together with
    the decisions of their group.

    Attributes:
        decisions: The column of each decision.
        labels: For each named axis (period, item, machine, micro-period), the position of every decision on it, or
            NONE. An axis called "period" is taken to be time.
        to_plan: Turns the values of all columns into a plan.
        names: Gives the names of the columns and of the rows, for export.
        groups: The group of each column, or NONE. A follower without one is always free, and is integer only when
            all decisions are.
        guards: For each row, a column or NONE. The row is left out while that column is relaxed: a hint for rows
            that cost much and bind little in a relaxation.
        tightens: For each row, a column or NONE. The other rows imply the row once that column is whole, so it is
            left out while the column is fixed.
        cuts: What lean subproblems use instead of rows that are many and weak.
        timing: The period of each continuous column that may be held at its value while a distant window is
            re-optimised, and NaN for the others. Holding them loses a little of a window's gain and most of its cost.
        shortcuts: The decisions that set up items through which a changeover gets cheaper.
        start: Quickly guesses values for the integer columns (NaN where it has none), or returns None. The engine
            completes and checks the guess.
        chain: Makes a local search of the family's own, which is much quicker than subproblems, for annealing.
        loosen: Given the free decisions and a solution, picks the integer columns to free with them, where whole
            groups would be too many.
        exact: False if the model leaves out plans that the checker accepts. Its bounds and proofs then say nothing
            about the problem and are not reported.
        complete: The second step of a two-step approach. It gets the model's best solution and a function that
            solves any Mip, and returns the values for `to_plan`, or None if the budget ran out, or raises Incomplete.
        notices: What the user should know about how the model was read.
        cost_scale: The positive factor by which the model's costs are larger than the instance's.
    """

    mip: Mip
    decisions: Ints
    labels: Mapping[str, Ints]
    to_plan: Callable[[Floats], Plan]
    names: Callable[[], tuple[Sequence[str], Sequence[str]]]
    groups: Ints | None = None
    guards: Ints | None = None
    tightens: Ints | None = None
    cuts: Cuts | None = None
    timing: Floats | None = None
    shortcuts: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    start: Callable[[], Floats | None] | None = None
    chain: Callable[[np.random.Generator], Chain] | None = None
    loosen: Callable[[Ints, Floats], Flags] | None = None
    exact: bool = True
    complete: Callable[[Floats, Callable[[Mip], Floats | None]], Floats | None] | None = None
    notices: tuple[str, ...] = ()
    cost_scale: float = 1.0

    @cached_property
    def followers(self) -> Flags:
        following = self.mip.integer.copy()
        following[self.decisions] = False
        return following

    def settled_by(self, decisions: Ints) -> Flags:
        """The columns of `decisions`, and the followers of the groups that they cover completely."""
        others = np.setdiff1d(np.arange(len(self.decisions)), decisions)
        return self.mip.integer & ~self._touched_by(others) if len(others) else self.mip.integer.copy()

    def freed_by(self, decisions: Ints, values: Floats) -> Flags:
        """The integer columns to free when `decisions` are re-optimised around the solution `values`."""
        if self.loosen is None or len(decisions) == len(self.decisions):
            return self._touched_by(decisions)
        return self.loosen(decisions, values)

    def distant_from(self, decisions: Ints, margin: int) -> Flags:
        """The continuous columns more than `margin` periods before or after all of `decisions`."""
        if self.timing is None or not len(decisions):
            return np.zeros(self.mip.columns, dtype=bool)
        periods = self.labels["period"][decisions]
        return (self.timing < periods.min() - margin) | (self.timing > periods.max() + margin)

    def _touched_by(self, decisions: Ints) -> Flags:
        columns = self.decisions[decisions]
        touched = self.followers.copy()
        if self.groups is not None:
            touched &= (self.groups == NONE) | np.isin(self.groups, self.groups[columns])
        touched[columns] = True
        return touched
