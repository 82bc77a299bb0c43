"""Short cuts through Numba that make kernels compile and load several times sooner.

None changes a result. They lean on Numba's internals, so any release that they were not checked
with goes the stock way.
"""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.targetconfig import ConfigStack

_CHECKED_RELEASES = ("0.68.",)
_IS_CHECKED = numba.__version__.startswith(_CHECKED_RELEASES)
# Kernels have no closures, comprehensions, array expressions or `with` for the first four to find.
# The last one frees references, which kernels do not count.
_IDLE_PASSES = (
    "inline_closure_likes",
    "nopython_rewrites",
    "inline_overloads",
    "with_lifting",
    "ir_legalization",
)
_OBJECTS_PER_COLLECTION = 1_000_000


class _EntryLibrary(JITCodeLibrary):
    """The code of a kernel that Python calls."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")  # Unrolling gains nothing on one cluster.
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink the code, since it may be inlined in many places."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class _HelperLibrary(_EntryLibrary):
    """A helper is optimised as part of the entry that calls it, and needs no machine code."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _CallerFlags(Flags):
    """Numba compiles a helper again for each caller with other flags, and compares them slowly."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__


_ANY_CALLER = _CallerFlags()
_ANY_CALLER.nrt = False


@cache
def _size_of(llvm_type: Any) -> int:
    """Numba asks LLVM again for each variable."""
    return cpu_target.target_context.get_abi_sizeof(llvm_type)


def _is_needed(compiler_pass: Any, description: str) -> bool:
    return compiler_pass._name not in _IDLE_PASSES


def _pipeline(library: type) -> type:
    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            state = self.state
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            state.targetctx.get_abi_sizeof = _size_of
            ConfigStack()._stk._stack[-1] = _ANY_CALLER
            (manager,) = super().define_pipelines()
            manager.passes = [entry for entry in manager.passes if _is_needed(*entry)]
            return [manager]

    return Pipeline if _IS_CHECKED else Compiler


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
ENTRY_OPTIONS = {**_OPTIONS, "pipeline_class": _pipeline(_EntryLibrary), "nogil": True}
HELPER_OPTIONS = {**_OPTIONS, "pipeline_class": _pipeline(_HelperLibrary)}


def machine_code(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """Compile a function, but look in the cache first: Numba would import its whole compiler."""
    with global_compiler_lock, _rare_garbage_collection():  # One thread at a time sets it.
        can_look = _IS_CHECKED and hasattr(dispatcher._cache, "_load_overload")
        if can_look and not dispatcher.overloads:
            rtsys.initialize(dispatcher.targetctx)
            if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
                dispatcher.add_overload(cached)
        if _IS_CHECKED and not dispatcher.overloads:
            _announce()
        return dispatcher.compile(signature)


@cache
def _announce() -> None:
    message = "Compiling kernels, which takes some seconds; they are cached for next time."
    logging.getLogger("gtsp_bench").warning(message)


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Collect garbage seldom, since each collection walks all the objects that Numba keeps."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
