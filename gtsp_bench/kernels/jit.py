"""How kernels are compiled, cached and called.

Kernels run without Numba's reference counting, which would cost more than the work in a small
function. So they cannot allocate: Python hands them named tuples of arrays to work in.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import models, overload_method, register_jitable, register_model, typeof_impl

from gtsp_bench.kernels.cache import cached_jit
from gtsp_bench.kernels.compiler import ENTRY_PIPELINE, HELPER_PIPELINE, machine_code
from gtsp_bench.resources import source_digest

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # Unused, and a third of the code that Numba would write.
    "pipeline_class": HELPER_PIPELINE,
}
_METHODS: set[str] = set()
_ENTRIES: dict[object, Callable[..., Any]] = {}


def kernel(function: F) -> F:
    """Make a function callable from compiled code."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: F) -> F:
    """A kernel on a hot path, where passing its tuples would cost more than running it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def allocating(function: F) -> F:
    """A kernel that may create arrays of its own."""
    return register_jitable(_nrt=True)(function)


class _TupleWithMethods(numba.types.NamedTuple):
    """A type of our own, so that nobody else's tuples gain our methods."""


register_model(_TupleWithMethods)(models.TupleModel)


def with_methods(cls: T) -> T:
    """Let compiled code call a named tuple's methods.

    The method is chosen at compile time, so one loop can serve every adaptation at no cost and,
    unlike with functions passed as arguments, the result can be cached. Only Python can make
    such a tuple.
    """

    @typeof_impl.register(cls)
    def _(value: Any, context: Any) -> Any:
        return _TupleWithMethods([typeof_impl(member, context) for member in value], cls)

    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_") and name not in _METHODS:
            _METHODS.add(name)
            _declare_method(name, member)
    return cls


def _declare_method(name: str, example: Callable[..., Any]) -> None:
    """All methods of one name must take as many arguments as the example."""

    @wraps(example)
    def resolve(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    options = {"forceinline": True, **_OPTIONS}
    overload_method(_TupleWithMethods, name, strict=False, jit_options=options)(resolve)


def bind(function: Callable[..., Any], *args: Any) -> Callable[..., Any]:
    """Compile a function for these leading arguments; any further ones are integers."""
    key = (function, _outline(args))
    if key not in _ENTRIES:
        integers = len(inspect.signature(function).parameters) - len(args)
        signature = (*map(numba.typeof, args), *[numba.int64] * integers)
        _ENTRIES[key] = machine_code(_specialise(function, signature), signature)
    return partial(_ENTRIES[key], *args)


def _outline(value: Any) -> object:
    """All that decides a value's Numba type. `numba.typeof` takes longer than a small search."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    return type(value)


@cache
def _specialise(function: Any, signature: tuple[Any, ...]) -> Any:
    """A dispatcher with a cache file of its own.

    The file's name covers all kernel source, since Numba overlooks changes to callees, and the
    signature, since processes that compile at the same time could muddle a shared index.
    """
    package, *path = function.__module__.split(".")
    folders = ("kernels", path[0]) if package == "gtsp_bench" else ("kernels", "search")
    options = {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": ENTRY_PIPELINE}
    return cached_jit(function, f"{source_digest(*folders)} {signature}", **options)


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel turns out not to be in the cache."""
    pending = [announce]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
