"""Formulations of `mlclsp`. Equation numbers are those of Toledo et al. (2015)."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array, eye_array

from instances.arrays import Floats, Ints
from instances.mlclsp.data import Lot, Mlclsp, MlclspPlan
from solvers.builder import ModelBuilder, previous, values_of
from solvers.chain import Chain
from solvers.formulation import NONE, Formulation
from solvers.formulations.demand import NOISE, still_due, tidy, units_within
from solvers.formulations.rotation import setups_in_rotation

# The LP over recipes has a dense inverse. With 1,150 rows its first solve took 12 s, and subproblems did better.
_MOST_RECIPE_ROWS = 600


def inventory(instance: Mlclsp) -> Formulation:
    """The model as published, (2.1)-(2.8)."""
    model = _Model(instance)
    model.set_up_each_item(everywhere=True)
    return model.finish()


def echelon(instance: Mlclsp) -> Formulation:
    """The published model, with setups tied to capacity by family and with short (l,S) inequalities."""
    model = _Model(instance)
    model.set_up_each_item(everywhere=False)
    model.set_up_each_family()
    model.cover_lots_by_echelon_stock()
    return model.finish()


class _Model(ModelBuilder):
    def __init__(self, instance: Mlclsp) -> None:
        super().__init__()
        self.instance = instance
        self.shape = instance.demand.shape
        self.contained = _units_contained(instance.components)
        late = np.isfinite(instance.backlog_cost)[:, None]
        self.make = self.continuous("make", self.shape)
        self.stock = self.continuous("stock", self.shape, cost=instance.holding_cost[:, None])
        self.backlog = self.continuous(
            "backlog",
            self.shape,
            upper=np.cumsum(instance.demand, axis=1),
            cost=instance.backlog_cost[:, None],
            where=late,
        )
        axes = {"item": len(instance.setup_families), "period": self.shape[1]}
        self.setup = self.decisions(
            "setup", axes, cost=instance.setup_cost[:, None], where=instance.member.sum(axis=0)[:, None] > 0
        )
        self.family = instance.member.argmax(axis=1)
        self.item_setup = np.where(instance.member.sum(axis=1)[:, None] > 0, self.setup[self.family], NONE)
        self._balance_stock()
        self._fit_capacity()

    def _balance_stock(self) -> None:
        """(2.2), (2.3)."""
        instance = self.instance
        parents, units = _nonzeros_by_row(instance.components.T)
        flows = [
            *((1, previous(self.stock)), (-1, previous(self.backlog)), (1, self.make)),
            *((-1, self.stock), (1, self.backlog), (-units[:, None, :], self.make[parents].swapaxes(1, 2))),
        ]
        due = instance.demand.copy()
        due[:, 0] -= instance.initial_stock
        self.require("balance", self.shape, flows, equals=due)

    def _fit_capacity(self) -> None:
        """(2.4)."""
        instance = self.instance
        load = [
            (instance.unit_time.T[:, None, :], self.make.T[None]),
            (instance.setup_time.T[:, None, :], self.setup.T[None]),
        ]
        self.require("capacity", instance.capacity.shape, load, upper=instance.capacity)

    def set_up_each_item(self, *, everywhere: bool) -> None:
        """(2.5), (2.7). Where capacity limits the lot, the family's row says the same and more."""
        instance = self.instance
        room = instance.capacity[None] - instance.setup_time[self.family][:, :, None]
        fits = units_within(room, instance.unit_time[:, :, None]).min(axis=1)
        useful = self._useful_quantity()
        needed = (self.item_setup != NONE) & (everywhere | (useful < fits))
        self.require(
            "set_up", self.shape, [(1, self.make), (-np.minimum(useful, fits), self.item_setup)], upper=0, where=needed
        )

    def set_up_each_family(self) -> None:
        """A family's lots together fit into what its setup leaves of a machine, or are zero."""
        instance = self.instance
        members, present = _nonzeros_by_row(instance.member.T.astype(float))
        unit_time = (instance.unit_time[members] * present[:, :, None]).swapaxes(1, 2)
        room = np.maximum(0, instance.capacity[None] - instance.setup_time[:, :, None])
        load = [(unit_time[:, :, None, :], self.make[members].swapaxes(1, 2)[:, None]), (-room, self.setup[:, None, :])]
        self.require("set_up_family", room.shape, load, upper=0, where=unit_time.sum(axis=2)[:, :, None] > 0)

    def cover_lots_by_echelon_stock(self) -> None:
        """A lot is at most its period's demand, plus the backlog before it and the stock after it.

        All three are counted by echelon, that is including the units contained in other items. These are the (l,S)
        inequalities with backlogging of Akartunalı and Miller (2009), for one period.
        """
        holders, units = _nonzeros_by_row(self.contained.T)
        cover = [
            (1, self.make),
            (-self.contained.T @ self.instance.demand, self.item_setup),
            (-units[:, None, :], self.stock[holders].swapaxes(1, 2)),
            (-units[:, None, :], previous(self.backlog)[holders].swapaxes(1, 2)),
        ]
        self.require("cover", self.shape, cover, upper=0, where=self.item_setup != NONE, tightens=self.item_setup)

    def finish(self) -> Formulation:
        # End items' stock and backlog stay free throughout: they carry a window's effect to the end of the horizon.
        periods = np.arange(self.shape[1])
        timing = self.guess((self.make, periods), (self.stock[self.instance.components.any(axis=0)], periods))
        sold = np.count_nonzero(self.instance.demand.any(axis=1))
        rows = sold * self.shape[1] + self.instance.capacity.size + np.count_nonzero(self.instance.initial_stock)
        chain = self._chain if sold and rows <= _MOST_RECIPE_ROWS else None
        return self.build(self._to_plan, start=self._start, timing=timing, chain=chain)

    def _chain(self, rng: np.random.Generator) -> Chain:
        from solvers.annealing.recipes.chain import RecipeChain  # Imports Numba.

        return RecipeChain(self.instance, self.contained, self.setup, rng)

    def _useful_quantity(self) -> Floats:
        """(2.8), plus what it may pay to make only to use up components that are in stock at the start."""
        instance = self.instance
        absorbing = (instance.initial_stock / _fewest_units_on_a_path(instance.components)).sum(axis=1)
        due = np.where(self.backlog != NONE, instance.demand.sum(axis=1, keepdims=True), still_due(instance.demand))
        return self.contained.T @ (due + absorbing[:, None])

    def _start(self) -> Floats:
        """Without backlog, only a setup in every period is sure to come in time."""
        instance = self.instance
        if not np.isfinite(instance.backlog_cost[instance.demand.any(axis=1)]).all():
            return self.guess((self.setup, 1))
        return self.guess((self.setup, setups_in_rotation(instance, self.contained.T @ instance.demand.mean(axis=1))))

    def _to_plan(self, values: Floats) -> MlclspPlan:
        instance = self.instance
        set_up = values_of(self.setup, values) > 0.5
        quantity = np.where((self.item_setup == NONE) | set_up[self.family], values[self.make], 0)
        listed = quantity > NOISE
        paid_but_unused = set_up & (instance.setup_cost[:, None] > 0) & ~(instance.member.T @ listed)
        families, periods = np.nonzero(paid_but_unused)
        listed[instance.member.argmax(axis=0)[families], periods] = True
        entries = zip(np.argwhere(listed.T).tolist(), quantity.T[listed.T].tolist(), strict=True)
        return MlclspPlan(
            lots=tuple(Lot(instance.periods[t], instance.items[i], tidy(made)) for (t, i), made in entries)
        )


def _units_contained(components: Floats) -> Floats:
    """The units of each item (columns) in one unit of each item (rows), over all levels and counting itself."""
    direct = csr_array(components)
    total = level = eye_array(len(components), format="csr")
    while level.nnz:
        level = level @ direct
        total = total + level
    return total.toarray()


def _fewest_units_on_a_path(components: Floats) -> Floats:
    """The units of each item (columns) that reach one unit of each item (rows) by the leanest way; infinite if none.

    Where a component enters by several ways, stock may serve just one of them.
    """
    parts = {item: np.flatnonzero(row).tolist() for item, row in enumerate(components)}
    fewest = np.where(components > 0, components, np.inf)
    for item in TopologicalSorter(parts).static_order():
        for part in parts[item]:
            fewest[item] = np.minimum(fewest[item], components[item, part] * fewest[part])
    return fewest


def _nonzeros_by_row(matrix: Floats) -> tuple[Ints, Floats]:
    """Each row's nonzero columns and their values, padded with zeros to the longest row."""
    width = max(1, int(np.count_nonzero(matrix, axis=1).max()))
    columns = np.argsort(matrix == 0, axis=1, kind="stable")[:, :width]
    return columns, np.take_along_axis(matrix, columns, axis=1)
