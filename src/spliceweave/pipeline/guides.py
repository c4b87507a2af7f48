"""What the user knows beforehand, checked against the genome: junctions, scores and truth."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.annotation import Isoform, Junction
from spliceweave.core.bases import N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_isoforms, read_junction_file
from spliceweave.formats.scores import ScoreFile, read_score_file
from spliceweave.pipeline import motifs


class Guides(NamedTuple):
    """Given scores, if any, and known junctions as rows of (contig, start, end, strand)."""

    scores: ScoreFile | None
    junctions: NDArray[np.int64]

    def known_junctions(self, genome: Sequences) -> list[Junction]:
        """Return the junctions as the aligner takes them."""
        names = {number: genome.names[number] for number in set(self.junctions[:, 0].tolist())}
        return [Junction(names[contig], *rest) for contig, *rest in self.junctions.tolist()]


def read_guides(
    scores: str | None,
    junctions: str | None,
    genome: Sequences,
    check_motifs: bool = True,
    say: Callable[[str], object] = lambda text: None,
) -> Guides:
    """Read and check the optional files, and `say` what was found."""
    given = read_score_file(scores) if scores else None
    if given and given.scoring.matrix.shape != (N, N):
        raise SpliceweaveError("these scores are for quantum DNA", "Give a 4 by 4 matrix.", scores)
    if not junctions:
        return Guides(given, np.empty((0, 4), np.int64))
    file = read_junction_file(junctions)
    rows, format_ = _numbered(file.junctions, genome, junctions), file.format
    readings = [motifs.shifted(rows, shift, 0) for shift in (0, *file.other_starts)]
    shares = [motifs.share_with_motif(reading, genome) for reading in readings]
    if shares[0] < 0.5 <= max(shares):
        rows = readings[int(np.argmax(shares))]
        rows = rows[(rows[:, 1] >= 0) & (rows[:, 1] < rows[:, 2])]
        format_ = "a table of introns, which counts as the genome's splice motifs show"
    if check_motifs:
        motifs.check_motifs(rows, genome, junctions)
        rows = motifs.with_strands_of_motifs(rows, genome)
    say(f"{len(rows):,} known junctions lie on the genome, read as {format_}")
    return Guides(given, rows)


def read_true_isoforms(path: str, genome: Sequences, names: Collection[str] = ()) -> list[Isoform]:
    """Keep what lies on the genome's contigs, under the genome's spelling of their names."""
    isoforms = read_isoforms(path, names=names)
    contigs = {name: genome.names[n] for name, n in contig_numbers(isoforms, genome, path).items()}
    return [
        each._replace(contig=contigs[each.contig]) for each in isoforms if each.contig in contigs
    ]


def check_truth(path: str, genome: Sequences, check_motifs: bool = True) -> int:
    """Refuse a truth that does not fit the genome, and count its transcripts there."""
    isoforms = read_true_isoforms(path, genome)
    if check_motifs:
        introns = {Junction(each.contig, *span) for each in isoforms for span in each.introns}
        motifs.check_motifs(_numbered(sorted(introns), genome, path), genome, path)
    return len(isoforms)


def _numbered(junctions: list[Junction], genome: Sequences, path: str) -> NDArray[np.int64]:
    numbers = contig_numbers(junctions, genome, path)
    rows = [(numbers[contig], *rest) for contig, *rest in junctions if contig in numbers]
    return np.array(rows, np.int64).reshape(-1, 4)


def contig_numbers(
    features: Iterable[Junction | Isoform], genome: Sequences, path: str
) -> dict[str, int]:
    """Number the contigs that an annotation shares with the genome.

    Raises:
        SpliceweaveError: If it shares none, or runs off the end of one.
    """
    known = {name: number for number, name in enumerate(genome.names)}
    ends: dict[str, int] = {}
    for feature in features:
        ends[feature.contig] = max(feature.end, ends.get(feature.contig, 0))
    found = {name: known.get(name, known.get(unquote(name))) for name in ends}
    numbers = {name: number for name, number in found.items() if number is not None}
    if ends and not numbers:
        raise SpliceweaveError(
            f"none of its contigs, such as {next(iter(ends))!r}, is in the genome",
            f"Use the genome's names, such as {genome.names[0]!r}.",
            path,
        )
    for name, number in numbers.items():
        if ends[name] > len(genome[number]):
            problem = (
                f"it reaches base {ends[name]:,} of {name!r}, which has {len(genome[number]):,}"
            )
            raise SpliceweaveError(problem, "Use an annotation of this assembly.", path)
    return numbers
