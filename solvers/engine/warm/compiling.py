"""How kernels are compiled, and where Numba keeps them."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import config, njit

_KERNEL_PACKAGES = ("solvers.engine.warm.", "solvers.annealing.")

# Kernels allocate nothing, so they need no reference counting, which would cost more than many of their loops.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

inlined = njit(inline="always", **_OPTIONS)
# For what only other kernels call. Most of the time to compile it would go into the way in from Python.
inner = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """For what Python calls.

    Numba compiles a kernel anew only when its own file changes, and would go on running old code of the kernels that
    it calls. So the cache lies in a folder named after all the sources that go into it.
    """
    usual = config.CACHE_DIR
    folder = Path(usual or Path(__file__).parent / "__pycache__") / f"kernels-{_fingerprint(function.__module__)}"
    config.CACHE_DIR = str(folder)
    try:
        return njit(cache=True, forceinline=True, nogil=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = usual


@cache
def _fingerprint(name: str) -> str:
    """Of a module's source and of those of the kernel modules from which it imports."""
    module = sys.modules[name]
    origins = {
        value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
        for value in vars(module).values()
    }
    imported = sorted(origin for origin in origins - {name} if origin.startswith(_KERNEL_PACKAGES))
    text = Path(inspect.getfile(module)).read_bytes() + "".join(map(_fingerprint, imported)).encode()
    return hashlib.sha256(text).hexdigest()[:12]
