"""A method: a function beside its parameter class."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from instances.instance import Instance
from solvers.budget import Budget
from solvers.params import Params

if TYPE_CHECKING:
    from solvers.engine.search import Search


@dataclass(frozen=True)
class Method:
    """`run(search, params, budget)` solves subproblems through `search`, which keeps the best plan and the bound.

    Attributes:
        version: Part of every run's identity. Change it with any change that alters results.
        objection: Says why the method cannot run on an instance, or returns None. Asked before any compute.
        prepare: Called before the run's clock starts, to load code. It must not look at any instance.
        prepare_for: The same for code that only some families need. It gets the family's name.
    """

    name: str
    run: Callable[["Search", Any, Budget], object]
    params: type[Params] = Params
    summary: str = ""
    version: str = "1"
    objection: Callable[[Instance], str | None] | None = None
    prepare: Callable[[], None] | None = None
    prepare_for: Callable[[str], None] | None = None
