"""How the proof's inner loops are compiled. They may create arrays, and get vector instructions."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

from numba.core.sigutils import normalize_signature

from gtsp_bench.kernels.cache import cached_jit
from gtsp_bench.kernels.compiler import machine_code

F = TypeVar("F", bound=Callable[..., Any])

_LOADERS: list[Callable[[], Any]] = []


def compiled(argument_types: str) -> Callable[[F], F]:
    """Compile a function for arguments of these Numba types, when it is first needed."""

    def decorate(function: F) -> F:
        @cache
        def load() -> Any:
            signature, _ = normalize_signature(f"({argument_types},)")
            options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc"}}
            return machine_code(cached_jit(function, argument_types, **options), signature)

        @wraps(function)
        def call(*arguments: Any) -> Any:
            return load()(*arguments)

        _LOADERS.append(load)
        return cast(F, call)

    return decorate


def load_compiled() -> None:
    """Compile all such functions now, or read them from the cache."""
    for load in _LOADERS:
        load()
