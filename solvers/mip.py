"""A mixed-integer programme as plain arrays."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from instances.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Mip:
    """Minimise cost·x + offset subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def with_integers_at(self, values: Floats) -> Self:
        lower, upper = (np.where(self.integer, values, bound) for bound in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def objective(self, values: Floats) -> float:
        # Not a dot product: BLAS sums in an order that depends on the processor and its threads.
        return float(np.sum(self.cost * values)) + self.offset

    def trivial_bound(self) -> float:
        """The objective if no row held any column from its cheapest value."""
        return self.objective(np.select([self.cost > 0, self.cost < 0], [self.lower, self.upper]))


class Row(NamedTuple):
    """A further constraint: lower ≤ Σ coefficients × columns ≤ upper."""

    columns: Ints
    coefficients: ArrayLike = 1.0
    lower: float = -np.inf
    upper: float = np.inf
