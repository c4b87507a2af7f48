"""Grouping isoforms into genes, and the reads with them."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from spliceweave.annotation.assembly import Path
from spliceweave.annotation.pieces import Piece
from spliceweave.annotation.spans import shared_bases, total_length
from spliceweave.core.annotation import Span, merge_spans

# What links two genes is a read-through if each has this many times its reads.
_READ_THROUGH = 3


def group_isoforms(paths: Sequence[Path]) -> list[list[Path]]:
    """Group isoforms, and leave out those that run through two genes."""
    genes: list[list[Path]] = []
    for path in sorted(paths, key=lambda path: -path.own):
        linked = [gene for gene in genes if any(_are_kin(path, other) for other in gene)]
        strong = [gene for gene in linked if _reads(gene) >= _READ_THROUGH * max(path.own, 1)]
        if any(_lie_apart(one, other) for one in strong for other in strong):
            continue
        genes = [gene for gene in genes if gene not in linked]
        genes.append([*(other for gene in linked for other in gene), path])
    return genes


def _reads(gene: Sequence[Path]) -> float:
    """Count a gene's reads, without those of what may be a mere piece of a UTR."""
    return sum(path.reads for path in gene if path.is_gene_like)


def _are_kin(one: Path, other: Path) -> bool:
    """Tell whether two share a splice site, or half of the shorter one's bases."""
    if not one.exonic & other.exonic:
        return False
    for side in (0, 1):
        if {intron[side] for intron in one.introns} & {intron[side] for intron in other.introns}:
            return True
    lengths = (total_length(each.exons) for each in (one, other))
    return 2 * shared_bases(one.exons, other.exons) > min(lengths)


def _lie_apart(one: Sequence[Path], other: Sequence[Path]) -> bool:
    """Tell whether the other gene starts after the last intron of the one."""
    first, second = (max(gene, key=lambda path: path.reads) for gene in (one, other))
    return first.start < second.start and first.exons[-1][0] < second.start


class GeneFinder:
    """Finds the gene that shares the most bases with some exons."""

    def __init__(self, genes: Sequence[Sequence[Path]]) -> None:
        blocks = [merge_spans(exon for path in gene for exon in path.exons) for gene in genes]
        self._genes = sorted((spans, number) for number, spans in enumerate(blocks))
        self._starts = [spans[0][0] for spans, _ in self._genes]
        self._reaches = list(accumulate((spans[-1][1] for spans, _ in self._genes), max))

    def __call__(self, exons: Sequence[Span]) -> int:
        """Return its number, or -1 if none shares any."""
        near = slice(
            bisect_left(self._reaches, exons[0][0]), bisect_left(self._starts, exons[-1][1])
        )
        shares = ((shared_bases(spans, exons), number) for spans, number in self._genes[near])
        most, number = max(shares, default=(0, -1))
        return number if most else -1


def group_leftovers(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Group the pieces that touch no gene's exons by the overlap of their own."""
    blocks = [start for start, _ in merge_spans(exon for piece in pieces for exon in piece.exons)]
    groups: list[tuple[set[int], list[Piece]]] = []
    for piece in pieces:
        own, members = {bisect_left(blocks, end) for _, end in piece.exons}, [piece]
        for group in [group for group in groups if group[0] & own]:
            groups.remove(group)
            own, members = own | group[0], group[1] + members
        groups.append((own, members))
    return [members for _, members in groups]
