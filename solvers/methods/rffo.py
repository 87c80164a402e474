"""RFFO: Toledo, Arantes, Hossomi, França and Akartunalı (2015), figure 6."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from instances.arrays import Ints
from solvers.budget import Budget
from solvers.engine.search import Search
from solvers.formulation import Formulation
from solvers.method import Method
from solvers.methods.fix_and_optimize import FixAndOptimize
from solvers.methods.quick_start import QuickStart, quick_start
from solvers.methods.relax_and_fix import relax_and_fix
from solvers.methods.schedules import in_sequence, most_fractional_first
from solvers.methods.twins import Twins
from solvers.methods.windows import matrix_positions, sliding, squares, step_of
from solvers.params import SubproblemParams, Tune


class RffoParams(SubproblemParams):
    PAPER: ClassVar[Mapping[str, Any]] = {
        "rf_type": "value",
        "rf_window": 40,
        "rf_overlap": 0.8,
        "fo_type": "row-column",
        "fo_window": 40,
        "fo_overlap": 0.5,
        "tol": 0.01,
        "inc": 10,
        "rf_share": 0.5,
        "fo_share": 0.1,
        "patient": False,
        "twins": False,
        "margin": 0,
        "start": False,
    }

    rf_type: Annotated[Literal["row", "column", "value"], Tune()] = Field(
        "column", description="How the relax-and-fix window moves: item by item, period by period, or by LP value"
    )
    rf_window: Annotated[int, Tune(5, 140, log=True)] = Field(
        30, ge=1, description="Decisions in a relax-and-fix window"
    )
    rf_overlap: Annotated[float, Tune(0, 0.9)] = Field(
        0.5, ge=0, lt=1, description="Share of it that the next window keeps"
    )
    rf_share: Annotated[float, Tune(0.05, 0.6)] = Field(
        0.3, gt=0, le=1, description="Share of the run planned for relax-and-fix"
    )
    fo_type: Annotated[Literal["row-column", "square", "machine-item"], Tune()] = Field(
        "row-column",
        description="A line or a square moved by rows, then by columns; or a line moved by machine, then by item",
    )
    fo_window: Annotated[int, Tune(5, 80, log=True)] = Field(
        16, ge=1, description="Decisions in the first fix-and-optimize window"
    )
    fo_overlap: Annotated[float, Tune(0, 0.9)] = Field(
        0.4, ge=0, lt=1, description="Share of it that the next window keeps"
    )
    fo_share: Annotated[float, Tune(0.003, 0.2, log=True)] = Field(
        0.02, gt=0, le=1, description="Most of the run that one fix-and-optimize window may take"
    )
    tol: Annotated[float, Tune(1e-4, 0.1, log=True)] = Field(
        0.005, ge=0, le=1, description="The window grows after a round that improves by less than this share"
    )
    inc: Annotated[int, Tune(1, 40, log=True)] = Field(6, ge=1, description="Decisions by which it grows")
    margin: Annotated[int, Tune(0, 5)] = Field(
        0, ge=0, description="Periods around a fix-and-optimize window in which quantities may change; 0 for all"
    )
    patient: bool = Field(True, description="While many windows run out of time, give them more instead of growing")
    twins: bool = Field(True, description="Before the window grows, move rows with equal values together")
    start: QuickStart = True


def rffo(search: Search, params: RffoParams, budget: Budget) -> None:
    decisions = np.arange(len(search.formulation.decisions))
    quick_start(search, params.start, budget)
    _construct(search, params, budget)
    if search.first_solution(budget) is None:
        return
    optimizer, twins, size = FixAndOptimize(search, params.margin or None), Twins(search), params.fo_window
    while size < len(decisions) and not budget.exhausted:
        gain = optimizer.sweep(_windows(search.formulation, params, size), budget, params.fo_share)
        if gain >= params.tol and gain > 0:
            continue
        if params.twins and twins.move(size, budget):
            continue
        if not (params.patient and optimizer.allow_more_time()):
            size += params.inc
    optimizer.sweep([decisions], budget)


def _construct(search: Search, params: RffoParams, budget: Budget) -> None:
    rows, columns = matrix_positions(search.formulation)
    order = np.lexsort((columns, rows) if params.rf_type == "row" else (rows, columns))
    if params.rf_type == "value":
        schedule = most_fractional_first(order, params.rf_window, step_of(params.rf_window, params.rf_overlap))
        relax_and_fix(search, schedule, budget, params.rf_share, start=search.relax(budget).values)
    else:
        relax_and_fix(search, in_sequence(sliding(order, params.rf_window, params.rf_overlap)), budget, params.rf_share)


def _windows(formulation: Formulation, params: RffoParams, size: int) -> list[Ints]:
    """One round: along the rows and then the columns, or in the two three-dimensional orders of figure 11."""
    rows, columns = matrix_positions(formulation)
    directions = ((rows, columns), (columns, rows))
    if params.fo_type == "square":
        return [window for major, minor in directions for window in squares(major, minor, size, params.fo_overlap)]
    if params.fo_type == "machine-item":
        directions = ((columns, matrix_positions(formulation, outer_axis="item")[0]), (columns, rows))
    orders = (np.lexsort((minor, major)) for major, minor in directions)
    return [window for order in orders for window in sliding(order, size, params.fo_overlap)]


RFFO = Method(
    "rffo", rffo, RffoParams, "Relax-and-fix, then fix-and-optimize with growing windows (Toledo et al. 2015)"
)
