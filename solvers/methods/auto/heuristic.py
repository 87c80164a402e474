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
_WIDE_GAP = 0.1
# No LP with more entries than this for each second of the run was seen to solve in its share.
_ENTRIES_PER_SECOND = 8000


def auto(search: Search, params: AutoParams, budget: Budget) -> None:
    """Guess, bound and construct; see whether a proof is near; anneal and search neighbourhoods for the rest."""
    search.guess(budget.share(0.3))
    rounds = _rounds(search, params, budget) if search.formulation.chain else None
    if rounds is not None:
        rounds.sketch(budget.share(0.03 if search.best else 0.2))
    annealed = rounds is not None and search.best is not None
    relaxed, quick_lp = _relax(search, budget, optional=annealed)
    if relaxed is not None and quick_lp:
        _round(search, relaxed, params, budget.share(0.05) if annealed else budget.share(0.3).until_solved(0.2))
        if gap_of(search.record) > params.prove_below and not annealed:
            search.first_solution(budget.share(0.03))
            _construct(search, params, budget)
    best = search.first_solution(budget)
    if best is not None and len(search.formulation.decisions):
        walk = Walk(search, params, best, relaxed)
        if not annealed:
            rounds = _descend_first(search, walk, params, budget)
        if quick_lp and not walk.covers_everything:
            _prove(search, params, budget, first_share=0.1)
        if rounds is not None:
            _anneal(search, rounds, walk, params, budget)
        if rounds is None or not rounds.converged:
            _force_changes(walk, budget)
    _branch_and_bound(search, budget)


def _rounds(search: Search, params: AutoParams, budget: Budget) -> Rounds | None:
    new_chain = chain_maker(search) if params.round_length else None
    return Rounds(search, new_chain, Cooling(search, params.heat, budget), params.round_length) if new_chain else None


def _relax(search: Search, budget: Budget, *, optional: bool) -> tuple[Floats | None, bool]:
    """The LP's values, and whether the simplex was quick enough. An `optional` LP that has no chance is not begun."""
    search.begin("relaxation")
    if optional and search.formulation.mip.matrix.nnz > _ENTRIES_PER_SECOND * budget.seconds_left:
        return None, False
    outcome = search.relax(budget.share(0.03 if optional else 0.1))
    if outcome.status == "stopped":
        return search.relax_by_interior_point(budget.share(0.17)).values, False
    return outcome.values, True


def _descend_first(search: Search, walk: Walk, params: AutoParams, budget: Budget) -> Rounds | None:
    """Where no annealing has improved the first plan yet. Returns the rounds, if there is a chain and time for it."""
    rounds = _rounds(search, params, budget)
    if rounds is None or not rounds.fit(budget.share(0.25)):
        walk.descend(budget)
        return None
    if gap_of(search.record) > _WIDE_GAP:
        rounds.sketch(budget.share(0.03))
    walk.descend(budget.share(0.03 if gap_of(search.record) > _WIDE_GAP else 0.3))
    return rounds


def _prove(search: Search, params: AutoParams, budget: Budget, first_share: float) -> None:
    _branch_and_bound(search, WhileClosing(budget.share(0.5), first_share, search.record, params.prove_below))


def _branch_and_bound(search: Search, budget: Budget) -> None:
    search.begin("branch-and-bound")
    search.solve(budget=budget, large=True)


def _anneal(search: Search, rounds: Rounds, walk: Walk, params: AutoParams, budget: Budget) -> None:
    """A chain that only estimates costs misses some plans, so it leaves more to subproblems and to a proof."""
    rough = rounds.rough and search.record.bound > -math.inf
    cycles = budget.share(0.5 if rough else 0.96)
    while rounds.promising and not (cycles.exhausted or rounds.converged or walk.covers_everything):
        rounds.cycle(cycles)
        walk.descend(budget.share(0.5) if cycles.exhausted else cycles.share_of_run(0.015))
    if rough and not walk.covers_everything:
        _prove(search, params, budget, first_share=0.7)


def _force_changes(walk: Walk, budget: Budget) -> None:
    """Returns when the budget is spent, or as soon as a neighbourhood has been the whole problem."""
    for share in (0.3, 0.5, 0.9):
        walk.anneal(budget.share(share))
    while not (budget.exhausted or walk.covers_everything):
        walk.descend(budget)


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
