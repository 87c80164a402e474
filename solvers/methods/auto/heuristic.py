"""The phases of `auto`."""

import math

import numpy as np

from instances.arrays import Floats
from solvers.budget import Budget
from solvers.engine.fixing import Fixing
from solvers.engine.search import Search
from solvers.method import Method
from solvers.methods.auto.chains import chain_maker
from solvers.methods.auto.cooling import Cooling
from solvers.methods.auto.params import AutoParams
from solvers.methods.auto.proof import WhileClosing, gap_of
from solvers.methods.auto.rounds import Rounds
from solvers.methods.auto.walk import Walk
from solvers.methods.relax_and_fix import relax_and_fix
from solvers.methods.schedules import in_sequence
from solvers.methods.windows import period_of, period_windows

_MOST_CONSTRUCTION_STEPS = 16
_LAST_DESCENT = 0.05
# No LP with more entries than this for each second of the run was seen to solve in its share.
_ENTRIES_PER_SECOND = 8000


def auto(search: Search, params: AutoParams, budget: Budget) -> None:
    """Guess, bound, construct and descend; see whether a proof is near; anneal for the rest."""
    search.guess(budget.share(0.3))
    rounds = _rounds(search, params, budget) if search.formulation.chain else None
    if rounds is not None:
        rounds.sketch(budget.share(0.03) if search.best else budget.share(0.2))
    relaxed = _relax(search, budget, optional=rounds is not None and search.best is not None)
    if relaxed is not None:
        _round(search, relaxed, params, budget.share(0.3).until_solved(0.05 if rounds else 0.2))
        if gap_of(search.record) > params.prove_below and not (rounds and search.best):
            search.first_solution(budget.share(0.03))
            _construct(search, params, budget)
    best = search.first_solution(budget)
    if best is not None and len(search.formulation.decisions):
        if rounds is None and (general := _rounds(search, params, budget)) and general.fit(budget.share(0.25)):
            rounds = general
        _improve(search, Walk(search, params, best, relaxed), rounds, params, budget)
    _branch_and_bound(search, budget)


def _rounds(search: Search, params: AutoParams, budget: Budget) -> Rounds | None:
    new_chain = chain_maker(search) if params.round_length else None
    return Rounds(search, new_chain, Cooling(search, params.heat, budget), params.round_length) if new_chain else None


def _improve(search: Search, walk: Walk, rounds: Rounds | None, params: AutoParams, budget: Budget) -> None:
    """Returns when the budget is spent, or as soon as branch-and-bound is the better use of it."""
    if rounds is None or search.formulation.chain is None:
        walk.descend(budget.share(0.1) if rounds else budget)
    if search.record.bound > -math.inf and not walk.covers_everything:
        search.begin("branch-and-bound")
        search.solve(budget=WhileClosing(budget.share(0.5), search.record, params.prove_below), large=True)
    while rounds and rounds.promising and not (budget.exhausted or walk.covers_everything):
        last = budget.share(1 - _LAST_DESCENT)
        rounds.cycle(last)
        walk.descend(budget if last.exhausted else budget.share_of_run(_LAST_DESCENT / 3))
        if rounds.converged:
            return
    for share in (0.3, 0.5, 0.9):
        walk.anneal(budget.share(share))
    while not (budget.exhausted or walk.covers_everything):
        walk.descend(budget)


def _relax(search: Search, budget: Budget, *, optional: bool) -> Floats | None:
    """By the simplex, and if that is slow from the interior. An `optional` LP that has no chance is not begun."""
    search.begin("relaxation")
    if optional and search.formulation.mip.matrix.nnz > _ENTRIES_PER_SECOND * budget.seconds_left:
        return None
    outcome = search.relax(budget.share(0.03 if optional else 0.08))
    return (search.relax_by_interior_point(budget.share(0.17)) if outcome.status == "stopped" else outcome).values


def _round(search: Search, relaxed: Floats, params: AutoParams, budget: Budget) -> None:
    """RENS (Berthold 2014): where the LP is integral on most decisions, hold those and solve for the others."""
    formulation = search.formulation
    columns = formulation.decisions
    integral = np.abs(relaxed[columns] - np.round(relaxed[columns])) < 1e-6
    if len(columns) and integral.mean() > 0.6 and not formulation.followers.any():
        search.begin("rounding")
        search.solve(
            fixed=Fixing.at(relaxed, columns[integral]), budget=budget, settings={"limits/nodes": params.nodes}
        )


def _construct(search: Search, params: AutoParams, budget: Budget) -> None:
    if params.rf_share:
        sigma = math.ceil((period_of(search.formulation).max(initial=0) + 1) / _MOST_CONSTRUCTION_STEPS)
        windows = in_sequence(period_windows(search.formulation, sigma, 0))
        relax_and_fix(search, windows, budget.share(2 * params.rf_share), 0.5)


def _branch_and_bound(search: Search, budget: Budget) -> None:
    search.begin("branch-and-bound")
    search.solve(budget=budget, large=True)


def _load_kernels(family: str) -> None:
    # Importing Numba takes a while, and validating a spec or listing the methods does not need it.
    from solvers.annealing.loading import load_kernels

    load_kernels(family)


AUTO = Method(
    "auto",
    auto,
    AutoParams,
    "Annealing and adaptive neighbourhood search, with a bound",
    version="2",
    prepare_for=_load_kernels,
)
