"""An `mlclsp` instance as the flat, scaled arrays that the kernels read."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from instances.arrays import Floats
from instances.mlclsp.data import Mlclsp
from solvers.engine.warm.factor import Sparse

# What a unit costs that is not on time although it must be, in units of the objective per mean demand.
_SHORTAGE = 50.0


class Network(NamedTuple):
    """Components come before the items they go into. An item's unit is its mean need, a machine's its mean capacity.

    The LP's rows are the balances of the `sold` items by period, then capacities by machine and period, then initial
    stocks.

    Attributes:
        parts: For each item, its direct components.
        below: For each sold item, itself and all that goes into it, from the top down.
        loads: For each item, the first row of each machine that it uses, and its time there.
        setup_loads: The same for each family's setup.
        stock_row: The row of each item's initial stock, or -1.
        lost: The cost of never meeting a unit of demand, by sold item and period.
        late: The cost of a sold item's backlog per period; infinite if it must be on time.
        right_side: With no setup made.
        offset: The cost of holding all initial stock to the end, as an array of one.
    """

    parts: Sparse
    below: Sparse
    loads: Sparse
    setup_loads: Sparse
    family: Any
    holding: Any
    stock_row: Any
    sold: Any
    lost: Any
    late: Any
    setup_cost: Any
    right_side: Any
    offset: Any


def network_of(instance: Mlclsp, contained: Floats, cost_unit: float) -> Network:
    """`contained` gives the units of each item in each, over all levels; `cost_unit` is about the cost of a plan."""
    periods = instance.demand.shape[1]
    order = np.argsort(np.count_nonzero(contained, axis=1), kind="stable")
    need = contained.T @ instance.demand.mean(axis=1)
    unit = np.where(need > 0, need, 1)[order]
    demand, stock = instance.demand[order] / unit[:, None], instance.initial_stock[order] / unit
    holding, late = (cost[order] * unit / cost_unit for cost in (instance.holding_cost, instance.backlog_cost))
    sold = np.flatnonzero(demand.any(axis=1))
    machine_unit = np.where(instance.capacity.any(axis=1), instance.capacity.mean(axis=1), 1)
    first_rows = (len(sold) + np.arange(len(machine_unit))) * periods
    first_stock_row = (len(sold) + len(machine_unit)) * periods
    below = _sparse(contained[np.ix_(order[sold], order)][:, ::-1], np.arange(len(order))[::-1])
    return Network(
        parts=_sparse(instance.components[np.ix_(order, order)] * unit[:, None] / unit, np.arange(len(order))),
        below=below,
        loads=_sparse(instance.unit_time[order] * unit[:, None] / machine_unit, first_rows),
        setup_loads=_sparse(instance.setup_time / machine_unit, first_rows),
        family=np.where(instance.member.any(axis=1), instance.member.argmax(axis=1), -1)[order],
        holding=holding,
        stock_row=np.where(stock > 0, first_stock_row + np.cumsum(stock > 0) - 1, -1),
        sold=sold,
        lost=np.where(np.isfinite(late[sold, None]), late[sold, None] * np.arange(periods, 0, -1), _SHORTAGE),
        late=late[sold],
        setup_cost=instance.setup_cost / cost_unit,
        right_side=np.concatenate(
            [demand[sold].ravel(), (instance.capacity / machine_unit[:, None]).ravel(), stock[stock > 0]]
        ),
        offset=np.array([periods * holding @ stock]),
    )


def _sparse(dense: Floats, labels: Any) -> Sparse:
    """By rows, with the columns numbered by `labels`."""
    matrix = csr_array(dense, dtype=float)
    return Sparse(matrix.indptr.astype(np.uint32), labels[matrix.indices].astype(np.uint32), matrix.data)
