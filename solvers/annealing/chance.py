"""Random numbers inside kernels: Marsaglia's xorshift, on a state that the run's own generator seeds."""

from typing import Any

import numpy as np

from solvers.engine.warm.compiling import inner


def seeded(rng: np.random.Generator) -> Any:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inner
def uniform(state: Any) -> float:
    """Between 0 and 1, and neither."""
    x = state[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    state[0] = x
    return (np.int64((x * np.uint64(2685821657736338717)) >> np.uint64(12)) + 0.5) / 2.0**52


@inner
def below(state: Any, limit: int) -> int:
    return int(uniform(state) * limit)


@inner
def allowance(state: Any, temperature: float) -> float:
    """How much more the next move may cost. Drawn beforehand, it lets an evaluation stop early."""
    return -temperature * np.log(uniform(state))
