"""What the annotation needs to know of each alignment, and the line on which it lays them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.bases import Codes, plain, reverse_complement
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.splicing.junction_table import Realigned
from spliceweave.splicing.placements import Placements

Strands = NDArray[np.int8]

_BATCH = 50_000
_CONTIG_GAP = 1000
_SHORTEST_OUTER_EXON, _SHORTEST_TAILED_EXON = 5, 15
_ROW = np.dtype(
    [
        *[("sample", "i4"), ("contig", "i4"), ("exons", "i4"), ("strand", "i1")],
        *[("headed", "?"), ("tailed", "?"), ("primed", "?")],
    ]
)


class Line:
    """The genome three times over: forwards, backwards, and again for what has no strand.

    On it every gene runs from left to right, and only genes of one strand can overlap.
    """

    def __init__(self, genome: Sequences) -> None:
        self.genome = genome
        self.origins = offsets_of(genome.lengths + _CONTIG_GAP) + _CONTIG_GAP
        self.length = int(self.origins[-1])

    def turned(self, positions: Int64s, strands: Strands) -> Int64s:
        """Move positions from the forward copy to the copy of each one's strand."""
        beyond = np.where(strands < 0, -positions, positions) + 2 * self.length
        return np.where(strands > 0, positions, beyond)

    def forward(self, exons: Sequence[Span]) -> tuple[int, tuple[Span, ...]]:
        """Return the strand of some exons, and their place on the forward copy."""
        twice = 2 * self.length
        if exons[0][0] < self.length:
            return 1, tuple(exons)
        if exons[0][0] < twice:
            return -1, tuple((twice - end, twice - start) for start, end in reversed(exons))
        return 0, tuple((start - twice, end - twice) for start, end in exons)

    def locate(self, exons: Sequence[Span]) -> tuple[int, int, tuple[Span, ...]]:
        """Return the contig and the strand of some exons, and their place on that contig."""
        strand, exons = self.forward(exons)
        contig = int(self.origins.searchsorted(exons[0][0], side="right")) - 1
        origin = int(self.origins[contig])
        return contig, strand, tuple((start - origin, end - origin) for start, end in exons)

    def spell(self, exons: Sequence[Span]) -> Codes:
        """Return the RNA that these exons make."""
        contig, strand, exons = self.locate(exons)
        return plain(spell(self.genome[contig], exons, strand))


def spell(contig: Codes, exons: Iterable[Span], strand: int) -> Codes:
    """Join the bases of some exons, in the direction of their gene."""
    codes = np.concatenate([contig[start:end] for start, end in exons])
    return reverse_complement(codes) if strand < 0 else codes


class Evidence(NamedTuple):
    """The placed rows of one or more samples, in their order, with their exons on the `Line`.

    Attributes:
        offsets: Where each row's exons start in `starts` and `ends`.
        errors: The `p_misaligned` of the junction after each exon, and 0 after a row's last.
    """

    rows: Records
    offsets: Int64s
    starts: Int64s
    ends: Int64s
    errors: Floats

    @classmethod
    def of(cls, samples: Iterable[Realigned], line: Line) -> Self:
        """Lay all rows on the forward copy of the line, whatever their strands."""
        parts = [(np.empty(0, _ROW), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for sample, (placements, junctions) in enumerate(samples):
            origins = line.origins[junctions["contig"]]
            known = _as_keys(junctions["start"] + origins, junctions["end"] + origins)
            order = np.argsort(known, kind="stable")
            known, errors = known[order], np.append(junctions["p_misaligned"][order], 0)
            for batch in placed_batches(placements):
                exons, rows = _without_stubs(batch), np.zeros(len(batch), _ROW)
                for field in ("contig", "strand", "headed", "tailed", "primed"):
                    rows[field] = batch.records[field]
                rows["sample"], rows["exons"] = sample, np.bincount(exons["row"])
                origins = line.origins[rows["contig"]][exons["row"]]
                starts, ends = exons["start"] + origins, exons["end"] + origins
                after = errors[known.searchsorted(_as_keys(ends, np.roll(starts, -1)))]
                after[np.cumsum(rows["exons"]) - 1] = 0
                parts.append((rows, starts, ends, after))
        rows, starts, ends, after = map(np.concatenate, zip(*parts, strict=True))
        return cls(rows, offsets_of(rows["exons"]), starts, ends, after)

    @property
    def owners(self) -> Int64s:
        """The row of each exon."""
        return np.repeat(np.arange(len(self.rows)), self.rows["exons"])

    @property
    def in_spliced(self) -> Flags:
        """Which exons are of a row that has several."""
        return np.repeat(self.rows["exons"] > 1, self.rows["exons"])

    @property
    def firsts(self) -> Int64s:
        """The number of each row's first exon."""
        return self.offsets[:-1]

    @property
    def lasts(self) -> Int64s:
        """The number of each row's last exon."""
        return self.offsets[1:] - 1

    def exons_of(self, row: int) -> tuple[Span, ...]:
        """Return one row's exons."""
        own = slice(self.offsets[row], self.offsets[row + 1])
        return tuple(zip(self.starts[own].tolist(), self.ends[own].tolist(), strict=True))

    def turned(self, strands: Strands, line: Line) -> Self:
        """Move each row from the forward copy to that of its strand."""
        owners, order = self.owners, np.arange(len(self.starts))
        own_strands, rows = strands[owners], self.rows.copy()
        rows["strand"], is_minus = strands, own_strands < 0
        order[is_minus] = (self.firsts + self.lasts)[owners[is_minus]] - order[is_minus]
        starts, ends = self.starts[order], self.ends[order]
        starts[is_minus], ends[is_minus] = ends[is_minus], starts[is_minus]
        starts, ends = line.turned(starts, own_strands), line.turned(ends, own_strands)
        return type(self)(rows, self.offsets, starts, ends, self.errors[order - is_minus])


def placed_batches(placements: Placements) -> Iterable[Placements]:
    """Yield the placed rows some at a time, since reading CIGARs takes many times their memory."""
    offsets = placements.cigar_offsets()
    for first in range(0, len(placements), _BATCH):
        stop = min(first + _BATCH, len(placements))
        cigars = placements.cigars[offsets[first] : offsets[stop]]
        batch = Placements(placements.records[first:stop], cigars)
        if batch.placed.any():
            yield batch if batch.placed.all() else batch.take(batch.placed)


def _without_stubs(placed: Placements) -> Records:
    """Return the exons, but for outermost ones so short that what follows an RNA may match them."""
    exons, records = placed.exons(), placed.records
    rows, lengths = exons["row"], exons["end"] - exons["start"]
    is_first, is_last = np.diff(rows, prepend=-1) != 0, np.diff(rows, append=-1) != 0
    at_tail = np.where(records["strand"][rows] < 0, is_first, is_last) & records["tailed"][rows]
    is_stub = lengths < np.where(at_tail, _SHORTEST_TAILED_EXON, _SHORTEST_OUTER_EXON)
    has_more = np.bincount(rows, ~is_stub)[rows] > 0
    return exons[~(is_stub & (is_first | is_last) & has_more)]


def _as_keys(starts: Int64s, ends: Int64s) -> NDArray[np.complex128]:
    """Return pairs of positions as single values that sort by the first, and then the second."""
    return np.asarray(starts + 1j * ends)


def best_of_each(groups: Int64s, *merits: Int64s | Floats) -> Int64s:
    """Return the item with the highest merit in each group. Later merits break ties."""
    order = np.lexsort((*merits[::-1], groups))
    return order[np.diff(groups[order], append=-1) != 0]
