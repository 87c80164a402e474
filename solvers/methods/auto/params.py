"""The parameters of `auto`."""

from typing import Annotated

from pydantic import Field

from solvers.params import Params, Tune


class AutoParams(Params):
    heat: Annotated[float, Tune(0.3, 3, log=True)] = Field(
        1, gt=0, le=100, description="Factor on the temperatures of annealing"
    )
    round_length: Annotated[float, Tune(0.1, 10, log=True)] = Field(
        1, ge=0, description="Factor on the length of a round of annealing; 0 turns the compiled annealing off"
    )
    rf_share: Annotated[float, Tune(0, 0.4)] = Field(
        0.15, ge=0, le=0.5, description="Share of the run planned for relax-and-fix"
    )
    nodes: Annotated[int, Tune(20, 500, log=True)] = Field(
        100, ge=1, description="Nodes that a SCIP subproblem may take"
    )
    warm_nodes: Annotated[int, Tune(5, 200, log=True)] = Field(
        40, ge=0, description="The same on the warm LP; 0 turns it off"
    )
    margin: Annotated[int, Tune(1, 4)] = Field(
        2, ge=0, description="Periods around a local window in which quantities may change"
    )
    patience: Annotated[float, Tune(0.5, 10, log=True)] = Field(
        2, gt=0, description="How often the decisions are freed, on average, without gain before descent ends"
    )
    force: Annotated[float, Tune(0, 0.9)] = Field(
        0.6, ge=0, lt=1, description="Share of the last phase's moves that force a change"
    )
    acceptance: Annotated[float, Tune(0.05, 0.6)] = Field(
        0.3, ge=0, le=1, description="Share of forced changes to accept at first"
    )
    prove_below: Annotated[float, Tune(0, 0.1)] = Field(
        0.01, ge=0, le=1, description="Gap below which branch-and-bound may take half of what is left"
    )
