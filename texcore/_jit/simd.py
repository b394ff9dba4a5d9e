"""Short vectors of float32 for kernels, which LLVM maps onto the processor's SIMD instructions.

LLVM by itself vectorizes only loops, with checks and tails that cost more than a loop of 32 items.
`Lanes` add, subtract, multiply and divide, with each other and with numbers. Their width must be a
constant.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from texcore._core.arrays import Floats

_FLAGS = ("reassoc", "contract", "nsz")
_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(_FLOAT, kind.width))


def _get_pointer(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    start = context.cast(builder, values[1], kinds[1], types.intp)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(width - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(
        builder.gep(array.data, [start]), ir.VectorType(_FLOAT, width).as_pointer()
    )


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    if isinstance(kind, _LanesType):
        return value
    blank = ir.VectorType(_FLOAT, width)(ir.Undefined)
    first = builder.insert_element(
        blank, context.cast(builder, value, kind, types.float32), _INDEX(0)
    )
    return _shuffle(builder, first, [0] * width)


def _shuffle(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(list(lanes)))


def _is_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic(prefer_literal=True)
def _load(_: Any, array: Any, start: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            _get_pointer(context, builder, signature.args, values, width.literal_value), align=4
        )

    return (
        (_LanesType(width.literal_value)(array, start, width), emit) if _is_floats(array) else None
    )


@intrinsic
def _store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(
            values[2], _get_pointer(context, builder, signature.args, values, lanes.width), align=4
        )

    return (types.void(array, start, lanes), emit) if _is_floats(array) else None


@intrinsic(prefer_literal=True)
def _broadcast(_: Any, value: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_lanes(context, builder, values[0], value, width.literal_value)

    return _LanesType(width.literal_value)(value, width), emit


@intrinsic
def _sum_lanes(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], lanes.width
        while (width := width // 2) >= 1:
            low, high = (_shuffle(builder, vector, range(at, at + width)) for at in (0, width))
            vector = builder.fadd(low, high)
        return builder.extract_element(vector, _INDEX(0))

    return types.float32(lanes), emit


@intrinsic
def _get_lane(_: Any, lanes: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], values[1])

    return types.float32(lanes, index), emit


@intrinsic
def _maximum(_: Any, lanes: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floor = _as_lanes(context, builder, values[1], other, lanes.width)
        return builder.select(builder.fcmp_ordered(">", values[0], floor), values[0], floor)

    return lanes(lanes, other), emit


@intrinsic
def _mark_below(_: Any, lanes: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bound = _as_lanes(context, builder, values[1], limit, lanes.width)
        bits = builder.bitcast(builder.fcmp_ordered("<", values[0], bound), ir.IntType(lanes.width))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(lanes, limit), emit


@intrinsic
def _count_bits(_: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def _clip(_: Any, lanes: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for beyond, bound in zip("<>", values[1:], strict=True):
            vector = builder.select(builder.fcmp_ordered(beyond, vector, bound), bound, vector)
        return vector

    return lanes(lanes, low, high), emit


def _define_operator(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def _(_: Any) -> Any:
        return lambda left, right: next(
            (k for k in (left, right) if isinstance(k, _LanesType)), None
        )

    @lower_builtin(operation, _LanesType, _LanesType)
    @lower_builtin(operation, _LanesType, types.Number)
    @lower_builtin(operation, types.Number, _LanesType)
    def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, width = zip(values, signature.args, strict=True), signature.return_type.width
        operands = (_as_lanes(context, builder, *pair, width) for pair in pairs)
        return getattr(builder, instruction)(*operands, flags=_FLAGS)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)

Lanes = Any
load: Callable[[Floats, int, int], Lanes] = _load
"""`load(array, start, width)`: from a flat index of a contiguous array."""
store: Callable[[Floats, int, Lanes], None] = _store
broadcast: Callable[[float, int], Lanes] = _broadcast
clip: Callable[[Lanes, Lanes, Lanes], Lanes] = _clip
sum_lanes: Callable[[Lanes], float] = _sum_lanes
"""The sum of a power of two of lanes."""
get_lane: Callable[[Lanes, int], float] = _get_lane
maximum: Callable[[Lanes, Lanes | float], Lanes] = _maximum
mark_below: Callable[[Lanes, Lanes | float], int] = _mark_below
"""A bit for each lane that is less than the limit; the first lane's is the lowest."""
count_bits: Callable[[int], int] = _count_bits
