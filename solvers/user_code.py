"""Users' own methods, named as "file.py:name" or passed from Python."""

import contextlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from instances.errors import InputError, located
from instances.text import AnyPath
from solvers.method import Method
from solvers.methods.registry import METHODS, find_method
from solvers.own.blame import blamed
from solvers.own.files import Bundle, is_reference
from solvers.own.objects import Snapshot
from solvers.params import Params

__all__ = ["OwnMethod", "is_reference", "load_method", "own_method"]

Code = Bundle | Snapshot


@dataclass(frozen=True)
class OwnMethod(Method):
    """Pickles as its `code`, and so do its parameters; neither needs the user's files at the other end."""

    code: Code = field(kw_only=True, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.code, self.name)


def load_method(reference: str, base_dir: AnyPath = ".") -> Method:
    """The function or Method that "file.py:name" means. Its version is a hash of the file and its local imports."""
    return _rebuilt(Bundle.read(reference, base_dir))


def own_method(method: Callable[..., object] | Method, params: type[Params] | None = None) -> Method:
    """Make a function `(search, params, budget)` a method; `params` defaults to its second argument's annotation.

    The version is a hash of the function and of the user's functions, classes, modules and values that it uses.
    """
    if params is None and isinstance(method, Method) and _is_portable(method):
        return method
    plain = _as_method(method, params)
    return _guarded(plain, Snapshot.take(plain), contextlib.nullcontext)


def _is_portable(method: Method) -> bool:
    return isinstance(method, OwnMethod) or (method.name in METHODS and method == find_method(method.name))


@lru_cache(maxsize=64)
def _rebuilt(code: Code) -> OwnMethod:
    if isinstance(code, Snapshot):
        return _guarded(code.load(), code, code.importable)
    found = code.load()
    with located(code.path):
        plain = _as_method(found, None, f"{Path(code.path).name}:{code.name}")
    return _guarded(plain, code, contextlib.nullcontext)


def _restored(code: Code, name: str) -> Method:
    return replace(_rebuilt(code), name=name)


def _restored_params(code: Code, values: dict[str, Any]) -> Params:
    return _rebuilt(code).params.model_construct(**values)


def _as_method(given: Any, params: Any, name: str | None = None) -> Method:
    function = given.run if isinstance(given, Method) else given
    called = getattr(function, "__name__", type(function).__name__)
    try:
        signature = inspect.signature(function)
        signature.bind("search", "params", "budget")
    except (TypeError, ValueError):
        raise InputError(f"a method is a function of (search, params, budget), and '{called}' is not.") from None
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"'{called}' must be a plain function, without yield or async: `search` keeps its results.")
    if params is None:
        stated = isinstance(given, Method) and given.params is not Params
        params = given.params if stated else _annotated_params(function, signature)
    if not (isinstance(params, type) and issubclass(params, Params)):
        raise InputError(f"the parameters of '{called}' must be a subclass of lotsweep.Params; got {params!r:.60}.")
    for key in params.model_fields:
        if key != key.lower() or key in ("method", "preset", "formulation", "time_limit", "work_limit", "seed"):
            raise InputError(f"rename the parameter '{key}': it must be in lower case, and not a key of specs.")
    summary = (inspect.getdoc(function) or "").partition("\n")[0]
    method = given if isinstance(given, Method) else Method(name or called.strip("<>"), function, summary=summary)
    # Results under a built-in method's name would be taken for that method's.
    return replace(method, params=params, name=f"own-{method.name}" if method.name in METHODS else method.name)


def _annotated_params(function: Any, signature: inspect.Signature) -> Any:
    arguments = list(signature.parameters.values())
    annotation = arguments[1].annotation if len(arguments) > 1 else inspect.Parameter.empty
    if isinstance(annotation, str):
        with blamed():
            annotation = eval(annotation, getattr(inspect.unwrap(function), "__globals__", {}))
    return Params if annotation in (inspect.Parameter.empty, Any) else annotation


def _guarded(method: Method, code: Code, surroundings: Callable[[], Any]) -> OwnMethod:
    def guard(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            with surroundings(), blamed(method.name):
                return function(*arguments)

        return call

    def reduce_params(params: Params) -> tuple[Any, ...]:
        return _restored_params, (code, dict(params))

    members = {"__reduce__": reduce_params, "__module__": __name__, "__doc__": method.params.__doc__}
    return OwnMethod(
        name=method.name,
        run=guard(method.run),
        params=type(method.params.__name__, (method.params,), members),
        summary=method.summary,
        version=code.version,
        objection=guard(method.objection) if method.objection else None,
        prepare=guard(method.prepare) if method.prepare else None,
        prepare_for=guard(method.prepare_for) if method.prepare_for else None,
        code=code,
    )
