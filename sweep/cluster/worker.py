"""The driver's handle on one actor."""

import os
import threading
import time
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib import import_module
from itertools import count
from typing import Any

import ray
from ray import cloudpickle
from ray.exceptions import RayError

from sweep.cluster.backlog import ModelKey
from sweep.cluster.task import Answer, Guards, Overgrown, Task

# By default a run counts as hung after twice its time limit and a grace, or after a stall under a work limit.
GRACE_SECONDS = 60.0
# A method may have to compile its kernels before its first run on a family.
COMPILE_SECONDS = 300.0
STALL_SECONDS = 1800.0
GIGABYTE = 2**30

_tickets = count()
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)


@cache
def _remote_solver() -> Any:
    """A local class travels by value, so it starts even on a machine where lotsweep does not, and can say where.

    Ray puts the user's folder first on a worker's path, where a sweep.py would hide this package. So `lotsweep`,
    which claims the names, is imported before anything else.
    """

    class RemoteSolver:
        def __init__(self) -> None:
            def end_with(raylet: int) -> None:
                """Where orphans go to another process than 1, as under systemd, Ray's workers outlive their raylet."""
                while os.getppid() == raylet:
                    time.sleep(1)
                os._exit(1)

            threading.Thread(target=end_with, args=[os.getppid()], daemon=True).start()

        def locate(self) -> str:
            return ray.get_runtime_context().get_node_id()

        def start(self) -> Any:
            import_module("lotsweep")
            self._solver = import_module("sweep.cluster.actor").Solver()
            return self._solver.describe()

        def execute(self, order: bytes) -> bytes:
            """Ray passes bytes on as they are, while it would wrap each of several objects."""
            return cloudpickle.dumps(self._solver.execute(*cloudpickle.loads(order)))

        def call(self, name: str, *arguments: Any) -> Any:
            return getattr(self._solver, name)(*arguments)

    return ray.remote(RemoteSolver)


class Worker:
    """Waits for a core while it has no `node`, and starts while it has no `host`.

    After that it is idle while it has no `call`, and otherwise busy with `tasks` or answering `ping`.
    `quick_runs` counts its latest runs in a row that were over in a moment.
    """

    def __init__(self, cores: float, guards: Guards, avoided_nodes: Collection[str]) -> None:
        options = _remote_solver().options(
            num_cpus=cores,
            max_concurrency=2,
            enable_task_events=False,
            runtime_env={"env_vars": dict.fromkeys(_THREAD_COUNTS, "1")},
            label_selector={"ray.io/node-id": f"!in({','.join(avoided_nodes)})"} if avoided_nodes else None,
        )
        self._actor = options.remote()
        self._guards = guards
        self._tickets: dict[Task, int] = {}
        self._since = self._pulsed_at = time.monotonic()
        self._pulse: Any = None
        self._prepared: set[tuple[str, str]] = set()
        self._compiling = 0.0
        self.call: Any = self._actor.locate.remote()
        self.node: str | None = None
        self.host: Mapping[str, str] | None = None
        self.held: ModelKey | None = None
        self.tasks: Sequence[Task] = ()
        self.quick_runs = 0

    @property
    def seconds(self) -> float:
        """Since it was last given a task or relieved of one."""
        return time.monotonic() - self._since

    def start(self, node: str) -> None:
        self.node, self.call = node, self._actor.start.remote()

    def ping(self) -> None:
        self.call = self._actor.locate.remote()

    def begin(self, tasks: Sequence[Task]) -> None:
        """Several tasks must have the same model and limit."""
        task = tasks[0]
        self._tickets = {one: next(_tickets) for one in tasks}
        self._since = self._pulsed_at = time.monotonic()
        self._pulse = None
        needed = {(one.run.method.name, one.run.family) for one in tasks if one.run.method.prepare_for}
        self._compiling = 0.0 if needed <= self._prepared else COMPILE_SECONDS
        self._prepared |= needed
        instance = None if task.model_key == self.held else task.instance
        most_bytes = self._guards.memory_limit and self._guards.memory_limit * GIGABYTE
        batch = [(self._tickets[one], one.run, one.stop) for one in tasks]
        self.call = self._actor.execute.remote(cloudpickle.dumps((batch, instance, most_bytes)))
        self.tasks, self.held = tasks, task.model_key

    def answer(self) -> list[Answer] | Overgrown:
        """To the first of its tasks, and perhaps to more. Raises RayError."""
        return cloudpickle.loads(ray.get(self.call))

    def rest(self) -> None:
        self.call, self.tasks = None, ()
        self._since = time.monotonic()

    def hang(self) -> str | None:
        """Why its run counts as hung, if it does."""
        if not self.tasks:
            return None
        limit, patience = self.tasks[0].run.limit.seconds, self._guards.hang_limit
        if limit is None:
            patience = (patience or STALL_SECONDS) + self._compiling
            return f"the solver hung: it did no work for {patience:g} s" if self._stalled(patience) else None
        allowed = limit + (patience or limit + GRACE_SECONDS) + self._compiling
        return f"the solver hung: it did not stop within {allowed:g} s" if self.seconds > allowed else None

    def stop_run(self, task: Task) -> None:
        self._actor.call.remote("stop", self._tickets[task])

    def kill(self) -> None:
        ray.kill(self._actor)

    def _stalled(self, patience: float) -> bool:
        """The actor is asked from time to time; one that is frozen, or whose solver holds the GIL, does not answer."""
        waited = time.monotonic() - self._pulsed_at
        if self._pulse is None:
            if waited > patience / 10:
                self._pulse, self._pulsed_at = self._actor.call.remote("stalled_for"), time.monotonic()
            return False
        if not ray.wait([self._pulse], timeout=0)[0]:
            return waited > patience
        pulse, self._pulse = self._pulse, None
        try:
            # The question may overtake the run that it is about.
            return min(ray.get(pulse), self.seconds) > patience
        except RayError:
            return False  # The run's own call fails too, and tells why.
