"""A compiled local search, as the annealing schedule sees it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from solvers.budget import Budget
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution


class Tally(NamedTuple):
    """How many moves were tried, and how many of them were accepted although they cost something."""

    tried: float
    uphill: int


class Chain(Protocol):
    """Walks from plan to plan by Metropolis's rule. Its costs only guide it: the engine completes and checks a guess.

    Attributes:
        hot: The most that the share of uphill moves should be as a round of annealing begins.
        cold: The same as it ends.
        round_work: The work after which a round gains less from going on than from starting afresh.
        rough: Whether it sets quantities by a rule, and so overestimates the cost of some plans.
        least: The least cost since `start_from`, by its own reckoning; infinite while it has met no feasible plan.
    """

    hot: float
    cold: float
    round_work: float
    rough: bool

    @property
    def least(self) -> float: ...

    def start_from(self, solution: Solution | None, budget: Budget, donors: Sequence[Solution] = ()) -> bool:
        """Returns whether it can. Some chains can start from no solution, and some borrow parts of `donors`."""

    def walk(self, temperature: float, budget: Budget) -> Tally:
        """Try moves for a few milliseconds."""

    def guess(self) -> Fixing:
        """The integer columns in the plan of `least` cost."""
