"""Eight integers as one value, of 32 or 64 bits like the array that they come from.

LLVM's loop vectoriser gives up on loops as short as a cluster, so the vectors are spelt out. They
are LLVM's generic ones: each CPU gets its own widest instructions, or scalar code if it has none.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
WORD = 64
# Above every sum of weights; two of them still add up without overflow.
INFINITY = 1 << 61
NARROW_INFINITY = 1 << 29  # The same among 32-bit distances.

_I32 = ir.IntType(32)
_I64 = ir.IntType(64)


class _Lanes(types.Type):
    def __init__(self, bits: int) -> None:
        super().__init__(f"Lanes{bits}")
        self.bits = bits
        self.vector = ir.VectorType(ir.IntType(bits), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def padded(count: Any, width: int = LANES) -> Any:
    return -(-count // width) * width


def _as_64_bits(builder: Any, value: Any) -> Any:
    return value if value.type == _I64 else builder.sext(value, _I64)


def _indices(builder: Any, kind: Any, index: Any) -> list[Any]:
    indices = cgutils.unpack_tuple(builder, index) if isinstance(kind, types.BaseTuple) else [index]
    return [_as_64_bits(builder, each) for each in indices]


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, indices: list[Any]) -> Any:
    """A pointer to an item, by the strides. Numba would multiply the shape out on each use."""
    if context.enable_boundscheck or array_type.layout != "C":
        checked = context.enable_boundscheck
        return cgutils.get_item_pointer(
            context, builder, array_type, array, indices, boundscheck=checked
        )
    *leading, last = indices
    row = builder.bitcast(array.data, cgutils.voidptr_t)
    for axis, index in enumerate(leading):
        row = builder.gep(row, [builder.mul(index, builder.extract_value(array.strides, axis))])
    return builder.gep(builder.bitcast(row, array.data.type), [last])


def _address(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    """The address of `width` items at args[0][args[1]], for indices that are not negative."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    indices = _indices(builder, index_type, args[1])
    if context.enable_boundscheck:
        last = [*indices[:-1], builder.add(indices[-1], _I64(width - 1))]
        _pointer(context, builder, array_type, array, last)
    item = context.get_data_type(array_type.dtype)
    kind = ir.VectorType(item, width) if width > 1 else item
    pointer = _pointer(context, builder, array_type, array, indices)
    return builder.bitcast(pointer, kind.as_pointer())


def _splat(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), builder.trunc(value, vector.element), _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, vector.count)(None))


def _widened(builder: Any, values: Any, lanes: _Lanes) -> Any:
    return values if values.type == lanes.vector else builder.sext(values, lanes.vector)


def _widest(array: Any) -> Any:
    return types.float64 if isinstance(array.dtype, types.Float) else types.int64


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    """array[index], for an index known not to be negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(_address(context, builder, signature, args, 1))
        return context.cast(builder, value, array.dtype, signature.return_type)

    return _widest(array)(array, index), emit


@intrinsic
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, for an index known not to be negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrowed = context.cast(builder, args[2], _widest(array), array.dtype)
        builder.store(narrowed, _address(context, builder, signature, args, 1))
        return context.get_dummy_value()

    return types.none(array, index, _widest(array)), emit


@intrinsic
def part(typing: Any, array: Any, index: Any) -> Any:
    """array[index] for its leading axes, and for an index known not to be negative."""
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    result = array.copy(ndim=array.ndim - axes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        from numba.np.arrayobj import populate_array  # Slow to import, and only for compiling.

        whole = context.make_array(array)(context, builder, args[0])
        indices = _indices(builder, index, args[1]) + [_I64(0)] * result.ndim
        view = context.make_array(result)(context, builder)
        populate_array(
            view,
            data=_pointer(context, builder, array, whole, indices),
            shape=cgutils.unpack_tuple(builder, whole.shape)[axes:],
            strides=cgutils.unpack_tuple(builder, whole.strides)[axes:],
            itemsize=whole.itemsize,
            meminfo=None,
        )
        return view._getvalue()

    return result(array, index), emit


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Eight items of an array, from an index on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, LANES), align=4)

    return _Lanes(array.dtype.bitwidth)(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Store eight lanes into an array whose items are at least as wide."""
    lanes = _Lanes(array.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, LANES)
        builder.store(_widened(builder, args[2], lanes), address, align=4)
        return context.get_dummy_value()

    return types.none(array, index, values), emit


@intrinsic
def splat(typing: Any, value: Any, like: Any) -> Any:
    """A value in every lane, in the width of an array."""
    lanes = _Lanes(like.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _splat(builder, args[0], lanes.vector)

    return lanes(types.int64, like), emit


@intrinsic
def infinite(typing: Any, like: Any) -> Any:
    """The infinity of an array's width, in every lane."""
    lanes = _Lanes(like.dtype.bitwidth)
    infinity = INFINITY if lanes.bits == 64 else NARROW_INFINITY
    return lanes(like), lambda *_: lanes.vector([infinity] * LANES)


@intrinsic
def counting_from(typing: Any, first: Any) -> Any:
    lanes = _Lanes(64)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.add(_splat(builder, args[0], lanes.vector), lanes.vector(list(range(LANES))))

    return lanes(types.int64), emit


def _lanewise(operation: Any) -> Any:
    """An operation on each pair of lanes, in the width of the wider operand."""

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        lanes = _Lanes(max(a.bits, b.bits))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return operation(builder, *(_widened(builder, values, lanes) for values in args))

        return lanes(a, b), emit

    return apply


add = _lanewise(lambda builder, a, b: builder.add(a, b))
subtract = _lanewise(lambda builder, a, b: builder.sub(a, b))
minimum = _lanewise(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))


def _word_of(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    place = SimpleNamespace(args=(array_type, types.int64))
    return builder.load(_address(context, builder, place, (array, first), WORD), align=2)


def _compare_word(builder: Any, operator: str, values: Any, bound: Any) -> Any:
    bounds = _splat(builder, bound, values.type)
    return builder.bitcast(builder.icmp_signed(operator, values, bounds), _I64)


@intrinsic
def sums_below(typing: Any, a: Any, b: Any, first: Any, bound: Any) -> Any:
    """A bit for each of WORD items from `first` on: whether a + b < bound, in their own width."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        terms = (_word_of(context, builder, a, array, args[2]) for array in args[:2])
        return _compare_word(builder, "<", builder.add(*terms), args[3])

    return types.int64(a, a, types.int64, types.int64), emit


@intrinsic
def items_above(typing: Any, array: Any, first: Any, bound: Any) -> Any:
    """A bit for each of WORD items from `first` on: whether it is above the bound."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _compare_word(builder, ">", _word_of(context, builder, array, *args[:2]), args[2])

    return types.int64(array, types.int64, types.int64), emit


def _reduction(name: str, neutral: Callable[[int], int]) -> Any:
    """A function that reduces the first `count` lanes; the others hold another cluster's data."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, count = args
        lanes, _ = signature.args
        vector = lanes.vector
        symbol = f"llvm.vector.reduce.{name}.v{LANES}i{lanes.bits}"
        stop = _splat(builder, count, vector)
        wanted = builder.icmp_signed("<", vector(list(range(LANES))), stop)
        kind = ir.FunctionType(vector.element, [vector])
        function = cgutils.get_or_insert_function(builder.module, kind, symbol)
        masked = builder.select(wanted, values, vector([neutral(lanes.bits)] * LANES))
        return builder.sext(builder.call(function, [masked]), _I64)

    @intrinsic
    def reduce(typing: Any, values: Any, count: Any) -> Any:
        return types.int64(values, types.int64), emit

    return reduce


least = _reduction("smin", lambda bits: 2 ** (bits - 1) - 1)
greatest = _reduction("smax", lambda bits: -(2 ** (bits - 1)))
