"""Each chain reckons costs in its own way. Here they meet SciPy's LP, the checker and brute force."""

import inspect
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from instances.clsd.data import Clsd
from solvers.annealing.grid import CURRENT
from solvers.engine.record import Solution
from solvers.methods.auto.chains import binary_chain_maker
from solvers.methods.auto.cooling import Cooling
from tests.solvers import awkward, brute_force
from tests.solvers.running import generated, new_search


def lp_cost(mip, columns, values):
    lower, upper = mip.lower.copy(), mip.upper.copy()
    lower[columns] = upper[columns] = values
    solved = milp(
        mip.cost, bounds=Bounds(lower, upper), constraints=LinearConstraint(mip.matrix, mip.row_lower, mip.row_upper)
    )
    return solved.fun + mip.offset if solved.success else np.inf


def started(instance, make=None, formulation=None):
    search, budget = new_search(instance, formulation=formulation)
    chain = make(search)() if make else search.formulation.chain(search.rng)
    assert chain.start_from(search.first_solution(budget), budget)
    return search, budget, chain


def plant(seed, **changes):
    """With shared components, and with some items that must be on time."""
    instance = generated(
        "mlclsp", seed, items=9, periods=7, machines=2, setup_families=5, utilisation=0.7 + seed % 2 / 2
    )
    components = instance.components.copy()
    components[0, -1] += 0.5
    backlog_cost = instance.backlog_cost.copy()
    backlog_cost[0] = backlog_cost[0] if seed % 2 else np.inf
    capacity = instance.capacity * (1 if seed % 2 else 2)
    return replace(instance, components=components, backlog_cost=backlog_cost, capacity=capacity, **changes)


@pytest.mark.parametrize("make", [None, binary_chain_maker], ids=["recipes", "warm LP"])
@pytest.mark.parametrize("seed", range(4))
def test_the_cost_of_every_stop_of_a_hot_walk_is_that_of_its_lp(make, seed):
    search, budget, chain = started(plant(seed, setup_cost=400 / (1 + seed)), make)
    costs = set()
    for _ in range(8):
        chain.walk(0.03 * chain._unit, budget)
        cost = chain._grid.costs[CURRENT] * chain._unit
        assert cost == pytest.approx(
            lp_cost(search.formulation.mip, chain.guess().columns, chain._grid.value.ravel()), 1e-5
        )
        costs.add(round(cost))
    assert len(costs) > 4


@pytest.mark.parametrize("seed", range(3))
def test_recipes_use_initial_stock_and_never_cost_less_than_the_lp(seed):
    instance = plant(seed)
    stocked = replace(instance, initial_stock=np.linspace(5, 40, len(instance.items)))
    search, budget, chain = started(stocked)
    chain.walk(0.001 * chain._unit, budget)
    guess = chain.guess()
    assert 1 - 1e-7 < chain.least / lp_cost(search.formulation.mip, guess.columns, guess.values) < 1.001


def test_recipes_stay_precise_when_the_first_plan_was_far_dearer():
    search, budget, chain = started(plant(1))
    mip, values = search.formulation.mip, np.zeros(search.formulation.mip.columns)
    values = search.with_best_continuous(values, budget)
    assert chain.start_from(Solution(values, 1e4 * mip.objective(values)), budget)
    for _ in range(5):
        chain.walk(0.003 * search.best.objective, budget)
    guess = chain.guess()
    assert chain.least == pytest.approx(lp_cost(mip, guess.columns, guess.values), rel=1e-4)
    assert chain.least < search.best.objective


def test_an_inverse_built_anew_goes_on_from_the_same_setups(monkeypatch):
    monkeypatch.setattr("solvers.annealing.recipes.chain._PIVOTS_PER_ROW", 0)
    search, budget, chain = started(plant(1))
    first = chain._master
    for _ in range(3):
        chain.walk(0.01 * chain._unit, budget)
    guess = chain.guess()
    assert chain._master is not first
    assert chain.least == pytest.approx(lp_cost(search.formulation.mip, guess.columns, guess.values))


@pytest.mark.parametrize(
    ("draw", "optimum", "seeds"),
    [
        (awkward.mlclsp, brute_force.optimum, 30),
        (awkward.clsd, brute_force.optimum, 16),
        (awkward.glass, brute_force.glass_optimum, 6),
    ],
    ids=["mlclsp", "clsd", "glass"],
)
def test_a_chain_promises_no_more_than_its_plan_holds_and_nearly_always_finds_the_optimum(draw, optimum, seeds):
    found = []
    for seed in range(seeds):
        instance = draw(seed)
        search, budget = new_search(instance)
        if search.formulation.chain is None:
            continue
        chain, least = search.formulation.chain(search.rng), optimum(instance)
        if not chain.start_from(search.first_solution(budget), budget):
            continue
        for temperature in (100.0, 30.0, 10.0, 3.0, 1.0):
            chain.walk(temperature, budget)
        assert chain.least >= least - 1e-6
        if chain.least < np.inf:
            fresh, budget = new_search(instance)
            fresh.complete(chain.guess(), budget)
            assert least - 1e-6 <= fresh.record.plan.objective <= chain.least + 1e-6
        if least < np.inf:
            found.append(chain.least < np.inf and fresh.record.objective == pytest.approx(least))
    assert len(found) >= seeds / 4
    assert np.mean(found) >= 0.8
    # An array of another type or layout would have Numba compile on a run's clock.
    assert len(inspect.getmodule(chain)._walk.signatures) == 1


@pytest.mark.parametrize(
    "instance",
    [
        generated("clsd", items=12, periods=6, utilisation=0.8),
        generated("clsd", items=9, periods=5, non_triangular=True, min_lot=25),
        generated("clsd", instance_class="Data2-15-5-0.8-50-80-20-mod"),
        generated("glass", items=8, machines=3, periods=14),
        plant(1),
        generated("spinning", items=5, machines=3, periods=4),
    ],
    ids=["clsd", "minimum lots", "parallel machines", "glass", "mlclsp", "spinning"],
)
def test_a_round_improves_on_the_quick_construction_with_a_checked_plan(instance):
    search, budget = new_search(instance, work=2500)
    first = search.first_solution(budget).objective
    chain = search.formulation.chain(search.rng)
    Cooling(search, 1, budget).round(chain, search.best, budget)
    assert search.record.message == ""
    assert search.record.plan.objective <= chain.least * (1 + 1e-7) < 0.99 * first


@pytest.mark.parametrize(
    "instance", [generated("clsd", items=12, periods=6), generated("glass")], ids=["clsd", "glass"]
)
def test_some_chains_need_no_first_plan(instance):
    search, budget = new_search(instance, work=2500)
    Cooling(search, 1, budget).round(search.formulation.chain(search.rng), None, budget)
    assert search.record.plan is not None


@pytest.mark.parametrize("formulation", ["smsglsp", "msglsp"])
@pytest.mark.parametrize("backlog", [True, False])
def test_the_cost_of_a_spinning_pattern_is_that_of_the_formulation(formulation, backlog):
    mill = generated("spinning", items=4, machines=2, periods=3, backlog=backlog)
    if backlog:
        mill = replace(mill, initial_setup=0, eligible=~np.eye(2, 4, dtype=bool), initial_stock=mill.demand[:, 0] / 2)
    search, budget, chain = started(mill, formulation=formulation)
    costs = set()
    for _ in range(4):
        chain._least[0] = np.inf
        chain.walk(search.best.objective, budget)
        guess = chain.guess()
        assert chain.least == pytest.approx(lp_cost(search.formulation.mip, guess.columns, guess.values), rel=1e-5)
        costs.add(round(chain.least, 2))
    assert len(costs) > 1


def test_a_surplus_that_a_minimum_lot_forces_shortens_the_next_lot():
    instance = Clsd(
        **{"name": "surplus", "items": ("A", "B"), "machines": ("M",), "periods": ("1", "2", "3")},
        **{"demand": [[2, 0, 30], [0, 20, 0]], "capacity": [[100, 21, 100]], "unit_time": 1, "holding_cost": [1, 9]},
        **{"setup_time": 1, "setup_cost": 5, "min_lot": [[10, 0]]},
    )
    _, budget, chain = started(instance)
    for temperature in (20.0, 5.0, 1.0):
        chain.walk(temperature, budget)
    # A, B, A: two changeovers, and eight units of A held for two periods.
    assert chain.least == pytest.approx(2 * 5 + 8 * 2) == brute_force.optimum(instance)
