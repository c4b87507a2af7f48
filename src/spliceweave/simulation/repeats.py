"""Repeats that a genome shares with transcripts that do not come from it."""

from collections.abc import Sequence

import numpy as np

from spliceweave.core.annotation import Isoform
from spliceweave.core.bases import A, Codes, reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.simulation.mutation import Changes, mutate, random_bases

KINDS = ("microsatellite", "tail", "transposon")

_MICROSATELLITES, _UNIT_LENGTHS, _RUN_LENGTHS = 20, (2, 7), (30, 200)
_FAMILIES, _FAMILY_LENGTHS, _COPY_DIVERGENCE = 5, (300, 3000), (0.02, 0.2)
_SPACING = 5000  # Between genes, the genome gets a repeat in each so many bases.
_SHARE_OF_TRANSCRIPT = (0.1, 0.6)


class Repeats:
    """Some units of microsatellites, and the ancestors of some transposon families."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        unit_lengths = rng.integers(*_UNIT_LENGTHS, _MICROSATELLITES).tolist()
        self._units = [random_bases(rng, length) for length in unit_lengths]
        family_lengths = rng.integers(*_FAMILY_LENGTHS, _FAMILIES).tolist()
        self._ancestors = [random_bases(rng, length) for length in family_lengths]

    def plant(self, genome: Sequences, isoforms: Sequence[Isoform]) -> None:
        """Write repeats of all kinds into the genome, between its genes."""
        for name, contig in genome.items():
            is_genic = np.zeros(len(contig), np.bool_)
            for isoform in (each for each in isoforms if each.contig == name):
                is_genic[isoform.start : isoform.end] = True
            for start in range(0, len(contig), _SPACING):
                kind = KINDS[self._rng.integers(len(KINDS))]
                lengths = _FAMILY_LENGTHS if kind == "transposon" else _RUN_LENGTHS
                repeat = self._draw(kind, int(self._rng.integers(*lengths)))[: len(contig) - start]
                if not is_genic[start : start + len(repeat)].any():
                    contig[start : start + len(repeat)] = repeat

    def add_to(self, read: Codes, errors: float) -> tuple[str, Codes]:
        """Put a repeat, with reading errors, in place of part of a read. Also return its kind."""
        rng = self._rng
        kind = KINDS[rng.integers(len(KINDS))]
        length = max(round(rng.uniform(*_SHARE_OF_TRANSCRIPT) * len(read)), 1)
        repeat = mutate(rng, self._draw(kind, length), Changes.of_sequencing(errors))[0]
        room = max(len(read) - len(repeat), 0)
        # A tail is a run of A at the end, or of T at the start.
        is_poly_a = 2 * np.count_nonzero(repeat == A) > len(repeat)
        start = room * is_poly_a if kind == "tail" else int(rng.integers(room + 1))
        return kind, np.concatenate([read[:start], repeat, read[start + len(repeat) :]])

    def _draw(self, kind: str, length: int) -> Codes:
        """Make a repeat of at most about this length, on either strand."""
        rng = self._rng
        if kind == "transposon":
            ancestor = self._ancestors[rng.integers(_FAMILIES)]
            start = rng.integers(max(len(ancestor) - length, 0) + 1)
            changes = Changes.of_divergence(rng.uniform(*_COPY_DIVERGENCE))
            codes = mutate(rng, ancestor[start : start + length], changes)[0]
        elif kind == "tail":
            codes = np.full(length, A, np.uint8)
        else:
            codes = np.resize(self._units[rng.integers(_MICROSATELLITES)], length)
        return reverse_complement(codes) if rng.random() < 0.5 else codes
