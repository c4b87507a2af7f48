import numpy as np

from spliceweave.core.jit import kernel
from spliceweave.core.words import WORD_BYTES, word_at, zero_bytes


@kernel
def read(array, index, step):
    word = word_at(array, index, step)
    return word, zero_bytes(word)


def test_a_word_starts_with_its_lowest_byte_in_either_direction():
    array = np.array([0] * 9 + [1, 200, 0, 3, 0, 0, 0, 255, 0], np.uint8)
    for first in range(len(array) - WORD_BYTES + 1):
        data = array[first : first + WORD_BYTES].tobytes()
        for index, step in ((first, 1), (first + WORD_BYTES - 1, -1)):
            word = int.from_bytes(data[::step], "little", signed=True)
            zeros = WORD_BYTES - len(data[::step].lstrip(b"\0"))
            assert read(array, index, step) == (word, zeros)
