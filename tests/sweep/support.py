"""Tiny instances, made-up results and methods that misbehave."""

import time

from instances.clsp.data import Clsp
from solvers.budget import Limit
from solvers.result import Result, TracePoint
from solvers.run import prepare_run
from solvers.user_code import load_method
from sweep.cluster.task import Task
from sweep.store.record import Record

OWN_METHODS = '''
import ctypes, os, platform, resource, signal, time
from pathlib import Path
from typing import Annotated

from lotsweep import Less, Method, Params, Tune


def quick(search, params, budget):
    search.solve(budget=budget)


class Marked(Params):
    marker: str = ""


def raises_until_marked(search, params: Marked, budget):
    if not Path(params.marker).exists():
        raise ZeroDivisionError("no marker")
    search.solve(budget=budget)


def dies(search, params: Marked, budget):
    """The first three times, which it counts in the marker; without a marker, every time."""
    tally = Path(params.marker or os.devnull)
    deaths = tally.read_text() if tally.exists() else ""
    if len(deaths) < 3:
        tally.write_text(deaths + "x")
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)
    search.solve(budget=budget)


def hangs(search, params, budget):
    time.sleep(600)


slow_to_load = Method("slow-to-load", lambda search, params, budget: None, prepare_for=lambda family: time.sleep(1))


def freezes(search, params, budget):
    """Stops its whole process, as a solver that holds the GIL does."""
    os.kill(os.getpid(), signal.SIGSTOP)


def plods(search, params, budget):
    """Works for 6 s."""
    for _ in range(60):
        time.sleep(0.1)
        budget.charge(1)
        assert not budget.exhausted
    search.solve(budget=budget)


def hoards(search, params, budget):
    """Finds the optimum, takes a gigabyte for a moment, and ends as if all were well."""
    search.solve(budget=budget)
    b"x" * 2**30


def counts_threads(search, params, budget):
    import scipy.linalg, threadpoolctl

    raise RuntimeError({pool["num_threads"] for pool in threadpoolctl.threadpool_info()})


def gated(search, params: Marked, budget):
    """Unless its seed is 0, leaves "HOST PID" in the folder `marker` and waits for "go" to appear there."""
    if search.seed:
        Path(params.marker, f"{platform.node()} {os.getpid()}").touch()
        while not Path(params.marker, "go").exists():
            time.sleep(0.05)
    search.solve(budget=budget)


def waits(search, params: Marked, budget):
    """Finds a plan, leaves marker.began, and goes on until it is stopped or the marker appears."""
    search.first_solution(budget)
    Path(params.marker + ".began").touch()
    while not budget.exhausted and not Path(params.marker).exists():
        time.sleep(0.01)


class Knobs(Params):
    PAPER = {"size": 3}
    RULES = (Less("overlap", "size", "nothing moves"),)

    size: Annotated[int, Tune(1, 8)] = 2
    overlap: Annotated[int, Tune(0, 3)] = 0


def knobs(search, params: Knobs, budget):
    """Finds the optimum only with a size of 5 or more."""
    from solvers.engine.fixing import Fixing
    import numpy as np

    mip = search.formulation.mip
    held = mip.integer & (params.size < 5)
    search.solve(budget=budget, fixed=Fixing.at(np.ones(mip.columns), held))
'''


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def task(method="scip", demand=10, seed=0, stop=None, limit=None, **settings):
    instance = one_item(demand)
    method = load_method(method) if ":" in method else method
    return Task(prepare_run(instance, method, settings, limit=limit or Limit(work=1e6), seed=seed), instance, stop=stop)


def finish(session, *tasks):
    for one in tasks:
        session.submit(one)
    ended = []
    while session.busy:
        ended += session.collect()
    return ended


def one_item(demand=10, capacity=1000, name=None):
    """One lot for all three periods costs 100 + 3 * demand, which is optimal up to a demand of 50; three cost 300."""
    return Clsp(
        name=name or f"d{demand}",
        items=["a"],
        periods=["1", "2", "3"],
        demand=demand,
        capacity=capacity,
        unit_time=1,
        holding_cost=1,
        setup_cost=100,
    )


def made_up(run_id, status="feasible", objective=10.0, points=2, maximize=False):
    trace = tuple(TracePoint(float(step), 0.0, objective, None, "search") for step in range(points))
    return Result(
        run_id=run_id,
        instance="i",
        family="clsp",
        formulation="inventory",
        method="m",
        params={"alpha": 0.5},
        seed=0,
        time_limit=1.0,
        work_limit=None,
        maximize=maximize,
        status=status,
        objective=objective,
        seconds=float(points),
        trace=trace,
    )


def record(run_id, status="feasible", objective=10.0, points=2):
    return Record(made_up(run_id, status, objective, points), {"config": "m alpha=0.5", "host": "here"})
