"""Loading the kernels before a run's clock starts. Their first use on a machine compiles them, which takes a while."""

import logging
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from instances.generate import generate
from solvers.annealing.binaries import BinaryChain
from solvers.budget import Budget, Limit, Meter
from solvers.chain import Chain
from solvers.engine.highs import Lp
from solvers.engine.record import Solution
from solvers.formulation import Formulation
from solvers.formulations.registry import formulate

# The families with a chain of their own, and one that stands for the general chain. The slowest to compile come first.
_GENERAL = "clsp"
CHAINS = (_GENERAL, "mlclsp", "clsd", "spinning", "glass")


def load_kernels(family: str) -> None:
    """The general chain brings the warm LP with it."""
    with event.install_listener("numba:compile", _Notice()):
        load_chain(_GENERAL)
        if family in CHAINS:
            load_chain(family)


@cache
def load_chain(family: str) -> None:
    """By a short walk on a tiny instance."""
    tiny, rng = formulate(generate(family, {"items": 3, "periods": 3})[0]), np.random.default_rng(0)
    _walk(tiny.chain(rng) if tiny.chain else BinaryChain(tiny.mip, tiny.decisions[None], rng), tiny)


class _Notice(event.Listener):
    given = False

    def on_start(self, _: Any) -> None:
        if not self.given:
            logging.getLogger("lotsweep").warning("Compiling auto's kernels, once. That takes up to a minute.")
        self.given = True

    def on_end(self, _: Any) -> None:
        pass


def _walk(chain: Chain, tiny: Formulation) -> None:
    budget, lp = Budget(Meter(Limit(work=1e6))), Lp(tiny.mip)
    guess = tiny.start() if tiny.start else None
    assert guess is not None
    known = np.flatnonzero(~np.isnan(guess))
    lp.set_bounds(known, guess[known], guess[known])
    start = lp.solve(budget)
    assert start.values is not None
    started = chain.start_from(Solution(start.values, start.objective), budget)
    assert started
    chain.walk(0.0, budget)
