"""Relax-and-fix, fix-and-optimize, path relinking and kernel search each do their part."""

from dataclasses import replace

import numpy as np
import pytest

from instances.clsp.data import Clsp
from solvers.engine.fixing import Fixing
from solvers.engine.outcome import Outcome
from solvers.formulations.clsd.setups import shortcut_items
from solvers.methods.fix_and_optimize import FixAndOptimize
from solvers.methods.kernel import KernelParams, RfoKsParams, kernel_search, rfo_ks
from solvers.methods.path_relinking import RfoPrParams, rfo_pr
from solvers.methods.relax_and_fix import relax_and_fix
from solvers.methods.rffo import RffoParams, rffo
from solvers.methods.schedules import in_sequence
from solvers.methods.twins import Twins, twins_in
from solvers.methods.windows import period_windows
from tests.solvers import brute_force
from tests.solvers.running import generated, new_search, run


def watched(search):
    """A list that gains the phase, the arguments and the outcome of each subproblem."""
    solve, seen = search.solve, []

    def solve_and_note(**options):
        seen.append((search.record.phase, options, solve(**options)))
        return seen[-1][2]

    search.solve = solve_and_note
    return seen


def period_by_period(search, sigma=1):
    return in_sequence(period_windows(search.formulation, sigma, sigma - 1))


def test_relax_and_fix_backs_up_from_a_dead_end():
    """With fractional setups, three lots seem to fit into the last two periods, so the first is left empty."""
    instance = Clsp(
        name="dead end",
        items=("a", "b", "c"),
        periods=("1", "2", "3"),
        demand=[[0, 0, 4], [0, 0, 4], [0, 0, 4]],
        capacity=16,
        unit_time=1,
        holding_cost=1,
        setup_time=6.5,
        setup_cost=1,
    )
    search, budget = new_search(instance, formulation="inventory")
    seen = watched(search)
    relax_and_fix(search, period_by_period(search), budget, share=1)
    assert "infeasible" in [outcome.status for _, _, outcome in seen]
    assert search.best.objective == pytest.approx(brute_force.optimum(instance))


def test_relax_and_fix_that_is_late_drops_its_overlap_and_still_ends_with_a_plan():
    def steps(share):
        search, budget = new_search(generated("clsd", items=4, periods=8), work=1e5)
        taken = relax_and_fix(search, period_by_period(search, sigma=2), budget, share)
        assert np.array_equal(
            np.round(taken[-1])[search.formulation.decisions], search.best.values[search.formulation.decisions]
        )
        return len(taken)

    assert (steps(share=1), steps(share=1e-6)) == (7, 4)


def test_relax_and_fix_gives_up_when_it_will_not_beat_the_plan_at_hand():
    instance = generated("mlclsp", items=8, periods=6, machines=2, setup_families=4, utilisation=1.2)
    search, budget = new_search(instance)
    assert len(relax_and_fix(search, period_by_period(search), budget, share=1)) == 6
    assert len(relax_and_fix(search, period_by_period(search), budget, share=1)) < 4


def test_fix_and_optimize_skips_windows_that_are_closed_for_the_best_plan():
    search, budget = new_search(generated("clsp", items=4, periods=5))
    search.guess(budget)
    optimizer, windows = FixAndOptimize(search), period_windows(search.formulation, 2, 1)
    assert optimizer.sweep(windows, budget) > 0
    while optimizer.sweep(windows, budget):
        pass
    seen = watched(search)
    assert (optimizer.sweep(windows, budget), seen) == (0, [])


@pytest.mark.parametrize(
    ("patient", "needed", "rounds"),
    [
        (True, 0, [(8, 100), (12, 100), (16, 100)]),
        (True, 300, [(8, 100), (8, 200), (8, 400), (12, 400), (16, 400)]),
        (False, 300, [(8, 100), (12, 100), (16, 100)]),
    ],
)
def test_windows_that_find_nothing_grow_once_they_close(patient, needed, rounds):
    search, budget = new_search(generated("clsp", items=4, periods=5), work=100_000, formulation="inventory")
    seen = []

    def improve(free, share, margin):
        seen.append((len(free), round(share.left)))
        return Outcome("infeasible" if share.left > needed else "stopped", bound=0)

    search.improve = improve
    rffo(search, RffoParams(rf_window=4, fo_window=8, inc=4, fo_share=0.001, patient=patient, twins=False), budget)
    assert list(dict.fromkeys(seen))[:-1] == rounds
    assert seen[-1][0] == 20


@pytest.mark.parametrize("rf_type", ["row", "column", "value"])
@pytest.mark.parametrize("fo_type", ["row-column", "square", "machine-item"])
def test_every_combination_of_windows_constructs_and_improves(rf_type, fo_type):
    settings = {"preset": "paper", "rf_type": rf_type, "fo_type": fo_type, "rf_window": 6, "fo_window": 9}
    result = run(generated("clsd", items=4, periods=3, machines=2), "rffo", {**settings, "rf_overlap": 0}, work=4000)
    assert next(point.phase for point in result.trace if point.objective) == "relax-and-fix"
    assert result.message == ""


def test_twins_move_together():
    instance = generated("mlclsp", items=4, periods=6, machines=2, end_items=1, setup_families=3, utilisation=0.8)
    search, budget = new_search(instance)
    setups = search.formulation.decisions.reshape(3, 6)
    search.solve(budget=budget, fixed=Fixing(setups.ravel(), np.array([1.0] * 6 + [0, 0, 0, 1, 0, 1] * 2)))
    assert [twins.tolist() for twins in twins_in(search.formulation, search.best.values)] == [
        [[*range(6, 12)], [*range(12, 18)]]
    ]
    assert Twins(search).move(6, budget)
    untouched, first, second = search.best.values[setups].tolist()
    assert untouched == [1] * 6
    assert first == second != [0, 0, 0, 1, 0, 1]


NARROW = {"preset": "paper", "sigma": 1, "beta": 0}


@pytest.mark.parametrize(
    ("method", "phases", "options"),
    [
        ("rfo-pr", {"path relinking"}, {"items": 4, "periods": 6, "theta": 200, "utilisation": 0.8}),
        ("rfo-ks", {"kernel", "buckets"}, {"items": 5, "periods": 5, "theta": 100}),
    ],
)
def test_the_last_phase_improves_on_rfo(method, phases, options):
    instance = generated("clsd", non_triangular=True, min_lot=25, **options)
    plain, extended = (run(instance, name, NARROW, work=20_000) for name in ("rfo", method))
    improvement = next(point for point in extended.trace if (point.objective or np.inf) < plain.objective - 1e-6)
    assert improvement.phase in phases


@pytest.mark.parametrize(("method", "params"), [(rfo_pr, RfoPrParams), (rfo_ks, RfoKsParams)])
@pytest.mark.parametrize("starred", [False, True])
def test_only_the_starred_variants_rule_out_shortcut_items(method, params, starred):
    """Here nobody wants the shortcut item, and it is too dear to keep in stock."""
    usual = generated("clsd", items=5, periods=5, non_triangular=True, min_lot=25, theta=100)
    ordinary = ~shortcut_items(usual)[0]
    unwanted = replace(usual, demand=usual.demand * ordinary[:, None], holding_cost=np.where(ordinary, 2, 500))
    search, budget = new_search(unwanted, work=6000)
    seen, formulation = watched(search), search.formulation
    method(search, params(sigma=1, beta=0, shortcuts=not starred), budget)
    fixed = next(options["fixed"] for _, options, _ in seen if options.get("large"))
    assert np.isin(formulation.decisions[formulation.shortcuts], fixed.columns).any() == starred


def test_each_bucket_is_solved_with_the_kernel_and_must_be_used():
    search, budget = new_search(generated("clsp", items=5, periods=7, utilisation=1.1))
    seen = watched(search)
    kernel_search(search, KernelParams.resolve({"preset": "paper", "bucket_size": 0.1}), budget)
    (_, _, relaxed), (_, on_kernel, _), *extension = seen
    outside, buckets = on_kernel["fixed"].columns, [options["rows"][0].columns for _, options, _ in extension]
    assert not relaxed.values[outside].any()
    assert len(buckets) > 2
    assert sorted(np.concatenate(buckets)) == sorted(outside)
    assert np.all(np.diff(relaxed.reduced_costs[np.concatenate(buckets)]) >= 0)
    assert all(
        outcome.values is None or outcome.values[bucket].sum() > 0.5
        for bucket, (_, _, outcome) in zip(buckets, extension, strict=True)
    )
