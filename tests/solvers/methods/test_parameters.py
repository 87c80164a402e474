"""Tuning a parameter is worth its time only if the parameter changes the search."""

import pytest

from solvers.engine.search import Search
from solvers.methods.registry import find_method
from tests.solvers.running import generated, run

INSTANCES = [generated("clsp", items=4, periods=7, utilisation=0.9), generated("clsp", items=6, periods=8)]
# pmip and auto have tests of their own, and the baselines' parameters are SCIP's.
BASE = {
    "hops": {"min_share": 0.03, "max_share": 0.1, "cluster": 1},
    "rffo": {"rf_window": 8, "fo_window": 12, "twins": False, "patient": False},
    "rfo": {"sigma": 3},
    "rfo-pr": {"sigma": 3},
    "rfo-ks": {"sigma": 3},
    "kernel-search": {},
}
OTHER = {
    **{"alpha": 0.95, "nl": 30, "candidates": 1, "min_share": 0.001, "max_share": 0.005, "cluster": 3, "passes": 1},
    **{"rf_type": "row", "rf_window": 20, "rf_overlap": 0.1, "rf_share": 0.05, "inc": 1},
    **{"fo_type": "square", "fo_window": 8, "fo_overlap": 0.1, "fo_share": 0.003, "margin": 1},
    **{
        "sigma": 4,
        "beta": 0,
        "open_periods": 0,
        "pr_share": 0.6,
        "ks_share": 0.6,
        "bucket_size": 0.05,
        "threshold": 0.1,
    },
}


@pytest.fixture
def subproblems(monkeypatch):
    """Runs a method, and gives what each of its subproblems fixed and spent."""
    solve, seen = Search.solve, []

    def solve_and_note(self, **options):
        outcome = solve(self, **options)
        fixed = options["fixed"].columns.tolist() if "fixed" in options else None
        seen.append((fixed, options["budget"].meter.work))
        return outcome

    def of_run(instance, method, settings):
        seen.clear()
        run(instance, method, settings, work=4000, formulation="inventory")
        return list(seen)

    monkeypatch.setattr(Search, "solve", solve_and_note)
    return of_run


@pytest.mark.parametrize("method", BASE)
def test_each_tunable_parameter_changes_the_search(subproblems, method):
    """Some act only early in a hard run, and others only late in an easy one."""
    without_effect = [name for name in find_method(method).params.search_space() if name != "tol"]
    assert without_effect
    for instance in INSTANCES:
        if without_effect:
            usual = subproblems(instance, method, BASE[method])
            assert usual == subproblems(instance, method, BASE[method])
            varied = {
                name: subproblems(instance, method, {**BASE[method], name: OTHER[name]}) for name in without_effect
            }
            without_effect = [name for name in varied if varied[name] == usual]
    assert without_effect == []


def test_tol_decides_whether_a_round_that_gains_is_repeated(subproblems):
    poor_start = {**BASE["rffo"], "rf_type": "row", "rf_window": 1, "fo_window": 5, "fo_share": 0.1}
    repeated, grown = (subproblems(INSTANCES[0], "rffo", {**poor_start, "tol": tol}) for tol in (1e-4, 1))
    assert repeated != grown
