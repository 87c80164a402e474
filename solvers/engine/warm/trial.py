"""Trying a change of bounds on the warm LP from inside a kernel, and keeping it or taking it back."""

from typing import Any, NamedTuple

import numpy as np

from solvers.engine.warm import simplex
from solvers.engine.warm.bits import copy
from solvers.engine.warm.compiling import inner
from solvers.engine.warm.lp import Snapshot, WarmLp, work_of
from solvers.engine.warm.simplex import ETAS, FACTORISATIONS, OPTIMAL, Simplex

# The entries of Trial.counts: of bounds changed; the simplex's own as they were before the change; and whether the
# kept basis could not be factorised, after which every attempt fails.
CHANGED, KEPT_ETAS, KEPT_FACTORISATIONS, BROKEN = range(4)
_MOST_ITERATIONS = 300
# A kept basis with more etas is factorised, so that a change can be taken back without that as a rule.
_MOST_KEPT_ETAS = 20
_NUMBERS_COPIED_PER_WORK = 200_000


class Trial(NamedTuple):
    """`live` are the LP's arrays, and `kept` their copies. `terms` are the factor and offset of its objective."""

    lp: Simplex
    live: Snapshot
    kept: Snapshot
    scale: Any
    terms: Any
    columns: Any
    lower: Any
    upper: Any
    counts: Any


def trial_of(lp: WarmLp, cost_unit: float) -> Trial:
    """From an optimum of `lp`. Objectives and slopes are in units of `cost_unit`."""
    size, terms = len(lp.scale), np.array([lp.cost_scale, lp.mip.offset]) / cost_unit
    changes = np.zeros(size, dtype=np.int64), np.zeros(size), np.zeros(size)
    return Trial(lp.kernel, lp.live(), lp.save(), lp.scale, terms, *changes, np.zeros(4, dtype=np.int64))


@inner
def set_bounds(trial: Trial, column: int, lower: float, upper: float) -> None:
    """For the next attempt. They must be finite."""
    k, scale = trial.counts[CHANGED], trial.scale[column]
    trial.columns[k], trial.lower[k], trial.upper[k] = column, lower / scale, upper / scale
    trial.counts[CHANGED] += 1


@inner
def attempt(trial: Trial, cutoff: float) -> bool:
    """Whether the new bounds have an optimum below `cutoff`. `conclude` must follow."""
    lp, count = trial.lp, trial.counts[CHANGED]
    trial.counts[CHANGED] = 0
    trial.counts[KEPT_ETAS], trial.counts[KEPT_FACTORISATIONS] = lp.counters[ETAS], lp.counters[FACTORISATIONS]
    if trial.counts[BROKEN]:
        return False
    simplex.change_bounds(lp, trial.columns[:count], trial.lower[:count], trial.upper[:count])
    return simplex.iterate(lp, (cutoff - trial.terms[1]) / trial.terms[0], _MOST_ITERATIONS) == OPTIMAL


@inner
def conclude(trial: Trial, keep: bool) -> None:
    lp = trial.lp
    refactorised = lp.counters[FACTORISATIONS] != trial.counts[KEPT_FACTORISATIONS]
    worn = lp.counters[ETAS] > _MOST_KEPT_ETAS if keep else refactorised
    if not keep:
        _copy_state(trial.kept, trial.live)
        lp.counters[ETAS] = trial.counts[KEPT_ETAS]
    if worn and not simplex.refresh(lp):
        trial.counts[BROKEN] = True
    elif keep or worn:
        _copy_state(trial.live, trial.kept)


@inner
def objective(trial: Trial) -> float:
    return trial.lp.state.objective[0] * trial.terms[0] + trial.terms[1]


@inner
def slope(trial: Trial, column: int) -> float:
    return trial.lp.state.reduced_cost[column] / trial.scale[column] * trial.terms[0]


@inner
def work_since(trial: Trial, before: float) -> float:
    """Of one attempt, which began when `work_of` the LP was `before`."""
    return work_of(trial.lp) - before + len(trial.live.numbers) / _NUMBERS_COPIED_PER_WORK


@inner
def _copy_state(source: Snapshot, target: Snapshot) -> None:
    copy(target.numbers, source.numbers)
    copy(target.indices, source.indices)
    copy(target.suspects, source.suspects)
