"""Comparing arrays of bytes a machine word at a time."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD_BYTES = 8
EACH_BYTE = 0x0101010101010101  # Times a byte, this is a word of its copies.

_WORD = ir.IntType(8 * WORD_BYTES)


@intrinsic
def word_at(typing: Any, array: types.Array, index: types.Integer, step: types.Integer) -> Any:
    """Read bytes from `array[index]` on, in steps of 1 or -1. The first is the word's lowest."""
    if array.dtype != types.uint8 or array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0])
        forwards = builder.icmp_signed(">", args[2], _WORD(0))
        first = builder.select(forwards, args[1], builder.sub(args[1], _WORD(WORD_BYTES - 1)))
        if context.enable_boundscheck:
            for at in (first, builder.add(first, _WORD(WORD_BYTES - 1))):
                cgutils.do_boundscheck(context, builder, at, data.nitems)
        pointer = builder.bitcast(builder.gep(data.data, [first]), _WORD.as_pointer())
        word = builder.load(pointer, align=1)
        return builder.select(forwards, word, builder.bswap(word))

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def zero_bytes(typing: Any, word: types.Integer) -> Any:
    """Count a word's lowest bytes that are 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.lshr(builder.cttz(args[0], cgutils.false_bit), _WORD(3))

    return types.int64(types.int64), generate
