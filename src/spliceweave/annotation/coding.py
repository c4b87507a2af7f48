"""Finding the coding sequence of an RNA, with a model that is learned from the run's long ORFs.

An ORF's score is a log odds, in nats, against an RNA that codes for nothing: the sum over its
codons, plus that of its start. A start is an ATG in its context, or the RNA's own 5′ end.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import A, Codes, G, N, T
from spliceweave.core.errors import SpliceweaveError

# NCBI's tables, but for those in which a codon is a stop in some places only.
GENETIC_CODES = (*range(1, 7), *range(9, 17), *range(21, 27), 29, 30, 32, 33)
LONG_ORF = 100  # In codons. Chance seldom gives so many without a stop.

_SHORTEST_ORF = 30
_START = 25 * A + 5 * T + G  # A codon's number is its bases read in base 5, for the sake of N.
_BASES = np.array(list(product(range(5), repeat=3)))
_IS_PLAIN = (_BASES < N).all(axis=1)
_CONTEXT = np.array([-6, -5, -4, -3, -2, -1, 3, 4])  # From the A of the start codon.
_PRIOR_CODONS, _PRIOR_STARTS = 2000, 20  # What the default model is worth.
_LEAK = math.log(0.02)  # That ribosomes pass an ATG and take the next one in frame.
# The odds that the start codon lies beyond the RNA's 5′ end, without and with proof of that end.
_OPEN_START = math.log(0.1), math.log(0.005)


class Orf(NamedTuple):
    """Whole codons from `start` to `end` of an RNA, with the stop codon if it has one."""

    start: int
    end: int
    has_start: bool
    has_stop: bool
    score: float

    @property
    def codons(self) -> int:
        """Their number."""
        return (self.end - self.start) // 3


@cache
def amino_acids(genetic_code: int) -> NDArray[np.uint8]:
    """Return the letter of each codon: `*` for a stop, and X where an N leaves it open."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    if genetic_code not in GENETIC_CODES:
        remedy = f"Give one of NCBI's tables {', '.join(map(str, GENETIC_CODES))}."
        raise SpliceweaveError(f"genetic_code cannot be {genetic_code!r}", remedy)
    table, letters = unambiguous_dna_by_id[genetic_code].forward_table, []
    for choices in product([*"ACGT", "ACGT"], repeat=3):
        meanings = {table.get("".join(codon), "*") for codon in product(*choices)}
        letters.append(meanings.pop() if len(meanings) == 1 else "X")
    return np.frombuffer("".join(letters).encode(), np.uint8)


def translate(codes: Codes, genetic_code: int) -> str:
    """Return the protein of the whole codons of some plain bases, without its stop."""
    letters = amino_acids(genetic_code)[_codons(codes)[::3]]
    return letters.tobytes().decode().removesuffix("*")


def _codons(codes: Codes) -> Codes:
    """Return the codon that starts at each base."""
    return np.asarray(25 * codes[:-2] + 5 * codes[1:-1] + codes[2:], np.uint8)


class CodingModel(NamedTuple):
    """Log odds for each codon in frame, and for each base at each place around a start codon."""

    is_stop: Flags
    codon_scores: Floats
    context_scores: Floats

    @classmethod
    def default(cls, genetic_code: int) -> Self:
        """Know only that an ORF has no stop, and that starts like a purine at -3 and a G at +4."""
        is_stop = amino_acids(genetic_code) == ord("*")
        scores = -math.log1p(-is_stop.sum() / 64) * (_IS_PLAIN & ~is_stop)
        context = np.zeros((len(_CONTEXT), 5))
        context[_CONTEXT == -3, :N] = np.log(4 * np.array([0.5, 0.1, 0.3, 0.1]))
        context[_CONTEXT == 3, :N] = np.log(4 * np.array([0.2, 0.15, 0.45, 0.2]))
        return cls(is_stop, scores, context)

    def trained(self, rnas: Sequence[Codes]) -> Self:
        """Learn from the long ORFs that this model finds. With few, stay close to it."""
        anywhere, in_frame = np.where(_IS_PLAIN, _PRIOR_CODONS / 64, 0.0), np.zeros(len(_BASES))
        contexts = np.zeros_like(self.context_scores)
        for rna in rnas:
            if (orf := self.best_orf(rna)) and orf.codons >= LONG_ORF:
                codons = _codons(rna)
                anywhere += np.bincount(codons, minlength=len(_BASES))
                in_frame += np.bincount(codons[orf.start : orf.end : 3], minlength=len(_BASES))
                if orf.has_start and orf.start + _CONTEXT[0] >= 0:
                    contexts[np.arange(len(_CONTEXT)), rna[orf.start + _CONTEXT]] += 1
        anywhere *= _IS_PLAIN / anywhere[_IS_PLAIN].sum()
        is_sense, scores = _IS_PLAIN & ~self.is_stop, np.zeros(len(_BASES))
        usage = (in_frame + _PRIOR_CODONS * anywhere)[is_sense]
        scores[is_sense] = np.log(usage / usage.sum() / anywhere[is_sense])
        bases = np.bincount(_BASES[:, 0], anywhere)[:N]
        seen = contexts[:, :N] + _PRIOR_STARTS * bases * np.exp(self.context_scores[:, :N])
        contexts[:, :N], contexts[:, N] = np.log(seen / seen.sum(axis=1)[:, None] / bases), 0
        return type(self)(self.is_stop, scores, contexts)

    def find_orf(self, rna: Codes, is_start_proven: bool = False) -> Orf | None:
        """Return the best ORF of some plain bases, if it is better than chance would give."""
        orf = self.best_orf(rna, is_start_proven)
        if orf is None:
            return None
        return orf if orf.score > (0 if orf.codons >= LONG_ORF else math.log(len(rna))) else None

    def best_orf(self, rna: Codes, is_start_proven: bool = False) -> Orf | None:
        """Return the ORF with the highest score, however low that is."""
        count = len(rna) // 3
        if count < _SHORTEST_ORF:
            return None
        # The three frames in a row, each closed by a codon that stands for the RNA's end.
        padded = np.full(3 * count + 5, N, np.uint8)
        padded[: len(rna)] = rna
        codons = _codons(padded).reshape(-1, 3).T.ravel()
        frames = np.arange(3) * (count + 1)
        closes = self.is_stop[codons]
        closes[frames + (len(rna) - np.arange(3)) // 3] = True
        closers, is_atg = np.flatnonzero(closes), codons == _START
        firsts = np.concatenate((frames, np.flatnonzero(is_atg)))
        lasts = closers[closers.searchsorted(firsts)]
        starts = 3 * (firsts % (count + 1)) + firsts // (count + 1)

        sums = np.cumsum(self.codon_scores[codons])
        scores = sums[lasts] - sums[firsts]
        scores[:3] += _OPEN_START[is_start_proven]
        passed = np.arange(len(firsts) - 3) - lasts[3:].searchsorted(lasts[3:])
        scores[3:] += self._context_scores(padded, starts[3:]) + _LEAK * passed
        scores[lasts - firsts < _SHORTEST_ORF] = -np.inf
        best = int(scores.argmax())
        if scores[best] == -np.inf:
            return None
        start, has_stop = int(starts[best]), bool(self.is_stop[codons[lasts[best]]])
        end = start + 3 * int(lasts[best] - firsts[best] + has_stop)
        return Orf(start, end, bool(is_atg[firsts[best]]), has_stop, float(scores[best]))

    def _context_scores(self, padded: Codes, starts: Int64s) -> Floats:
        bases = padded[np.maximum(starts[:, None] + _CONTEXT, -1)]  # The last is an N.
        return np.asarray(self.context_scores[np.arange(len(_CONTEXT)), bases].sum(axis=1))
