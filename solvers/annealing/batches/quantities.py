"""The LP that is left of a pattern. The pattern enters it through bounds alone, so one basis serves all."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from instances.spinning.data import Spinning
from solvers.annealing.batches.moves import FAMILY
from solvers.builder import ModelBuilder
from solvers.engine.warm.compiling import kernel
from solvers.formulation import NONE
from solvers.formulations.spinning import supply
from solvers.mip import Mip


class Tables(NamedTuple):
    """`make` and `changing` are the LP's columns by micro-period and machine; `most` bounds the first.

    `first` is each machine's initial item, or NONE.
    """

    make: Any
    most: Any
    changing: Any
    family: Any
    first: Any
    setup_time: Any
    setup_cost: Any


def quantity_model(mill: Spinning) -> tuple[Mip, Tables]:
    model, most = ModelBuilder(), supply.most_made(mill)
    shape = machines, periods, micro_periods = len(mill.machines), len(mill.periods), mill.micro_periods
    make = model.continuous("make", (*shape, len(mill.items)), where=most > 0)
    changing, length = model.continuous("changing", shape), model.continuous("length", shape[1:])
    model.require("fill_period", (periods,), [(1, length)], equals=mill.period_length)
    model.require("fit", shape, [(mill.unit_time[:, None, None], make), (1, changing), (-1, length[None])], upper=0)
    model.require("batch_size", shape[1:], [(1, np.moveaxis(make, 0, 2))], upper=mill.batch_size)
    supply.balance_stock(model, mill, make)

    def by_slot(table: Any) -> Any:
        return np.ascontiguousarray(table.reshape(machines, periods * micro_periods, *table.shape[3:]).swapaxes(0, 1))

    changes = ~np.eye(len(mill.items), dtype=bool)
    return model.to_mip(), Tables(
        *(by_slot(make), by_slot(most + np.zeros(make.shape)), by_slot(changing), mill.item_family.argmax(axis=1)),
        np.where(supply.starts_anywhere(mill), NONE, mill.initial_setup.argmax(axis=1)),
        *(np.ascontiguousarray(table * changes, dtype=float) for table in (mill.setup_time, mill.setup_cost)),
    )


def under_pattern(mip: Mip, tables: Tables, pattern: Any) -> Mip:
    lower, upper = mip.lower.copy(), mip.upper.copy()
    upper[tables.make[tables.make != NONE]] = 0
    for slot, machine in np.ndindex(tables.changing.shape):
        column, most = lot(tables, pattern, slot, machine)
        if column != NONE:
            upper[column] = most
        column = tables.changing[slot, machine]
        lower[column] = upper[column] = changeover(tables, tables.setup_time, pattern, slot, machine)
    return replace(mip, lower=lower, upper=upper)


@kernel
def lot(tables: Tables, pattern: Any, slot: int, machine: int) -> tuple[int, float]:
    """The column of what the machine spins, or NONE if its item is not of the family fed; and that column's bound."""
    item = pattern[slot, machine]
    fed = tables.family[item] == pattern[slot, FAMILY]
    return tables.make[slot, machine, item] if fed else NONE, tables.most[slot, machine, item]


@kernel
def changeover(tables: Tables, table: Any, pattern: Any, slot: int, machine: int) -> float:
    before = pattern[slot - 1, machine] if slot else tables.first[machine]
    return 0.0 if before == NONE else table[machine, before, pattern[slot, machine]]


@kernel
def setup_cost(tables: Tables, pattern: Any) -> float:
    total = 0.0
    for slot in range(len(pattern)):
        for machine in range(len(tables.first)):
            total += changeover(tables, tables.setup_cost, pattern, slot, machine)
    return total
