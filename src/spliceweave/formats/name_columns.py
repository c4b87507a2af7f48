"""The names of many sequences at once, made safe for an output."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from spliceweave.formats.store import PackedNames
from spliceweave.formats.strings import Strings, join

# Lines of names that SAM, GFF3, BED and tables all take as they are.
_HARMLESS = re.compile(rb"(?:[A-Za-z0-9][\w.:/|+#-]{0,200}\n)*+")


def name_column(
    names: Sequence[str], numbers: NDArray[np.integer], escape: Callable[[str], str]
) -> Strings:
    """Return the names with these numbers, escaped. Usually none needs that."""
    distinct, inverse = np.unique(numbers, return_inverse=True)
    if isinstance(names, PackedNames):
        stored = Strings(names.text, names.offsets[distinct], names.offsets[distinct + 1])
        lines = join(stored, "\n").data.tobytes()
        if _HARMLESS.fullmatch(lines) and lines.count(b"\n") == len(stored):
            return stored[inverse]
    return Strings.of(escape(names[number]) for number in distinct.tolist())[inverse]
