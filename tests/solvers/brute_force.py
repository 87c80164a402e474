"""Optima of tiny instances without any formulation: every choice of setups, an LP for the quantities, the checker."""

import math
from itertools import groupby, pairwise, product

import numpy as np
from scipy.optimize import LinearConstraint, milp

from instances.check import check_plan
from instances.clsd import data as clsd
from instances.clsp import data as clsp
from instances.glass.data import GlassPlan, Run
from instances.mlclsp import data as mlclsp

MOST_CHANGEOVERS = 3


def optimum(instance):
    """The least checked cost, or infinity. For `clsd`, of the plans with up to MOST_CHANGEOVERS in a period."""
    choices = {"clsp": _clsp_choices, "mlclsp": _mlclsp_choices, "clsd": _clsd_choices}[instance.family]
    best = math.inf
    for setup_cost, best_plan in sorted(choices(instance), key=lambda choice: choice[0]):
        if setup_cost < best and (plan := best_plan()) is not None:
            verdict = check_plan(instance, plan)
            assert verdict.accepted, verdict.violations
            best = min(best, verdict.objective)
    return best


def glass_optimum(glass):
    verdicts = (check_plan(glass, plan) for plan in _glass_plans(glass))
    return min((verdict.objective for verdict in verdicts if verdict.accepted), default=np.inf)


def _glass_plans(glass):
    settings = [
        [(i, n) for i in np.flatnonzero(most) for n in range(fewest[i], most[i] + 1)]
        for fewest, most in zip(glass.min_cavities, glass.max_cavities, strict=True)
    ]
    for burning in range(len(glass.periods) + 1):
        for days in product(product(*settings), repeat=burning):
            runs = [
                Run(machine, period, glass.items[item], cavities)
                for period, day in zip(glass.periods, days, strict=False)
                for machine, (item, cavities) in zip(glass.machines, day, strict=True)
            ]
            yield GlassPlan(runs=tuple(runs))


def _clsp_choices(instance):
    def best_plan(set_up):
        lots = np.argwhere(set_up)
        load = instance.unit_time[lots[:, 0]] * _is(lots[:, 1], instance.periods)
        rows = [(load, -np.inf, instance.capacity - instance.setup_time @ set_up)]
        made = _quantities(instance, _is(lots[:, 0], instance.items), lots[:, 1], rows)
        return None if made is None else clsp.ClspPlan(lots=_lots(instance, clsp.Lot, lots, made))

    for set_up in _all_flags(instance.demand.shape):
        yield instance.setup_cost @ set_up.sum(axis=1), lambda set_up=set_up: best_plan(set_up)


def _mlclsp_choices(instance):
    def best_plan(set_up):
        lots = np.argwhere((instance.member @ set_up) | ~instance.member.any(axis=1)[:, None])
        room = instance.capacity - instance.setup_time.T @ set_up
        when = _is(lots[:, 1], instance.periods)
        rows = [(time[lots[:, 0]] * when, -np.inf, left) for time, left in zip(instance.unit_time.T, room, strict=True)]
        effect = _is(lots[:, 0], instance.items) - instance.components[lots[:, 0]].T
        made = _quantities(instance, effect, lots[:, 1], rows, instance.backlog_cost)
        return None if made is None else mlclsp.MlclspPlan(lots=_lots(instance, mlclsp.Lot, lots, made))

    for set_up in _all_flags((len(instance.setup_families), len(instance.periods))):
        if not set_up[~instance.member.any(axis=0)].any():
            yield instance.setup_cost @ set_up.sum(axis=1), lambda set_up=set_up: best_plan(set_up)


def _clsd_choices(instance):
    short = np.cumsum(instance.demand, axis=1) > instance.initial_stock[:, None]
    first_due = [(item, row.argmax()) for item, row in enumerate(short) if row.any()]

    def best_plan(schedules):
        steps = [step for schedule, _, _ in schedules for step in schedule]
        if not all(any(i == item and t <= due for _, t, i in steps) for item, due in first_due):
            return None
        machine, period, item = np.array(steps, dtype=int).reshape(-1, 3).T
        rows = list(_run_sizes(instance, steps))
        for m, (_, _, room) in enumerate(schedules):
            rows.append((instance.unit_time[m, item] * (machine == m) * _is(period, instance.periods), -np.inf, room))
        if (made := _quantities(instance, _is(item, instance.items), period, rows)) is None:
            return None
        names = ((instance.machines[m], instance.periods[t], n, instance.items[i]) for n, (m, t, i) in enumerate(steps))
        return clsd.ClsdPlan(lots=tuple(clsd.Lot(*step, size) for step, size in zip(names, made, strict=True)))

    for schedules in product(*(_schedules(instance, machine) for machine in range(len(instance.machines)))):
        yield sum(cost for _, cost, _ in schedules), lambda schedules=schedules: best_plan(schedules)


def _schedules(instance, machine):
    """Each is the steps (machine, period, item), their setup cost, and the time left in each period."""
    items = np.flatnonzero(instance.eligible[machine]).tolist()
    partial = [(first, [], 0.0, []) for first in np.flatnonzero(instance.initial_setup[machine]).tolist() or items]
    for period, capacity in enumerate(instance.capacity[machine]):
        partial = [
            (
                walk[-1],
                steps + [(machine, period, item) for item in walk],
                cost + sum(instance.setup_cost[machine][arc] for arc in pairwise(walk)),
                [*room, capacity - time],
            )
            for state, steps, cost, room in partial
            for count in range(MOST_CHANGEOVERS + 1)
            for walk in product([state], *[items] * count)
            if all(before != after for before, after in pairwise(walk))
            and (time := sum(instance.setup_time[machine][arc] for arc in pairwise(walk))) <= capacity
        ]
    return [([], 0.0, instance.capacity[machine]), *(schedule[1:] for schedule in partial)]


def _run_sizes(instance, steps):
    for (machine, item), run in groupby(range(len(steps)), key=lambda n: (steps[n][0], steps[n][2])):
        members = list(run)
        is_first = members[0] == 0 or steps[members[0] - 1][0] != machine
        least = 0 if is_first and instance.initial_setup[machine, item] else instance.min_lot[machine, item]
        yield np.isin(np.arange(len(steps)), members)[None], least, instance.max_lot[machine, item]


def _quantities(instance, effect, period, rows, backlog_cost=None):
    """The cheapest sizes of lots, of which each adds its column of `effect` to the stocks from its `period` on."""
    items, periods = instance.demand.shape
    late = np.repeat(np.full(items, np.inf) if backlog_cost is None else backlog_cost, periods)
    so_far = (effect[:, None, :] * (period <= np.arange(periods)[:, None])).reshape(items * periods, len(period))
    due = (np.cumsum(instance.demand, axis=1) - instance.initial_stock[:, None]).ravel()
    may_be_late = np.isfinite(late)
    balance = np.hstack([so_far, -np.eye(len(due)), np.eye(len(due))[:, may_be_late]])
    cost = np.concatenate([np.zeros(len(period)), np.repeat(instance.holding_cost, periods), late[may_be_late]])
    constraints = [LinearConstraint(balance, due, due)]
    constraints += [LinearConstraint(np.pad(a, ((0, 0), (0, len(cost) - len(period)))), *sides) for a, *sides in rows]
    solution = milp(cost, constraints=constraints).x
    return None if solution is None else np.maximum(0, solution[: len(period)]).tolist()


def _lots(instance, lot, entries, made):
    return tuple(lot(instance.periods[t], instance.items[i], size) for (i, t), size in zip(entries, made, strict=True))


def _is(positions, names):
    return (positions == np.arange(len(names))[:, None]).astype(float)


def _all_flags(shape):
    return (np.reshape(flags, shape) for flags in product((False, True), repeat=math.prod(shape)))
