"""Compiled code on disk. A cache that is damaged or cannot be written only costs time."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator

from gtsp_bench.errors import GtspError, warn

# They change the machine code, but Numba's cache does not tell them apart.
_SETTINGS = (
    "BOUNDSCHECK OPT LOOP_VECTORIZE SLP_VECTORIZE ENABLE_AVX DEBUGINFO_DEFAULT DEBUG_JIT DEBUG_NRT "
    "EXTEND_VARIABLE_LIFETIMES DISABLE_INTEL_SVML"
)


class _FilledFolder(UserProvidedCacheLocator):
    """NUMBA_CACHE_DIR, even if it is read-only. Numba would then not so much as read it."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        locator = cls(function, file)
        is_filled = numba.config.CACHE_DIR and Path(locator.get_cache_path()).is_dir()
        return locator if is_filled else None


class _Locators(CompileResultCacheImpl):
    _locator_classes = (_FilledFolder, *CompileResultCacheImpl._locator_classes)


class _TolerantCache(FunctionCache):
    _impl_class = _Locators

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
    clone = FunctionType(function.__code__, function.__globals__, function.__name__)
    clone.__qualname__ = f"{function.__name__}_{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    dispatcher = numba.njit(**options)(clone)
    with suppress(RuntimeError):  # There is nowhere to write a cache.
        dispatcher._cache = _TolerantCache(clone)
    return dispatcher
