"""Write a formulation block by block with NumPy, in time and memory that grow with its nonzeros."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from instances.arrays import Flags, Floats, Ints
from instances.errors import InputError
from instances.plan import Plan
from solvers.formulation import NONE, Formulation
from solvers.mip import Mip

MOST_ENTRIES = 200_000_000

Shape = tuple[int, ...]
Term = tuple[Any, Ints]  # Coefficients (a number or an array) and variables.


class _Block(NamedTuple):
    name: str
    present: Flags


class ModelBuilder:
    """Variables are arrays of column numbers, with NONE where a variable does not exist; rows skip those.

    >>> model = ModelBuilder()
    >>> make = model.continuous("make", (3, 4))
    >>> setup = model.decisions("setup", {"item": 3, "period": 4}, cost=50)
    >>> model.require("set_up", (3, 4), [(1, make), (-100, setup)], upper=0)
    >>> model.require("capacity", (4,), [(1, make.T)], upper=150)
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self._column_blocks: list[_Block] = []
        self._row_blocks: list[_Block] = []
        self._parts: dict[str, list[Any]] = {}
        self._decision_blocks: list[tuple[Ints, dict[str, Ints]]] = []
        self._grouped: list[tuple[Ints, Ints]] = []
        self._columns = self._rows = self._groups = self._entries = 0

    def continuous(
        self,
        name: str,
        shape: Shape,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
        where: ArrayLike = True,
    ) -> Ints:
        """Add continuous variables. The other arguments are broadcast to `shape`."""
        return self._add_columns(name, shape, where, lower=lower, upper=upper, cost=cost, integer=False)

    def followers(
        self,
        name: str,
        shape: Shape,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        cost: ArrayLike = 0,
        where: ArrayLike = True,
    ) -> Ints:
        """Add integer variables, binary by default, that follow the decisions they are put in a `group` with."""
        return self._add_columns(name, shape, where, lower=lower, upper=upper, cost=cost, integer=True)

    def decisions(
        self,
        name: str,
        axes: Mapping[str, int],
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        cost: ArrayLike = 0,
        where: ArrayLike = True,
        labels: Mapping[str, ArrayLike] | None = None,
    ) -> Ints:
        """Add integer variables, binary by default, labelled by their position on `axes`.

        `labels` adds further axes, or replaces the positions on one; its values are broadcast like the rest.
        """
        shape = tuple(axes.values())
        columns = self.followers(name, shape, lower=lower, upper=upper, cost=cost, where=where)
        present = columns != NONE
        positions = {**dict(zip(axes, np.indices(shape, sparse=True), strict=True)), **(labels or {})}
        kept = {axis: np.broadcast_to(position, shape)[present] for axis, position in positions.items()}
        self._decision_blocks.append((columns[present], kept))
        return columns

    def group(self, shape: Shape, *variables: Ints) -> None:
        """Make one group for each entry of `shape`, of the `variables` whose leading indices are that entry."""
        numbers = self._groups + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        self._groups += numbers.size
        for columns in variables:
            present = columns != NONE
            self._grouped.append((columns[present], np.broadcast_to(_padded(numbers, columns), columns.shape)[present]))

    def require(
        self,
        name: str,
        shape: Shape,
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        equals: ArrayLike | None = None,
        where: ArrayLike = True,
        guard: ArrayLike = NONE,
        tightens: ArrayLike = NONE,
    ) -> None:
        """Add a row for each entry of `shape`: lower ≤ Σ coefficient × variable ≤ upper.

        A term's coefficients and variables are broadcast together. Their leading dimensions are those of the rows
        (or 1), and any further ones are summed over.
        """
        if equals is not None:
            lower = upper = equals
        rows, present = self._number(name, shape, where, self._rows)
        self._rows += int(present.sum())
        self._row_blocks.append(_Block(name, present))
        self._keep(present, row_lower=lower, row_upper=upper, guard=guard, tightens=tightens)
        for coefficients, variables in terms:
            values, columns = np.broadcast_arrays(np.asarray(coefficients, dtype=float), variables)
            self._refuse_beyond_limit(name, np.broadcast_shapes(_padded(rows, columns).shape, columns.shape))
            in_row, values, columns = np.broadcast_arrays(_padded(rows, columns), values, columns)
            used = (in_row != NONE) & (columns != NONE) & (values != 0)
            self._keep(used, row=in_row, column=columns, value=values)
            self._entries += len(self._parts["value"][-1])

    def guess(self, *assignments: tuple[Ints, ArrayLike]) -> Floats:
        """For `start` or `timing`: the values of some (variables, values) pairs, and NaN for all other columns."""
        guessed = np.full(self._columns + 1, np.nan)
        for variables, values in assignments:
            guessed[variables] = values
        return guessed[:-1]

    def rows_named(self, *names: str) -> Flags:
        """Marks the rows of some blocks among all rows so far."""
        blocks = self._row_blocks
        return np.repeat([block.name in names for block in blocks], [block.present.sum() for block in blocks])

    def to_mip(self) -> Mip:
        entries = (self._joined("value", float), (self._joined("row", np.int32), self._joined("column", np.int32)))
        matrix = coo_array(entries, shape=(self._rows, self._columns)).tocsr()
        matrix.eliminate_zeros()
        numbers = {key: self._joined(key, float) for key in ("cost", "lower", "upper", "row_lower", "row_upper")}
        return Mip(integer=self._joined("integer", bool), matrix=matrix, offset=self.offset, **numbers)

    def build(self, to_plan: Callable[[Floats], Plan], **hints: Any) -> Formulation:
        """Assemble the formulation. `hints` are its optional fields; `shortcuts` is given as columns."""
        decisions = np.concatenate([np.empty(0, np.int64), *(columns for columns, _ in self._decision_blocks)])
        if "shortcuts" in hints:
            hints["shortcuts"] = np.flatnonzero(np.isin(decisions, hints["shortcuts"]))
        groups = np.full(self._columns, NONE)
        for columns, group in self._grouped:
            groups[columns] = group
        column_blocks, row_blocks = self._column_blocks, self._row_blocks
        return Formulation(
            mip=self.to_mip(),
            decisions=decisions,
            labels=self._labels(),
            to_plan=to_plan,
            names=lambda: (_names(column_blocks), _names(row_blocks)),
            groups=groups,
            guards=self._joined("guard", np.int64),
            tightens=self._joined("tightens", np.int64),
            **hints,
        )

    def _labels(self) -> dict[str, Ints]:
        blocks = self._decision_blocks
        return {
            axis: np.concatenate([labels.get(axis, np.full(len(columns), NONE)) for columns, labels in blocks])
            for axis in dict.fromkeys(axis for _, labels in blocks for axis in labels)
        }

    def _add_columns(self, name: str, shape: Shape, where: ArrayLike, **attributes: ArrayLike) -> Ints:
        columns, present = self._number(name, shape, where, self._columns)
        self._columns += int(present.sum())
        self._column_blocks.append(_Block(name, present))
        self._keep(present, **attributes)
        return columns

    def _number(self, name: str, shape: Shape, where: ArrayLike, first: int) -> tuple[Ints, Flags]:
        self._refuse_beyond_limit(name, shape)
        present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
        numbers = np.full(shape, NONE)
        numbers[present] = first + np.arange(present.sum())
        return numbers, present

    def _refuse_beyond_limit(self, name: str, shape: Shape) -> None:
        if self._entries + np.prod(shape, dtype=float) > MOST_ENTRIES:
            raise InputError(f"the model would have more than {MOST_ENTRIES:,} entries, which is the limit.", name)

    def _keep(self, present: Flags, **attributes: ArrayLike) -> None:
        for key, values in attributes.items():
            self._parts.setdefault(key, []).append(np.broadcast_to(values, present.shape)[present])

    def _joined(self, key: str, dtype: type) -> Any:
        return np.concatenate(self._parts.get(key, [[]]), dtype=dtype, casting="unsafe")


def previous(variables: Ints, axis: int = -1) -> Ints:
    """The variables one step earlier along `axis`; NONE for the first."""
    shifted = np.roll(variables, 1, axis=axis)
    np.moveaxis(shifted, axis, 0)[0] = NONE
    return shifted


def values_of(variables: Ints, values: Floats) -> Floats:
    """The values of `variables` in a solution; 0 for those that do not exist."""
    return np.append(values, 0.0)[variables]


def _padded(leading: Ints, like: Ints) -> Ints:
    return leading.reshape(leading.shape + (1,) * (like.ndim - leading.ndim))


def _names(blocks: Sequence[_Block]) -> list[str]:
    return [
        "_".join([block.name, *(str(index + 1) for index in entry)])
        for block in blocks
        for entry in np.argwhere(block.present).tolist()
    ]
