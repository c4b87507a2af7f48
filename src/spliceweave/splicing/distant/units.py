"""A query as a row of *units*, each a codon or a single base, and what they score.

A unit is scored against the *triplet* of genome bases that ends where it ends. A triplet's number
is its bases read in base 5, so that it may hold an N. That is a codon's symbol too.
"""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int32s, Int64s, Records
from spliceweave.core.bases import COMPLEMENT, MASKED, Codes, N, decode, reverse_complement
from spliceweave.core.jit import inner
from spliceweave.core.scoring import Scoring
from spliceweave.splicing.distant.tunables import (
    LOOSE_BASE_BITS,
    LOOSE_BITS,
    LOOSE_CODON_BITS,
    UNSHARED_EXON_BITS,
)
from spliceweave.splicing.dp.model import IMPOSSIBLE, one_bit

TRIPLETS = 125  # A single base has this symbol, plus its code.
TRIPLET_BASES = np.array(list(product(range(N + 1), repeat=3)), np.uint8)
OF_CODONS = np.flatnonzero((TRIPLET_BASES < N).all(axis=1))  # The triplets of the 64 codons.
IS_STOP: Flags = np.array([decode(bases) in ("TAA", "TAG", "TGA") for bases in TRIPLET_BASES])
_TURNED = np.append(
    COMPLEMENT[TRIPLET_BASES] @ [1, 5, 25], TRIPLETS + COMPLEMENT[: N + 1].astype(np.int64)
)

# What gaps cost beside one kind of unit, with extensions for each unit; and what it costs to enter
# a loose stretch, in which a unit's score is held between `least` and `most`.
GAPS = np.dtype(
    [
        (name, "i8")
        for name in (
            "open",
            "extend",
            "long_open",
            "long_extend",
            "shift",
            "loose",
            "least",
            "most",
        )
    ]
)


class Units(NamedTuple):
    """Unit u is the bases `codes[starts[u]:starts[u + 1]]`, which are 0 to 4."""

    codes: Codes
    symbols: Codes
    starts: Int64s

    @classmethod
    def of_bases(cls, codes: Codes) -> Self:
        """Make each base a unit."""
        return cls(codes, codes + np.uint8(TRIPLETS), np.arange(len(codes) + 1))

    def turned(self) -> Self:
        """Return the reverse complement, which `UnitScores.turned` scores."""
        symbols = _TURNED[self.symbols[::-1]].astype(np.uint8)
        return type(self)(
            reverse_complement(self.codes), symbols, len(self.codes) - self.starts[::-1]
        )

    def backwards(self) -> Self:
        """Return the units in reverse order: a decoy that codes for the protein read backwards."""
        widths, starts = np.diff(self.starts)[::-1], len(self.codes) - self.starts[::-1]
        places = np.repeat(self.starts[-2::-1] - starts[:-1], widths) + np.arange(len(self.codes))
        return type(self)(self.codes[places], self.symbols[::-1].copy(), starts)


class UnitScores(NamedTuple):
    """A `Scoring` for the kernels that read units.

    Attributes:
        table: `[symbol, triplet]`.
        gaps: `GAPS` for a base, and for a codon.
        stops: What it costs to delete each triplet as a codon, beyond the gap.
        odds: Those that `table` has the logarithms of.
    """

    table: Int32s
    gaps: Records
    stops: Int32s
    odds: Floats

    @classmethod
    def of(cls, scoring: Scoring) -> Self:
        """Round the scores. A codon with an N scores 0."""
        table = np.zeros((TRIPLETS + N + 1, TRIPLETS), np.int32)
        table[TRIPLETS:] = scoring.table()[TRIPLET_BASES[:, 2], : N + 1].T
        short = scoring.gap_open, scoring.gap_extend
        bit = one_bit(scoring)
        long_open, long_extend = bit * np.array(UNSHARED_EXON_BITS)
        loose_base = bit * np.array([LOOSE_BITS, *LOOSE_BASE_BITS])
        loose_codon = bit * np.array([LOOSE_BITS, *LOOSE_CODON_BITS])
        gaps = [(*short, long_open, long_extend, -IMPOSSIBLE, *loose_base)] * 2
        stop = 0
        if codons := scoring.codons:
            table[np.ix_(OF_CODONS, OF_CODONS)] = np.rint(codons.pairs.T)
            gaps[1] = (*codons.gap, long_open, 3 * long_extend, codons.frameshift, *loose_codon)
            stop = round(codons.frameshift)
        rounded = np.array([tuple(map(round, row)) for row in gaps], GAPS)
        return cls(table, rounded, (stop * IS_STOP).astype(np.int32), np.exp2(table / bit))

    def turned(self) -> Self:
        """Return the scores of turned units against the genome's other strand."""
        table = self.table.copy()
        table[:TRIPLETS] = self.table[np.ix_(_TURNED[:TRIPLETS], _TURNED[:TRIPLETS])]
        complements = COMPLEMENT[TRIPLET_BASES[:, 2]]
        table[TRIPLETS:] = self.table[np.ix_(_TURNED[TRIPLETS:], complements)]
        return self._replace(table=table)


@inner
def triplet_before(codes: Codes, end: int) -> int:
    """Number the three bases before a position, which is 3 or more."""
    first = min(codes[np.uint64(end - 3)] & (MASKED - 1), N)
    second = min(codes[np.uint64(end - 2)] & (MASKED - 1), N)
    return 25 * first + 5 * second + min(codes[np.uint64(end - 1)] & (MASKED - 1), N)
