"""What the user knows beforehand, checked against the genome: junctions, scores and truth."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.annotation import Isoform, Junction
from spliceweave.core.bases import N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_junctions
from spliceweave.formats.scores import ScoreFile, read_score_file


class Guides(NamedTuple):
    """Given scores, if any, and known junctions as rows of (contig, start, end, strand)."""

    scores: ScoreFile | None
    junctions: NDArray[np.int64]

    def known_junctions(self, genome: Sequences) -> list[Junction]:
        """Return the junctions as the aligner takes them."""
        names = {number: genome.names[number] for number in set(self.junctions[:, 0].tolist())}
        return [Junction(names[contig], *rest) for contig, *rest in self.junctions.tolist()]


def read_guides(scores: str | None, junctions: str | None, genome: Sequences) -> Guides:
    """Read and check the optional files."""
    given = read_score_file(scores) if scores else None
    if given and given.scoring.matrix.shape != (N, N):
        raise SpliceweaveError("these scores are for quantum DNA", "Give a 4 by 4 matrix.", scores)
    rows = []
    if junctions:
        known = read_junctions(junctions)
        numbers = contig_numbers(known, genome, junctions)
        rows = [(numbers[contig], *rest) for contig, *rest in known if contig in numbers]
    return Guides(given, np.array(rows, np.int64).reshape(-1, 4))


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
