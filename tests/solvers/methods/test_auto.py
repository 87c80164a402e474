import tracemalloc
from collections import Counter

import numpy as np
import pytest

from instances.files import read_instance
from solvers.engine.fixing import Fixing
from solvers.formulations.registry import formulate
from solvers.methods.auto.arms import Arm, Bandit
from solvers.methods.auto.chains import chain_maker
from solvers.methods.auto.cooling import Cooling
from solvers.methods.auto.movers import Move, SubproblemMover
from solvers.methods.auto.neighbourhoods import Neighbourhoods
from solvers.methods.auto.params import AutoParams
from solvers.methods.auto.proof import WhileClosing
from solvers.methods.auto.rounds import Rounds
from solvers.methods.auto.warm_mover import WarmMover
from tests.solvers.running import course, generated, new_search, run


def small_plant():
    return generated("mlclsp", items=8, periods=10, machines=2, setup_families=4, utilisation=1.2)


def first_move(search, budget, forced=None):
    start = search.guess(budget)
    window = np.flatnonzero(np.isin(search.formulation.labels["period"], (3, 4)))
    free = search.formulation.freed_by(window, start.values)
    return Move(start, window, free, np.inf, 1.0, forced or Fixing.none())


def test_both_solvers_reach_the_same_optimum_and_a_local_window_no_better_one():
    reached = []
    for make in (WarmMover, SubproblemMover, lambda search, nodes: SubproblemMover(search, nodes, margin=0)):
        search, budget = new_search(small_plant())
        move = first_move(search, budget)
        solution, closed = make(search, 10_000)(move, budget)
        assert closed
        assert solution.objective < move.origin.objective
        assert search.record.plan.objective == pytest.approx(solution.objective)
        reached.append(solution.objective)
    assert reached[0] == pytest.approx(reached[1], rel=1e-5)
    assert reached[2] >= reached[1] * (1 - 1e-9)


@pytest.mark.parametrize("make", [WarmMover, SubproblemMover])
@pytest.mark.parametrize("value", [0, 1])
def test_a_forced_decision_holds(make, value):
    search, budget = new_search(small_plant())
    column = search.formulation.decisions[search.formulation.labels["period"] == 3][:1]
    move = first_move(search, budget, Fixing(column, np.array([value], dtype=float)))
    assert make(search, 10_000)(move, budget).solution.values[column] == value


def test_shapes_follow_their_axes():
    formulation = formulate(generated("clsp", items=6, periods=10))
    solution = np.zeros(formulation.mip.columns)
    relaxed = solution.copy()
    relaxed[formulation.decisions[[3, 27, 58]]] = 0.5
    neighbourhoods = Neighbourhoods(formulation, relaxed, np.random.default_rng(0))
    assert len(set(formulation.labels["period"][neighbourhoods.draw("time", 6, solution)])) == 1
    assert len(set(formulation.labels["item"][neighbourhoods.draw("axis:item", 8, solution)])) == 1
    assert set(neighbourhoods.draw("relaxation", 3, solution)) == {3, 27, 58}


def test_a_long_axis_does_not_take_its_square_in_memory():
    formulation = formulate(generated("clsp", items=3000, periods=1), "inventory")
    solution = np.zeros(formulation.mip.columns)
    tracemalloc.start()
    Neighbourhoods(formulation, None, np.random.default_rng(0)).draw("axis:item", 5, solution)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000**2


def test_the_bandit_spends_most_on_the_best_gain_per_cost_and_starves_none():
    gain_and_cost = {"quick": (1e-4, 1), "slow": (4e-4, 10), "useless": (0, 1)}
    bandit, spent = Bandit([Arm(name, None, 10) for name in gain_and_cost], np.random.default_rng(0)), Counter()
    for _ in range(600):
        arm = bandit.choose()
        bandit.reward(arm, *gain_and_cost[arm.shape])
        spent[arm.shape] += gain_and_cost[arm.shape][1]
    assert spent["quick"] > spent.total() / 2
    assert min(spent.values()) > spent.total() / 50


def test_sizes_settle_where_subproblems_just_close():
    arm = Arm("time", None, 5)
    for arm.pulls in range(200):
        arm.resize(closed=arm.size < 40, most=1000)
    assert 34 < arm.size < 46


def test_it_proves_an_easy_instance_and_stops():
    instance = generated("clsp", items=4, periods=8)
    result = run(instance, "auto", work=1e6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(run(instance, "scip").objective))
    assert result.work < 1e5


def test_it_reaches_the_published_value_of_a_multilsb_instance(public_data):
    """Toledo et al. (2015) give 22382.1, at their solver's tolerances."""
    result = run(read_instance(public_data / "multilsb/SET1/01"), "auto", {"round_length": 0.3}, work=50_000)
    assert result.objective == pytest.approx(22382.1, rel=1e-4)


def test_each_tunable_parameter_changes_the_search():
    instance = generated("mlclsp", items=9, periods=12, machines=3, setup_families=6, utilisation=1.5)
    base = {"patience": 0.3, "prove_below": 0, "rf_share": 0.05, "round_length": 0}
    other = {"rf_share": 0, "nodes": 1, "warm_nodes": 2, "margin": 0, "patience": 3, "force": 0.1}
    other |= {"acceptance": 1, "prove_below": 1}
    assert {*other, "heat", "round_length"} == set(AutoParams.search_space())
    usual = course(run(instance, "auto", base, work=8000))
    assert [
        name for name in other if course(run(instance, "auto", {**base, name: other[name]}, work=8000)) == usual
    ] == []
    annealing = ({"round_length": 0.1}, {"round_length": 0.2}, {"round_length": 0.1, "heat": 0.1})
    first, *others = (course(run(instance, "auto", settings, work=8000)) for settings in annealing)
    assert first not in others


def test_the_general_chain_anneals_a_model_that_has_none_of_its_own():
    search, budget = new_search(generated("clsp", items=8, periods=10), work=6000, formulation="inventory")
    first = search.guess(budget).objective
    rounds = Rounds(search, chain_maker(search), Cooling(search, 1, budget), length=0.25)
    rounds.cycle(budget)
    assert search.record.plan.objective < 0.9 * first


def test_branch_and_bound_gets_more_only_while_the_gap_closes():
    search, budget = new_search(small_plant(), work=1000)
    record = search.record
    record.objective, record.bound = 100.0, 50.0
    proof = WhileClosing(budget, 0.1, record, small=0.01)
    proof.charge(90)
    record.bound = 60.0
    assert proof.left == 10
    record.bound = 70.0
    assert proof.left == 90
    record.bound = 99.5
    assert proof.left == 910


def test_the_interior_point_bound_is_just_below_the_simplex_one():
    (one, budget), (other, _) = new_search(small_plant()), new_search(small_plant())
    one.relax(budget)
    other.relax_by_interior_point(budget)
    assert one.record.bound * (1 - 1e-5) < other.record.bound < one.record.bound
    stopped, budget = new_search(small_plant(), work=20)
    assert (stopped.relax_by_interior_point(budget).status, stopped.record.bound) == ("stopped", -np.inf)


def test_a_local_window_holds_distant_quantities_and_ends_on_the_best_ones():
    gains = {}
    for margin in (0, None):
        search, budget = new_search(small_plant())
        before = search.guess(budget).objective
        search.improve(np.flatnonzero(np.isin(search.formulation.labels["period"], (3, 4))), budget, margin=margin)
        assert search.formulation.mip.objective(
            search.with_best_continuous(search.best.values, budget)
        ) == pytest.approx(search.best.objective)
        gains[margin] = before - search.best.objective
    assert 0 < gains[0] <= gains[None] + 1e-6
