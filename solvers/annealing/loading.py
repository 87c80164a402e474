"""Loading the kernels before a run's clock starts. Their first use on a machine compiles them, which takes a while."""

from functools import cache

import numpy as np

from instances.generate import generate
from solvers.annealing.binaries import BinaryChain
from solvers.budget import Budget, Limit, Meter
from solvers.chain import Chain
from solvers.engine.highs import Lp
from solvers.engine.record import Solution
from solvers.formulation import Formulation
from solvers.formulations.registry import formulate

OWN_CHAINS = ("mlclsp", "clsd", "spinning", "glass")


@cache
def load_kernels(family: str) -> None:
    """The warm LP's and the family's own, each by a short walk on a tiny instance."""
    rng = np.random.default_rng(0)
    if family in OWN_CHAINS:
        load_kernels("mip")
        tiny = _tiny(family)
        assert tiny.chain is not None
        _walk(tiny.chain(rng), tiny)
    else:
        tiny = _tiny("clsp")
        _walk(BinaryChain(tiny.mip, tiny.decisions[None], rng), tiny)


def _tiny(family: str) -> Formulation:
    return formulate(generate(family, {"items": 3, "periods": 3})[0])


def _walk(chain: Chain, tiny: Formulation) -> None:
    budget, lp = Budget(Meter(Limit(work=1e6))), Lp(tiny.mip)
    guess = tiny.start() if tiny.start else None
    assert guess is not None
    known = np.flatnonzero(~np.isnan(guess))
    lp.set_bounds(known, guess[known], guess[known])
    start = lp.solve(budget)
    assert start.values is not None
    chain.start_from(Solution(start.values, start.objective), budget)
    chain.walk(0.0, budget)
