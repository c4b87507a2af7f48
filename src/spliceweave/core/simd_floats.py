"""Vectors of floats for kernels, as `simd` has them for integers.

A vector has `LANES` numbers on every CPU, so that all round alike. LLVM splits it to fit the
registers. `+` and `*` work lane by lane. Loads and stores take a contiguous array of float64 and a
tuple of indices, and run along the last axis: pad that.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_LLVM = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS = _LLVM([0.0] * LANES)


class FloatVector(types.Type):
    """numba's type for a vector."""


_VECTOR = FloatVector("FloatVector")


@register_model(FloatVector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: FloatVector) -> None:
        super().__init__(manager, vector, _LLVM)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _VECTOR if a == b == _VECTOR else None)
    lower_builtin(symbol, FloatVector, FloatVector)(
        lambda context, builder, signature, args: getattr(builder, instruction)(*args)
    )


_define(operator.add, "fadd")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, signature: Any, args: Any, reach: int) -> tuple[Any, Any]:
    """Return the address of `array[indices]`, which are the first arguments, and the last index."""
    kind, index_kinds = signature.args[:2]
    if (kind.dtype, kind.layout, kind.ndim) != (types.float64, "C", len(index_kinds)):
        raise TypeError(f"vectors need contiguous floats and an index for each axis, not {kind}")
    array = context.make_array(kind)(context, builder, args[0])
    given = zip(cgutils.unpack_tuple(builder, args[1]), index_kinds, strict=True)
    indices = [context.cast(builder, index, own, types.intp) for index, own in given]
    if checked := context.enable_boundscheck:
        width = cgutils.unpack_tuple(builder, array.shape)[-1]
        cgutils.do_boundscheck(context, builder, builder.add(indices[-1], _I64(reach)), width)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices, boundscheck=checked)
    return pointer, indices[-1]


def _shuffle(builder: Any, first: Any, second: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, LANES)(list(picks)))


def _spread(builder: Any, number: Any) -> Any:
    one = builder.insert_element(ir.VectorType(number.type, LANES)(ir.Undefined), number, _I32(0))
    return _shuffle(builder, one, one, [0] * LANES)


def _shifted(builder: Any, before: Any, vector: Any, distance: int) -> Any:
    return _shuffle(builder, before, vector, range(LANES - distance, 2 * LANES - distance))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def load(typing: Any, array: types.Array, indices: types.BaseTuple) -> Any:
    """Read a vector from `array[indices]` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, _ = _address(context, builder, signature, args, LANES - 1)
        return builder.load(builder.bitcast(pointer, _LLVM.as_pointer()), align=8)

    return _VECTOR(array, indices), generate


@intrinsic
def load_backwards(typing: Any, array: types.Array, indices: types.BaseTuple) -> Any:
    """Read a vector from `array[indices]` back. What lies before the axis's start counts as 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, index = _address(context, builder, signature, args, 0)
        first = builder.bitcast(builder.gep(pointer, [_I64(1 - LANES)]), _LLVM.as_pointer())
        backwards = range(LANES - 1, -1, -1)
        distances = ir.VectorType(_I64, LANES)(list(backwards))
        inside = builder.icmp_signed("<=", distances, _spread(builder, index))
        arguments = [first, _I32(8), inside, _ZEROS]
        kind = ir.FunctionType(_LLVM, [argument.type for argument in arguments])
        name = f"llvm.masked.load.v{LANES}f64.p0"
        vector = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)
        return _shuffle(builder, vector, vector, backwards)

    return _VECTOR(array, indices), generate


@intrinsic
def store(typing: Any, array: types.Array, indices: types.BaseTuple, value: FloatVector) -> Any:
    """Write a vector from `array[indices]` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, _ = _address(context, builder, signature, args, LANES - 1)
        builder.store(args[2], builder.bitcast(pointer, _LLVM.as_pointer()), align=8)

    return types.void(array, indices, value), generate


@intrinsic
def splat(typing: Any, value: types.Float) -> Any:
    """Fill a vector with one number."""
    return _VECTOR(types.float64), lambda context, builder, _, args: _spread(builder, args[0])


@intrinsic
def maximum(typing: Any, a: FloatVector, b: FloatVector) -> Any:
    """Take the larger in each lane."""
    return _VECTOR(a, b), lambda context, builder, _, args: _larger(builder, *args)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(typing: Any, vector: FloatVector) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, half = args[0], LANES // 2
            while half:
                other = _shuffle(builder, value, value, [lane ^ half for lane in range(LANES)])
                value, half = combine(builder, value, other), half // 2
            return builder.extract_element(value, _I32(0))

        return types.float64(vector), generate

    return reduce


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(_larger)


@intrinsic(prefer_literal=True)
def shift_in(typing: Any, before: FloatVector, vector: FloatVector, step: types.Literal) -> Any:
    """Move every lane up by a constant `step`, and fill the first with the last of `before`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shifted(builder, args[0], args[1], step.literal_value)

    return _VECTOR(before, vector, step), generate


@intrinsic(prefer_literal=True)
def decaying_sums(
    typing: Any, before: FloatVector, vector: FloatVector, powers: FloatVector, step: types.Literal
) -> Any:
    """Give `y[i] = vector[i] + factor * y[i - step]`, where `before` is the vector of y before.

    Lane i of `powers` must be `factor ** (i // step + 1)`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (earlier, sums, factors, _), stride = args, step.literal_value
        distance = stride
        while distance < LANES:
            factor = _shuffle(builder, factors, factors, [distance - 1] * LANES)
            moved = _shifted(builder, _ZEROS, sums, distance)
            sums, distance = builder.fadd(sums, builder.fmul(moved, factor)), 2 * distance
        picks = [LANES - stride + lane % stride for lane in range(LANES)]
        carried = _shuffle(builder, earlier, earlier, picks)
        return builder.fadd(sums, builder.fmul(carried, factors))

    return _VECTOR(before, vector, powers, step), generate
