"""Named tuples that kernels receive by address, and whose methods they can call.

Numba would pass each word of each array in a tuple as an argument of its own: hundreds to a call,
which is slow to compile and to run.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

from gtsp_bench.kernels.compiler import HELPER_OPTIONS

T = TypeVar("T", bound=type)

_METHODS: dict[str, Callable[..., Any]] = {}  # The first method of each name.


class _Struct(types.Type):
    """A Numba type of our own, so that nobody else's tuples gain our methods."""

    def __init__(self, cls: Any, members: list[Any]) -> None:
        self.cls = cls
        self.members = dict(zip(cls._fields, members, strict=True))
        digest = hashlib.sha256(f"{cls.__module__} {members}".encode()).hexdigest()
        super().__init__(f"{cls.__name__}_{digest[:16]}")


extending.register_model(_Struct)(extending.models.OpaqueModel)


def struct(cls: T) -> T:
    """Make a named tuple a struct, which only Python can create and whose fields kernels read.

    A method is chosen at compile time, so one loop can serve every adaptation at no cost and,
    unlike with functions passed as arguments, the result can be cached.
    """

    @extending.typeof_impl.register(cls)
    def _(value: Any, context: Any) -> _Struct:
        return _Struct(cls, [extending.typeof_impl(member, context) for member in value])

    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            first = _METHODS.setdefault(name, member)
            if first is member:
                _declare_method(name, member)
            elif first.__code__.co_argcount != member.__code__.co_argcount:
                raise TypeError(f"{member.__qualname__} must take what {first.__qualname__} does.")
    return cls


def _declare_method(name: str, example: Callable[..., Any]) -> None:
    """Declare a method for all structs. All of one name must take the example's arguments."""

    @wraps(example)
    def resolve(self: _Struct, *args: Any) -> Any:
        return getattr(self.cls, name, None)

    options = {"forceinline": True, **HELPER_OPTIONS}
    extending.overload_method(_Struct, name, strict=False, jit_options=options)(resolve)


def _layout(context: Any, kind: Any) -> Any:
    """A struct's LLVM type. A struct within a struct lies in it, not behind one more address."""
    if isinstance(kind, _Struct):
        return ir.LiteralStructType([_layout(context, member) for member in kind.members.values()])
    return context.get_value_type(kind)


def _field(builder: Any, address: Any, index: int) -> Any:
    return cgutils.gep_inbounds(builder, address, 0, index)


@extending.unbox(_Struct)
def _unbox(kind: _Struct, value: Any, caller: Any) -> extending.NativeValue:
    """Copy a struct onto the stack of the call from Python, which keeps its arrays alive."""
    builder = caller.builder

    def fill(address: Any, kind: Any, value: Any) -> None:
        if isinstance(kind, _Struct):
            for index, member in enumerate(kind.members.values()):
                part = caller.pyapi.tuple_getitem(value, index)
                fill(_field(builder, address, index), member, part)
        elif isinstance(kind, types.Array):  # `bind` has checked its type, which saves much code.
            caller.pyapi.numba_array_adaptor(value, builder.bitcast(address, cgutils.voidptr_t))
        else:
            builder.store(caller.unbox(kind, value).value, address)

    address = cgutils.alloca_once(builder, _layout(caller.context, kind))
    fill(address, kind, value)
    failed = caller.pyapi.c_api_error()
    return extending.NativeValue(builder.bitcast(address, cgutils.voidptr_t), is_error=failed)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _Struct

    def generic_resolve(self, kind: _Struct, name: str) -> Any:
        return kind.members.get(name)


@extending.lower_getattr_generic(_Struct)
def _read_field(context: Any, builder: Any, kind: _Struct, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, _layout(context, kind).as_pointer())
    field = _field(builder, whole, list(kind.members).index(name))
    if isinstance(kind.members[name], _Struct):
        return builder.bitcast(field, cgutils.voidptr_t)
    value = builder.load(field)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # No store can reach it.
    return value
