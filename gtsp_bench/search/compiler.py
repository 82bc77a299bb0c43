"""Two changes to Numba's pipeline that make kernels compile several times sooner.

Neither changes a result. Both lean on Numba's internals, so any release they were not checked
with gets the stock pipeline.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_CHECKED_RELEASES = ("0.68.",)


class _CompactLibrary(JITCodeLibrary):
    """Most loops run over one cluster: unrolling them is slow to compile and no faster to run."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)


class _HelperLibrary(_CompactLibrary):
    """A helper is optimised as part of the entry that calls it, and needs no machine code."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


def _pipeline(library: type) -> type:
    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            state = self.state
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            return super().define_pipelines()

    return Pipeline if numba.__version__.startswith(_CHECKED_RELEASES) else Compiler


ENTRY_PIPELINE = _pipeline(_CompactLibrary)
HELPER_PIPELINE = _pipeline(_HelperLibrary)
