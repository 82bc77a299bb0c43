"""Compiled code on disk. A cache that is damaged or cannot be written only costs time."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache

from gtsp_bench.errors import GtspError, warn

# They change the machine code, but Numba's cache does not tell them apart.
_SETTINGS = (
    "BOUNDSCHECK OPT LOOP_VECTORIZE SLP_VECTORIZE ENABLE_AVX DEBUGINFO_DEFAULT DEBUG_JIT DEBUG_NRT "
    "EXTEND_VARIABLE_LIFETIMES DISABLE_INTEL_SVML"
)


class _TolerantCache(FunctionCache):
    def _load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super()._load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def _save_overload(self, signature: Any, data: Any) -> None:
        try:
            super()._save_overload(signature, data)
        except Exception as error:  # A full disk, or a damaged index that could not be replaced.
            reason = getattr(error, "strerror", None) or type(error).__name__
            warn(f"Compiled code cannot be kept for next time in {self.cache_path}: {reason}.")


def cached_jit(function: Callable[..., Any], key: str = "", **options: Any) -> Any:
    """A Numba dispatcher with a cache file of its own for each key and each compiler setting."""
    if numba.config.DISABLE_JIT:
        raise GtspError(
            "NUMBA_DISABLE_JIT is set, but gtsp-bench's kernels only run compiled. Unset it."
        )
    key += repr([getattr(numba.config, name, None) for name in _SETTINGS.split()])
    twin = FunctionType(function.__code__, function.__globals__, function.__name__)
    twin.__qualname__ = f"{function.__name__}_{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    dispatcher = numba.njit(**options)(twin)
    with suppress(RuntimeError):  # There is nowhere to write a cache.
        dispatcher._cache = _TolerantCache(twin)
    return dispatcher
