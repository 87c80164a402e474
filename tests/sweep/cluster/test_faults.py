"""Each fault costs only its own run. Lost machines are in test_hosts.py, a killed driver in test_processes.py."""

import os
import signal

import pandas as pd
import pytest

from solvers.budget import Limit
from sweep.cluster import pool, scheduler
from sweep.errors import PlatformError
from sweep.progress import Progress
from sweep.session import Setup, open_session
from tests.sweep.support import finish, task, until

pytestmark = [pytest.mark.xdist_group("ray"), pytest.mark.usefixtures("cluster")]


@pytest.fixture
def opened(tmp_path):
    def session(workers=1, **guards):
        return open_session("sweep", "s", Setup(tmp_path / "out", workers, mlflow=False, **guards), Progress(False))

    return session


def stored(tmp_path):
    return pd.read_parquet(tmp_path / "out" / "runs").set_index("method")


def test_a_segfault_is_tried_a_bounded_number_of_times_and_again_by_the_next_call(opened, own, tmp_path):
    tally = tmp_path / "deaths"
    fragile = task(own("dies"), marker=str(tally))
    with opened() as session:
        finish(session, fragile, task())
    runs = stored(tmp_path)
    assert runs["status"].to_dict() == {"own.py:dies": "error", "scip": "optimal"}
    assert "process died" in runs.loc["own.py:dies", "message"]
    assert len(tally.read_text()) == scheduler.TRIES_AFTER_DEATH

    with opened() as session:
        finish(session, fragile, task())
    assert stored(tmp_path)[["objective", "attempt"]].to_numpy().tolist() == [[130, 1], [130, 2]]


def test_a_crash_in_a_batch_of_quick_runs_is_blamed_on_its_own_run(opened, own, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "TRIES_AFTER_DEATH", 1)
    monkeypatch.setattr(scheduler, "QUICK_RUNS_BEFORE_BATCHES", 0)
    tally, sound = tmp_path / "deaths", [task(seed=seed) for seed in range(60)]
    with opened() as session:
        ended = finish(session, *sound[:30], task(own("dies"), marker=str(tally)), *sound[30:])
    assert len({done.task for done in ended}) == len(ended) == 61
    runs = stored(tmp_path)
    assert runs.loc["own.py:dies", "status"] == "error"
    assert sorted(runs.loc[runs["objective"] == 130, "seed"]) == list(range(60))
    assert len(tally.read_text()) in (1, 2), "once in a batch, unless that had run out of time, and once alone"


def test_a_cancelled_run_of_a_batch_stops_no_other(opened, own, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "QUICK_RUNS_BEFORE_BATCHES", 0)
    running, sound = (
        task(own("waits"), demand=60, marker=str(tmp_path / "go")),
        [task(demand=60, seed=n) for n in range(20)],
    )
    with opened() as session:
        for one in (running, *sound):
            session.submit(one)
        until(lambda: session.collect() or (tmp_path / "go.began").exists())
        assert session._scheduler.pool.workers[0].tasks[:3] == [running, *sound[:2]]
        session.cancel(sound[1])
        session.cancel(running)
        ended = {done.task: done.result.status for done in finish(session)}
    assert [ended[one] for one in (running, *sound)] == ["capped", "optimal", "capped", *["optimal"] * 18]


def test_a_killed_actor_is_replaced_and_its_neighbour_goes_on(opened, own, tmp_path):
    marks = tmp_path / "marks"
    marks.mkdir()

    def began(count):
        assert not session.collect()
        return len(list(marks.iterdir())) == count

    with opened(workers=2) as session:
        for seed in (1, 2):
            session.submit(task(own("gated"), seed=seed, marker=str(marks)))
        until(lambda: began(2))
        os.kill(int(next(marks.iterdir()).name.split()[-1]), signal.SIGKILL)
        until(lambda: began(3))
        (marks / "go").touch()
        assert [done.result.objective for done in finish(session)] == [130, 130]
    assert len(list(marks.glob("* *"))) == 3


def test_a_solver_that_overstays_its_time_limit_is_killed(opened, own):
    with opened(hang_limit=0.2) as session:
        (done,) = finish(session, task(own("hangs"), limit=Limit(seconds=0.1)))
    assert done.result.status == "error"
    assert done.result.message == "the solver hung: it did not stop within 0.3 s; given up after try 2."


def test_loading_kernels_is_no_hang(opened, own):
    with opened(hang_limit=0.2) as session:
        (done,) = finish(session, task(own("slow_to_load"), limit=Limit(seconds=0.1)))
    assert done.result.status == "no_solution"


def test_under_a_work_limit_a_hang_is_told_from_slow_work(opened, own, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "TRIES_AFTER_EXCESS", 1)
    with opened(hang_limit=5) as session:
        finish(session, task(own("plods")), task(own("hangs")), task(own("freezes")))
    runs = stored(tmp_path)
    assert runs["status"].to_dict() == {"own.py:plods": "optimal", "own.py:hangs": "error", "own.py:freezes": "error"}
    assert runs["message"].str.contains("no work for 5 s").sum() == 2


def test_a_run_past_its_memory_limit_is_no_result_and_spoils_no_other(opened, own, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "TRIES_AFTER_EXCESS", 1)
    with opened(memory_limit=0.6) as session:
        finish(session, task(own("hoards")), task(), task(own("counts_threads")))
    runs = stored(tmp_path)
    assert runs.loc["own.py:hoards", ["status", "verified"]].tolist() == ["error", False]
    assert "passed the memory limit of 0.6 GB" in runs.loc["own.py:hoards", "message"]
    assert runs.loc["scip", "status"] == "optimal"
    assert "RuntimeError: {1}" in runs.loc["own.py:counts_threads", "message"]


def test_a_worker_with_another_scip_computes_nothing(opened, tmp_path, monkeypatch):
    ours = pool.describe_host()
    older = ours | {"versions": ours["versions"].replace('"scip": "', '"scip": "0.')}
    monkeypatch.setattr(pool, "describe_host", lambda: older)
    with pytest.raises(PlatformError, match=r"left out: it has SCIP \d.*, not 0\."), opened() as session:
        finish(session, task())
    assert stored(tmp_path).empty


def test_an_idle_actor_gives_its_core_back(opened, monkeypatch):
    import ray

    monkeypatch.setattr(pool, "SECONDS_IDLE", 0.1)
    monkeypatch.setattr(pool, "SECONDS_BETWEEN_REVIEWS", 0)
    with opened() as session:
        assert finish(session, task())[0].result.objective == 130
        until(lambda: not session._scheduler.collect(0.1) and not session._scheduler.pool.workers)
        until(lambda: ray.available_resources().get("CPU") == ray.cluster_resources()["CPU"])
