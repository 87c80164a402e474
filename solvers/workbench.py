"""One instance, ready to serve runs."""

import contextlib
import math
from collections.abc import Callable
from functools import cached_property

from instances.arrays import Floats
from instances.errors import InputError
from instances.instance import Instance
from solvers.budget import Budget, Meter
from solvers.engine.record import Record
from solvers.engine.scip import OutOfBudgetError, ScipModel
from solvers.engine.search import Search
from solvers.formulation import Formulation, Incomplete
from solvers.formulations.registry import formulate, formulation_name
from solvers.mip import Mip
from solvers.params import SubproblemParams
from solvers.result import Result, Status, TracePoint
from solvers.run import Run

Watch = Callable[[TracePoint], bool]

_WATCH_SECONDS = 0.02
_FIRST_STEP_SHARE = 0.8


class Workbench:
    """Holds an instance's formulation and its PySCIPOpt model, each built when a run first needs it.

    Runs solve copies of the model, so nothing of one run reaches the next.
    """

    def __init__(self, instance: Instance, formulation: str | None = None) -> None:
        self.instance = instance
        self.formulation_name = formulation_name(instance.family, formulation)
        self._model: ScipModel | None = None

    @cached_property
    def formulation(self) -> Formulation:
        return formulate(self.instance, self.formulation_name)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.formulation.notices

    def execute(self, run: Run, watch: Watch | None = None) -> Result:
        """Compute a run. `watch` sees its state many times a second, and caps it by returning True.

        An exception in the method ends the run with the status `error`. A model too large to build raises InputError.
        """
        if (run.instance_hash, run.formulation) != (self.instance.content_hash, self.formulation_name):
            raise ValueError(f"run {run.run_id} is for another instance or formulation.")
        if run.method.prepare is not None:
            run.method.prepare()
        if run.method.prepare_for is not None:
            run.method.prepare_for(self.instance.family)
        meter = Meter(run.limit)
        record = Record(self.instance, meter, exact=self.formulation.exact, cost_scale=self.formulation.cost_scale)
        if watch is not None:
            meter.should_cancel = _throttled(watch, record, meter)
        search = Search(self.instance, self.formulation, record, run.seed, self._copy_of_model)
        try:
            self._search(search, run, Budget(meter))
            failure = record.contradiction()
        except Exception as error:
            failure = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        last = record.now()._replace(phase="end")
        return run.result(
            self.instance,
            "error" if failure else self._status(record, meter),
            objective=last.objective,
            bound=None if failure else last.bound,
            seconds=last.seconds,
            work=last.work,
            message=failure or record.message,
            plan=record.plan,
            trace=(*record.trace, last._replace(bound=None) if failure else last),
        )

    def _search(self, search: Search, run: Run, budget: Budget) -> None:
        search.settings = run.params.subproblem_settings()
        if isinstance(run.params, SubproblemParams):
            search.backend = run.params.subsolver
        two_steps = self.formulation.complete is not None
        with contextlib.suppress(OutOfBudgetError):
            run.method.run(search, run.params, budget.share(_FIRST_STEP_SHARE) if two_steps else budget)
        budget.meter.finished = False
        _take_second_step(search, budget)

    def _status(self, record: Record, meter: Meter) -> Status:
        end = record.now()
        if end.gap is not None and (end.gap <= 1e-6 or (record.proved and self.formulation.complete is None)):
            return "optimal"
        if self.formulation.exact and record.bound == math.inf:
            return "infeasible"
        if meter.cancelled:
            return "capped"
        return "no_solution" if record.plan is None else "feasible"

    def _copy_of_model(self, budget: Budget) -> ScipModel:
        if self._model is None:
            self._model = ScipModel.build(self.formulation.mip, budget)
        return self._model.copy()


def _take_second_step(search: Search, budget: Budget) -> None:
    formulation, record = search.formulation, search.record
    if formulation.complete is None or search.best is None:
        return
    undecided = False

    def solve(mip: Mip) -> Floats | None:
        nonlocal undecided
        outcome = search.solve_mip(mip, budget, large=True)
        undecided |= outcome.values is None and not outcome.closed
        return outcome.values

    search.begin("second step")
    try:
        values = formulation.complete(search.best.values, solve)
    except Incomplete as error:
        values, record.message = None, str(error)
    if values is None and undecided:
        record.message = "the budget ran out in the second step."
    elif values is not None and (objection := record.objection_to(formulation.to_plan(values), None)):
        record.message = f"the checker rejected the plan. {objection}"


def _throttled(watch: Watch, record: Record, meter: Meter) -> Callable[[], bool]:
    """Under a work limit, `watch` is asked at every chance, so that a rule on work stops a run at the same point."""
    due = 0.0

    def should_cancel() -> bool:
        nonlocal due
        if meter.limit.work is None and meter.seconds < due:
            return False
        due = meter.seconds + _WATCH_SECONDS
        return watch(record.now())

    return should_cancel
