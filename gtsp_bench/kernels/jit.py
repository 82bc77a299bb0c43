"""How kernels are compiled, cached and called.

Kernels run without Numba's reference counting, which would cost more than the work in a small
function. So Python hands them structs of arrays to work in, and only one that is marked
`allocating` creates any itself.
"""

import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from gtsp_bench import stopwatch
from gtsp_bench.kernels.cache import cached_jit
from gtsp_bench.kernels.compiler import ENTRY_OPTIONS, HELPER_OPTIONS, machine_code
from gtsp_bench.resources import source_digest

F = TypeVar("F", bound=Callable[..., Any])

_ENTRIES: dict[object, Callable[..., Any]] = {}


def kernel(function: F) -> F:
    """Make a function callable from compiled code."""
    # Left unsaid, the option would be inherited from the caller.
    return register_jitable(forceinline=False, **HELPER_OPTIONS)(function)


def inlined(function: F) -> F:
    """A kernel on a hot path, where passing its tuples would cost more than running it."""
    return register_jitable(forceinline=True, **HELPER_OPTIONS)(function)


def allocating(function: F) -> F:
    """A kernel that may create arrays of its own."""
    return register_jitable(_nrt=True)(function)


def bind(function: Callable[..., Any], *args: Any) -> Callable[..., Any]:
    """Compile a function for these leading arguments; any further ones are integers."""
    key = (function, _outline(args))
    if key not in _ENTRIES:
        integers = len(inspect.signature(function).parameters) - len(args)
        signature = (*map(numba.typeof, args), *[numba.int64] * integers)
        _ENTRIES[key] = machine_code(_specialise(function, signature), signature)
    return partial(_ENTRIES[key], *args)


def _outline(value: Any) -> object:
    """All that decides a value's Numba type, found far sooner than by `numba.typeof`."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    return type(value)


@cache
def _specialise(function: Any, signature: tuple[Any, ...]) -> Any:
    """A dispatcher with a cache file of its own.

    The file's name covers the source that it is made of, since Numba overlooks changes to callees,
    and the signature, since processes that compile at the same time could muddle a shared index.
    """
    digest = source_digest(*source_folders(function.__module__))
    return cached_jit(function, f"{digest} {signature}", **ENTRY_OPTIONS)


def source_folders(module: str) -> tuple[str, ...]:
    """The folders whose kernels those of a module may call. Each solver method has its own."""
    match module.split("."):
        case ["gtsp_bench", "solver", method, *_]:
            return "kernels", "solver/operators", f"solver/{method}"
        case _:
            return "kernels", "search"


class _EventListener(event.Listener):
    def __init__(self, at_start: Callable[[], None], at_end: Callable[[], None]) -> None:
        self._at_start = at_start
        self._at_end = at_end

    def on_start(self, _: Any) -> None:
        self._at_start()

    def on_end(self, _: Any) -> None:
        self._at_end()


def on_first_compilation(announce: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `announce` once, if a kernel turns out not to be in the cache."""
    return event.install_listener("numba:compile", _EventListener(cache(announce), lambda: None))


def compiling_as_set_up() -> AbstractContextManager[None]:
    """Pause any stopwatch while Numba compiles a function or loads one from its cache."""
    listener = _EventListener(stopwatch.pause, stopwatch.resume)
    return event.install_listener("numba:compiler_lock", listener)
