"""Tiny random instances full of zeros, limits and initial states. A good part of them is infeasible."""

import numpy as np

from instances.clsd.data import Clsd
from instances.clsp.data import Clsp
from instances.glass.data import Glass
from instances.instance import numbered
from instances.mlclsp.data import Mlclsp


def clsp(seed):
    rng = np.random.default_rng(seed)
    items, periods = rng.choice([(1, 1), (1, 4), (3, 1), (2, 3), (3, 2)])
    return Clsp(
        **_common(rng, items, periods),
        capacity=rng.choice([0, 12, 20, 30, 60], periods, p=[0.04, 0.16, 0.3, 0.3, 0.2]),
        unit_time=rng.choice([0, 0.5, 1, 2], items),
        setup_time=rng.choice([0, 2, 7], items),
        setup_cost=rng.choice([0, 5, 40], items),
    )


def mlclsp(seed):
    rng = np.random.default_rng(seed)
    items, machines = rng.integers(1, 5), rng.integers(1, 3)
    families, periods = rng.choice([(1, 1), (1, 4), (3, 1), (2, 2), (2, 3)])
    components = np.triu(rng.choice([0, 0, 0.5, 1, 3], (items, items)), 1)
    common = _common(rng, items, periods)
    common["initial_stock"] *= 3
    return Mlclsp(
        **common,
        setup_families=numbered(families, "F"),
        machines=numbered(machines, "M"),
        capacity=rng.choice([0, 20, 60, 400], (machines, periods), p=[0.1, 0.2, 0.3, 0.4]),
        unit_time=rng.choice([0, 0, 0.5, 2], (items, machines)),
        components=components,
        member=rng.integers(families + 1, size=items)[:, None] == np.arange(families),
        setup_time=rng.choice([0, 0, 4, 15], (families, machines)),
        setup_cost=rng.choice([0, 5, 40], families),
        backlog_cost=np.where(components.any(axis=0), np.inf, rng.choice([0, 2, 30, np.inf], items)),
    )


def clsd(seed):
    rng = np.random.default_rng(seed)
    shapes = [(1, 1, 3), (1, 4, 1), (1, 2, 3), (1, 2, 3), (1, 3, 2), (1, 3, 2), (2, 2, 1), (2, 2, 2), (2, 3, 1)]
    machines, items, periods = rng.choice(shapes)
    shape = machines, items
    eligible = rng.random(shape) < (0.97 if machines == 1 else 0.7)
    min_lot = rng.choice([0, 3, 12], shape) * (rng.random() < 0.7)
    return Clsd(
        **_common(rng, items, periods),
        machines=numbered(machines, "M"),
        capacity=rng.choice([0, 12, 20, 30, 60], (machines, periods), p=[0.04, 0.16, 0.3, 0.3, 0.2]),
        unit_time=rng.choice([0, 0.5, 1], shape),
        setup_time=rng.choice([0, 1, 3, 8], (*shape, items)),
        setup_cost=rng.choice([0, 2, 9, 50], (*shape, items)),
        eligible=eligible,
        min_lot=min_lot,
        max_lot=np.maximum(min_lot, rng.choice([5, 9, 15, np.inf], shape)) if rng.random() < 0.5 else np.inf,
        initial_setup=eligible & (rng.integers(2 * items, size=machines)[:, None] == np.arange(items)),
    )


def glass(seed):
    rng = np.random.default_rng(seed)
    machines, items, periods = [(1, 3, 4), (2, 2, 3), (2, 3, 2)][seed % 3]
    first = np.eye(items, dtype=bool)[rng.integers(items, size=machines)]
    fewest = rng.integers(0, 3, (machines, items))
    return Glass(
        name="tiny",
        items=numbered(items),
        machines=numbered(machines),
        periods=numbered(periods),
        demand=rng.integers(1, 7, (items, periods)) * (rng.random((items, periods)) < np.linspace(0.2, 0.6, periods)),
        furnace_capacity=machines * rng.integers(5, 10, periods),
        cavity_output=rng.integers(2, 5, (machines, items)),
        min_cavities=fewest,
        max_cavities=(fewest + 1) * (first | (rng.random(first.shape) < 0.85)),
        setup_loss=rng.integers(0, 4, (machines, items, items)),
        setup_cost=rng.integers(0, 9, (machines, items, items)),
        holding_cost=rng.integers(0, 4, items),
        idle_cost=rng.integers(0, 4),
        initial_stock=rng.integers(0, 4, items),
        initial_setup=first & (rng.random((machines, 1)) < 0.6),
    )


def _common(rng, items, periods):
    return {
        "name": "awkward",
        "items": numbered(items, "P"),
        "periods": numbered(periods),
        "demand": rng.choice([0, 0, 2, 5, 8.5], (items, periods)),
        "holding_cost": rng.choice([0, 1, 4], items),
        "initial_stock": rng.choice([0, 0, 0, 3, 11], items),
    }
