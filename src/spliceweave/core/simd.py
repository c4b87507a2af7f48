"""Integer SIMD for kernels, over LLVM's generic vectors, so that LLVM picks AVX2 or NEON.

A vector takes its element type from an array, so one kernel serves int16 and int32 alike.
`+`, `-`, `&`, `|` and the comparisons work lane by lane; a comparison gives a mask for `select`
and `any_true`. Loads and stores take a 1-D contiguous array and touch `lanes(array)` elements:
pad the array. With `SPLICEWEAVE_SIMD=0` every vector has one lane.
"""

import operator
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

_VECTOR_BYTES = 0 if os.environ.get("SPLICEWEAVE_SIMD") == "0" else 32
_I32 = ir.IntType(32)


def lane_count(dtype: DTypeLike) -> int:
    """Return the lanes in a vector of this type. Kernels use `lanes`."""
    return max(1, _VECTOR_BYTES // np.dtype(dtype).itemsize)


class Vector(types.Type):
    """numba's type for `count` lanes of `bits` bits. A mask has one bit per lane."""

    def __init__(self, bits: int, count: int) -> None:
        self.bits, self.count = bits, count
        self.llvm = ir.VectorType(ir.IntType(bits), count)
        super().__init__(f"Vector({count} x i{bits})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _vector_of(array: types.Array) -> Vector:
    if array.ndim != 1 or array.layout != "C":
        raise TypeError(f"vectors need a 1-D contiguous array, not {array}")
    return Vector(array.dtype.bitwidth, lane_count(str(array.dtype)))


def _pointer(context: Any, builder: Any, signature: Any, args: Any, vector: ir.VectorType) -> Any:
    """Address `array[index:]` as a vector, where those are the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for at in (index, builder.add(index, index.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, at, array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


def _call(builder: Any, name: str, result: ir.Type, args: Sequence[Any]) -> Any:
    vector = args[0].type
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(result, [arg.type for arg in args]),
        f"llvm.{name}.v{vector.count}i{vector.element.width}",
    )
    return builder.call(function, args)


def _shuffle(builder: Any, first: Any, second: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(picks))(list(picks)))


def _resize(builder: Any, value: Any, vector: ir.VectorType, signed: bool) -> Any:
    have, want = value.type.element.width, vector.element.width
    if have == want:
        return value
    return (builder.trunc if have > want else builder.sext if signed else builder.zext)(
        value, vector
    )


@intrinsic
def lanes(typing: Any, array: types.Array) -> Any:
    """Give the lanes in a vector of this array's type, as a compile-time constant."""
    count = lane_count(str(array.dtype))
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(typing: Any, array: types.Array, index: types.Integer) -> Any:
    """Read a vector from `array[index:]`."""
    vector = _vector_of(array)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args, vector.llvm), align=1)

    return vector(array, index), generate


@intrinsic
def store(typing: Any, array: types.Array, index: types.Integer, value: Vector) -> Any:
    """Write every lane to `array[index:]`, converted to the array's type."""
    stored = ir.VectorType(ir.IntType(_vector_of(array).bits), value.count)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, signature, args, stored)
        builder.store(_resize(builder, args[2], stored, value.bits > 1), pointer, align=1)

    return types.void(array, index, value), generate


@intrinsic
def splat(typing: Any, like: types.Array, value: types.Integer) -> Any:
    """Fill a vector of the type of `like` with one number."""
    vector = Vector(like.dtype.bitwidth, lane_count(str(like.dtype)))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        number = context.cast(builder, args[1], signature.args[1], like.dtype)
        one = builder.insert_element(vector.llvm(ir.Undefined), number, _I32(0))
        return _shuffle(builder, one, one, [0] * vector.count)

    return vector(like, value), generate


def _lanewise(emit: Callable[[Any, Any, Any], Any], mask: bool = False) -> Any:
    @intrinsic
    def operation(typing: Any, a: Vector, b: Vector) -> Any:
        if not isinstance(a, Vector) or a != b:
            return None
        result = Vector(1, a.count) if mask else a
        return result(a, b), lambda context, builder, signature, args: emit(builder, *args)

    return operation


def _named(name: str) -> Any:
    return _lanewise(lambda builder, a, b: _call(builder, name, a.type, [a, b]))


maximum = _named("smax")
minimum = _named("smin")
add_saturating = _named("sadd.sat")
# Saturates up to 16 bits, where the hardware does it for free. Wider sums must have headroom.
add_scores = _lanewise(
    lambda builder, a, b: (
        _call(builder, "sadd.sat", a.type, [a, b])
        if a.type.element.width <= 16
        else builder.add(a, b)
    )
)


def _define(symbol: Callable[..., Any], emit: Callable[[Any, Any, Any], Any], mask: bool) -> None:
    operation = _lanewise(emit, mask)

    @overload(symbol, inline="always")
    def implement(a, b):  # type: ignore[no-untyped-def]  # numba compares the two signatures.
        return (lambda a, b: operation(a, b)) if isinstance(a, Vector) else None


_define(operator.add, lambda builder, a, b: builder.add(a, b), mask=False)
_define(operator.sub, lambda builder, a, b: builder.sub(a, b), mask=False)
_define(operator.and_, lambda builder, a, b: builder.and_(a, b), mask=False)
_define(operator.or_, lambda builder, a, b: builder.or_(a, b), mask=False)
_define(operator.gt, lambda builder, a, b: builder.icmp_signed(">", a, b), mask=True)
_define(operator.ge, lambda builder, a, b: builder.icmp_signed(">=", a, b), mask=True)
_define(operator.eq, lambda builder, a, b: builder.icmp_signed("==", a, b), mask=True)


@intrinsic
def select(typing: Any, mask: Vector, yes: Vector, no: Vector) -> Any:
    """Take each lane from `yes` where the mask is set, else from `no`."""
    return yes(mask, yes, no), lambda context, builder, signature, args: builder.select(*args)


@intrinsic
def any_true(typing: Any, mask: Vector) -> Any:
    """Tell whether any lane of the mask is set."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.or", ir.IntType(1), args)

    return types.boolean(mask), generate


@intrinsic
def largest(typing: Any, vector: Vector) -> Any:
    """Give the largest lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _call(builder, "vector.reduce.smax", vector.llvm.element, args)
        return builder.sext(value, ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def total(typing: Any, vector: Vector) -> Any:
    """Give the sum of the lanes, each read as a number without a sign."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wider = _resize(builder, args[0], ir.VectorType(_I32, vector.count), signed=False)
        return builder.zext(_call(builder, "vector.reduce.add", _I32, [wider]), ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def running_maximum(typing: Any, vector: Vector) -> Any:
    """Give each lane the largest of itself and the lanes before it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, half = args[0], 1
        while half < vector.count:
            # The upper half of each block takes the last lane of its lower half, so only the
            # final step crosses the two 128-bit halves of a register, which is slow.
            picks = [i // half * half - 1 if i & half else i for i in range(vector.count)]
            value = _call(
                builder, "smax", vector.llvm, [value, _shuffle(builder, value, value, picks)]
            )
            half *= 2
        return value

    return vector(vector), generate


@intrinsic
def spread_last(typing: Any, vector: Vector) -> Any:
    """Copy the last lane to all lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], args[0], [vector.count - 1] * vector.count)

    return vector(vector), generate


@intrinsic
def shift_in(typing: Any, before: Vector, vector: Vector) -> Any:
    """Move every lane up by one, and fill the first with the last lane of `before`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        picks = range(vector.count - 1, 2 * vector.count - 1)
        return _shuffle(builder, args[0], args[1], picks)

    return vector(before, vector), generate


@intrinsic
def prefetch(typing: Any, array: types.Array, index: types.Integer) -> Any:
    """Ask for `array[index]` to be cached. An index out of bounds does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        at = context.cast(builder, args[1], signature.args[1], types.intp)
        pointer = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.VoidType(), [pointer.type, _I32, _I32, _I32]),
            "llvm.prefetch.p0",
        )
        builder.call(function, [pointer, _I32(0), _I32(3), _I32(1)])

    return types.void(array, index), generate
