"""Eight 64-bit integers as one value.

LLVM's loop vectoriser gives up on loops as short as a cluster, so the vectors are spelt out. They
are LLVM's generic ones: each CPU gets its own widest instructions, or scalar code if it has none.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
# Above every sum of weights; two of them still add up without overflow.
INFINITY = 1 << 61

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_I64, LANES)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes("Lanes")


def padded(count: Any) -> Any:
    return -(-count // LANES) * LANES


def _address(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    """Of `width` items from args[0][args[1]], with no wrap-around for negative indices."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    is_tuple = isinstance(index_type, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, args[1]) if is_tuple else [args[1]]
    indices = [i if i.type == _I64 else builder.sext(i, _I64) for i in indices]
    if context.enable_boundscheck:
        last = [*indices[:-1], builder.add(indices[-1], _I64(width - 1))]
        cgutils.get_item_pointer(context, builder, array_type, array, last, boundscheck=True)
    pointer = cgutils.get_item_pointer(
        context, builder, array_type, array, indices, boundscheck=context.enable_boundscheck
    )
    item = context.get_data_type(array_type.dtype)
    return builder.bitcast(
        pointer, (ir.VectorType(item, width) if width > 1 else item).as_pointer()
    )


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, LANES)(None))


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    """array[index], for an index known not to be negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(_address(context, builder, signature, args, 1))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, index), emit


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, signature, args, LANES), align=4)
        return values if values.type == _VECTOR else builder.sext(values, _VECTOR)

    return _LANES(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, LANES), align=8)
        return context.get_dummy_value()

    return types.none(array, index, _LANES), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    return _LANES(types.int64), lambda context, builder, signature, args: _splat(builder, args[0])


@intrinsic
def counting_from(typing: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.add(_splat(builder, args[0]), _VECTOR(list(range(LANES))))

    return _LANES(types.int64), emit


def _lanewise(operation: Any) -> Any:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda context, builder, _, args: operation(builder, *args)

    return apply


add = _lanewise(lambda builder, a, b: builder.add(a, b))
subtract = _lanewise(lambda builder, a, b: builder.sub(a, b))
minimum = _lanewise(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))


def _reduction(name: str, neutral: int) -> Any:
    """A function that reduces the first `count` lanes; the others hold another cluster's data."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, count = args
        wanted = builder.icmp_signed("<", _VECTOR(list(range(LANES))), _splat(builder, count))
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_I64, [_VECTOR]), f"llvm.vector.reduce.{name}.v8i64"
        )
        return builder.call(function, [builder.select(wanted, values, _VECTOR([neutral] * LANES))])

    @intrinsic
    def reduce(typing: Any, values: Any, count: Any) -> Any:
        return types.int64(_LANES, types.int64), emit

    return reduce


least = _reduction("smin", 2**63 - 1)
greatest = _reduction("smax", -(2**63))
