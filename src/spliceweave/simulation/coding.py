"""Reading frames for planted genes, and runs of A at which oligo-dT can prime."""

from collections.abc import Sequence

import numpy as np

from spliceweave.core.annotation import Isoform, Span
from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import A, C, Codes, decode, encode, reverse_complement

_CODONS = np.indices((4, 4, 4)).reshape(3, -1).T.astype(np.uint8)
_STOPS = ("TAA", "TAG", "TGA")
_IS_STOP = np.array([decode(codon) in _STOPS for codon in _CODONS])
_CODON_BIAS = 0.8  # The spread of the codons' log frequencies.
_SIGNAL_SPAN = 3, 25  # The bases of a splice signal in the exon, and at most in the intron.
_KEEP_SIGNAL = 20.0  # How many times likelier a codon is for each such base that it keeps.
_RUN_LENGTHS = 12, 19
_RUN_MARGINS = 80, 60  # From the start and the end of a last exon.


def codon_usage(rng: np.random.Generator) -> Floats:
    """Draw an organism's codon frequencies, with none for the stops."""
    weights = rng.lognormal(0, _CODON_BIAS, len(_CODONS)) * ~_IS_STOP
    return np.asarray(weights / weights.sum())


def positions_of(isoform: Isoform) -> Int64s:
    """Return the genome position of each base of an isoform, from 5′ to 3′."""
    return np.concatenate([np.arange(*exon) for exon in isoform.exons])[:: isoform.strand]


def exons_between(isoform: Isoform, first: int, last: int) -> tuple[Span, ...]:
    """Return the parts of the exons between two genome positions, both included."""
    low, high = min(first, last), max(first, last) + 1
    return tuple((max(a, low), min(b, high)) for a, b in isoform.exons if a < high and low < b)


def spliced(contig: Codes, isoform: Isoform) -> Codes:
    """Return an isoform's bases from 5′ to 3′."""
    codes = np.concatenate([contig[start:end] for start, end in isoform.exons])
    return codes if isoform.strand > 0 else reverse_complement(codes)


def write_messenger(
    rng: np.random.Generator, contig: Codes, gene: Sequence[Isoform], usage: Floats | None
) -> tuple[list[Isoform], int]:
    """Give a gene's first isoform a run of A in its last exon, and with a `usage`, a reading frame.

    Returns:
        The isoforms, each coding from its first ATG to the next stop if the gene codes, and the
        genome position of the run's first base.
    """
    main = gene[0]
    positions, rna = positions_of(main), spliced(contig, main)
    introns = {intron for isoform in gene for intron in isoform.introns}
    is_fixed, is_signal = (
        _near_sites(positions, introns, 0, 2),
        _near_sites(positions, introns, *_SIGNAL_SPAN),
    )

    start, end = main.exons[-1 if main.strand > 0 else 0]
    last_exon = len(rna) - (end - start)
    run = int(rng.integers(last_exon + _RUN_MARGINS[0], len(rna) - _RUN_MARGINS[1]))
    in_run = slice(run, run + rng.integers(*_RUN_LENGTHS))
    rna[in_run], is_fixed[in_run] = A, True
    if usage is not None:
        _write_frame(rng, rna, is_fixed, is_signal, usage, last_exon)
    contig[positions] = rna if main.strand > 0 else reverse_complement(rna)[::-1]
    coded = [each if usage is None else _with_first_frame(contig, each) for each in gene]
    return coded, int(positions[run])


def _near_sites(positions: Int64s, introns: set[Span], outside: int, inside: int) -> Flags:
    near = np.zeros(len(positions), np.bool_)
    for start, end in introns:
        near |= (start - outside <= positions) & (positions < start + inside)
        near |= (end - inside <= positions) & (positions < end + outside)
    return near


def _write_frame(
    rng: np.random.Generator,
    rna: Codes,
    is_fixed: Flags,
    is_signal: Flags,
    usage: Floats,
    last_exon: int,
) -> None:
    """Write ATG, codons and a stop in the last exon, around the bases that other things need."""
    free = np.flatnonzero(np.convolve(is_fixed, np.ones(3), "valid") == 0)
    start = free[np.searchsorted(free, min(rng.lognormal(np.log(80), 0.6), len(rna) / 5))]
    in_frame = free[(free > start) & ((free - start) % 3 == 0)]
    wanted = max(last_exon + rng.uniform(0.1, 0.5) * (len(rna) - last_exon), len(rna) / 2)
    stop = in_frame[np.searchsorted(in_frame, wanted)]

    frame = slice(start + 3, stop)
    differs = rna[frame].reshape(-1, 1, 3) != _CODONS
    weights = usage / _KEEP_SIGNAL ** (differs & is_signal[frame].reshape(-1, 1, 3)).sum(axis=2)
    weights *= ~(differs & is_fixed[frame].reshape(-1, 1, 3)).any(axis=2)
    rna[frame] = _CODONS[(weights / rng.exponential(size=weights.shape)).argmax(axis=1)].ravel()
    rna[start : start + 3], rna[stop : stop + 3] = encode("ATG"), encode(rng.choice(_STOPS))
    while (early := decode(rna).find("ATG")) < start:
        rna[early + is_fixed[early : early + 3].argmin()] = C


def _with_first_frame(contig: Codes, isoform: Isoform) -> Isoform:
    text, positions = decode(spliced(contig, isoform)).upper(), positions_of(isoform).tolist()
    start = text.find("ATG")
    for at in range(start, len(text) if start >= 0 else start, 3):
        if text[at : at + 3] in _STOPS:
            coding = exons_between(isoform, positions[start], positions[at + 2])
            return isoform._replace(coding=coding)
    return isoform
