"""Holding a user's junctions against the genome, which shows a misread file at once."""

from itertools import product

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.bases import COMPLEMENT, MASKED, Codes, encode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences

_GT_AG = "GTAG"
_USUAL = (_GT_AG, "GCAG", "ATAC")
_FARTHEST_SHIFT = 10
_SAMPLE = 2000
_FEWEST_FOR_OWN_MOTIF = 5


def share_with_motif(junctions: Int64s, genome: Sequences) -> float:
    """Return the share of rows `(contig, start, end, strand)` with a motif on either strand."""
    return _share(_ends(_sample(junctions), genome), _USUAL)


def shifted(junctions: Int64s, start: int, end: int) -> Int64s:
    """Move each start and each end."""
    return junctions + np.array([0, start, end, 0])


def check_motifs(junctions: Int64s, genome: Sequences, path: str) -> None:
    """Refuse junctions that mostly lack a splice motif, unless they share one of their own."""
    if not len(junctions) or (share := share_with_motif(junctions, genome)) >= 0.5:
        return
    sample = _sample(junctions)
    shift = _mending_shift(sample, genome)
    if not shift and (len(sample) == 1 or _share_a_motif(sample, genome)):
        return
    remedy = "Check that it is of this assembly, and that a BED without blocks lists introns."
    if shift:
        (start, end), mended = shift, share_with_motif(shifted(sample, *shift), genome)
        remedy = (
            f"With each intron's start shifted by {start:+d} and its end by {end:+d}, {mended:.0%} "
            "would have one. Mend the positions: BED counts from 0, and GFF from 1."
        )
    raise SpliceweaveError(
        f"only {share:.0%} of its {len(junctions):,} junctions have a splice motif on this genome",
        f"{remedy} If they are right, set check_motifs to false.",
        path,
    )


def with_strands_of_motifs(junctions: Int64s, genome: Sequences) -> Int64s:
    """Correct each strand that a GT-AG contradicts: files of alignments often give the read's."""
    ends, motif = _ends(junctions, genome), encode(_GT_AG)
    strands = _spell(ends, motif).astype(np.int64) - _spell(ends, reverse_complement(motif))
    corrected = junctions.copy()
    corrected[strands * junctions[:, 3] < 0, 3] *= -1
    return np.unique(corrected, axis=0) if (corrected != junctions).any() else junctions


def _sample(junctions: Int64s) -> Int64s:
    return junctions[:: len(junctions) // _SAMPLE + 1]


def _ends(junctions: Int64s, genome: Sequences) -> Codes:
    """Return the first two and the last two bases of each intron, on the forward strand."""
    contigs = junctions[:, :1]
    places = genome.offsets[contigs] + junctions[:, [1, 1, 2, 2]] + (0, 1, -2, -1)
    places = np.clip(places, genome.offsets[contigs], genome.offsets[contigs + 1] - 1)
    return genome.codes[places] % MASKED


def _spell(ends: Codes, motif: Codes) -> Flags:
    return np.asarray((ends == motif).all(axis=1))


def _share(ends: Codes, motifs: tuple[str, ...]) -> float:
    both = [way for text in motifs for way in (encode(text), reverse_complement(encode(text)))]
    return sum(int(_spell(ends, motif).sum()) for motif in both) / max(len(ends), 1)


def _mending_shift(junctions: Int64s, genome: Sequences) -> tuple[int, int] | None:
    """Return the shift of starts and ends that gives half of them a GT-AG, if there is one."""
    # Some far shift fits a junction or two by chance.
    reach = min(max(len(junctions) // 2, 1), _FARTHEST_SHIFT)
    steps = range(-reach, reach + 1)
    shifts = sorted(product(steps, steps), key=lambda shift: abs(shift[0]) + abs(shift[1]))
    shares = [_share(_ends(shifted(junctions, *shift), genome), (_GT_AG,)) for shift in shifts]
    return shifts[int(np.argmax(shares))] if max(shares) >= 0.5 else None


def _share_a_motif(junctions: Int64s, genome: Sequences) -> bool:
    """Tell whether most have one motif, as in a genome that splices in its own way."""
    ends = _ends(junctions, genome)
    either = np.concatenate([ends, COMPLEMENT[ends[:, ::-1]]])
    is_mirror = (either == COMPLEMENT[either[:, ::-1]]).all(axis=1)  # Then it is there twice.
    _, firsts, counts = np.unique(either, axis=0, return_index=True, return_counts=True)
    most = (counts / (1 + is_mirror[firsts])).max()
    return bool(most >= max(_FEWEST_FOR_OWN_MOTIF, len(junctions) / 2))
