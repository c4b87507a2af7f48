"""A vector test that throws out most chance hits before they are extended, and never a good one.

It looks at `REACH` columns on each side of a hit. Each column gets an upper bound on its score, by
its kind, and the bounds are summed four at a time. A hit is hopeless if on both sides even these
sums fall by more than the x-drop, and their two peaks together stay below the threshold.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from spliceweave.core.bases import CODE_COUNT, MASKED, Codes, N
from spliceweave.core.jit import inner
from spliceweave.core.simd import lane_count

REACH = 64

_GROUP = 4
_GROUPS = REACH // _GROUP
_LEVELS = 62  # So that the bounds of a group, rounded up, sum to less than 256.


class Prefilter(NamedTuple):
    """Bounds in a unit of their own, raised by `bias` so that none is negative.

    A column is of the kind `other` if either code has a bit of `foreign`.
    """

    match: int = 0
    transition: int = 0
    transversion: int = 0
    other: int = 0
    foreign: int = 0
    bias: int = 0
    x_drop: int = 0
    threshold: int = 0


NO_PREFILTER = Prefilter()


def make_prefilter(table: NDArray[np.int32], x_drop: int, threshold: int) -> Prefilter:
    """Derive the bounds from a score table, or give `NO_PREFILTER` if they would catch nothing."""
    best = int(table.max())
    if table.shape != (CODE_COUNT, CODE_COUNT) or best <= 0 or lane_count(np.uint8) == 1:
        return NO_PREFILTER
    caseless = np.array_equal(table[:N, :N], table[MASKED : MASKED + N, :N])
    foreign = 256 - N - MASKED * caseless
    t, q = np.indices(table.shape)
    kinds = np.where((t | q) & foreign, 3, np.array([0, 2, 1, 2])[(t ^ q) % N])
    bounds = np.maximum([table[kinds == kind].max() for kind in range(4)], -3 * best)
    unit = max(best - bounds.min(), 1) / _LEVELS
    levels = np.ceil(bounds / unit).astype(int)
    bias, top = -min(int(levels.min()), 0), int(levels.max())
    if levels[0] + levels[1] + 2 * levels[2] >= 0:
        return NO_PREFILTER
    # A peak inside a group can stand this far above both of the group's ends.
    hidden = max(min(up * top, (_GROUP - up) * bias) for up in range(_GROUP))
    limits = int(x_drop / unit) + 1, int(threshold / unit) - 2 * hidden
    return Prefilter._make((*(levels + bias).tolist(), foreign, bias, *limits))


@inner
def is_hopeless(prefilter: Prefilter, target: Codes, t: int, query: Codes, q: int) -> bool:
    """Judge the hit that ends here. The `REACH` bytes on each side may be anything readable."""
    left, left_end = _peak_and_end(prefilter, target, t - REACH, query, q - REACH, True)
    right, right_end = _peak_and_end(prefilter, target, t, query, q, False)
    return (min(left - left_end, right - right_end) > prefilter.x_drop) & (
        left + right < prefilter.threshold
    )


@intrinsic(prefer_literal=True)
def _peak_and_end(
    typing: Any, prefilter: Any, target: Any, t: Any, query: Any, q: Any, back: Any
) -> Any:
    """Give the highest and the last running sum of `REACH` columns, backwards if `back`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        codes = []
        for kind, array, at in ((target, args[1], args[2]), (query, args[3], args[4])):
            address = builder.gep(context.make_array(kind)(context, builder, array).data, [at])
            vector = ir.VectorType(ir.IntType(8), REACH)
            codes.append(builder.load(builder.bitcast(address, vector.as_pointer()), align=1))
        bounds = Prefilter(*cgutils.unpack_tuple(builder, args[0]))
        groups = _group_sums(builder, bounds, _column_bounds(builder, bounds, *codes))
        ends = _scan(builder, groups, back.literal_value)
        widened = [builder.sext(value, ir.IntType(64)) for value in ends]
        return context.make_tuple(builder, signature.return_type, widened)

    return types.UniTuple(types.int64, 2)(
        prefilter, target, types.intp, query, types.intp, back
    ), generate


def _pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _spread(builder: Any, number: Any, vector: ir.VectorType) -> Any:
    number = builder.trunc(number, vector.element)
    one = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return _pick(builder, one, one, [0] * vector.count)


def _column_bounds(builder: Any, prefilter: Prefilter, target: Any, query: Any) -> Any:
    vector, change = target.type, builder.xor(target, query)
    match, transition, transversion, other, foreign = (
        _spread(builder, n, vector) for n in prefilter[:5]
    )
    for codes, mask, bound in (
        (change, vector(2), transition),
        (change, vector(1), transversion),
        (builder.or_(target, query), foreign, other),
    ):
        clear = builder.icmp_unsigned("==", builder.and_(codes, mask), vector(0))
        match = builder.select(clear, match, bound)
    return match


def _group_sums(builder: Any, prefilter: Prefilter, columns: Any) -> Any:
    """Add each four bytes by one multiplication, whose top byte is their sum."""
    words, sums = ir.VectorType(ir.IntType(32), _GROUPS), ir.VectorType(ir.IntType(16), _GROUPS)
    totals = builder.lshr(
        builder.mul(builder.bitcast(columns, words), words(0x01010101)), words(24)
    )
    bias = builder.mul(_spread(builder, prefilter.bias, sums), sums(_GROUP))
    return builder.sub(builder.trunc(totals, sums), bias)


def _scan(builder: Any, sums: Any, back: bool) -> tuple[Any, Any]:
    """Return the highest running sum, or 0 if that is more, and the last."""
    flip, half = (_GROUPS - 1) * back, 1
    while half < _GROUPS:  # Each block's later half adds the last sum of its earlier half.
        order = (lane ^ flip for lane in range(_GROUPS))
        lanes = [(n // half * half - 1) ^ flip if n & half else _GROUPS for n in order]
        sums, half = builder.add(sums, _pick(builder, sums, sums.type(0), lanes)), 2 * half
    signature = ir.FunctionType(sums.type.element, [sums.type])
    name = f"llvm.vector.reduce.smax.v{_GROUPS}i16"
    peak = builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [sums])
    peak = builder.select(builder.icmp_signed(">", peak, peak.type(0)), peak, peak.type(0))
    return peak, builder.extract_element(sums, ir.IntType(32)((_GROUPS - 1) ^ flip))
