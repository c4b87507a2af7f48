"""What a whole run's alignments say: how many, how good, and what their introns look like."""

from collections import Counter
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import CLIP, DELETION, INTRON
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.decoys import stated_fdr
from spliceweave.reads.tails import Tails
from spliceweave.splicing.placements import Placements, Status
from spliceweave.splicing.sites import MOTIFS, base_counts, splice_sites

# Below this MAPQ, another locus is at least a tenth as likely.
SURE_MAPQ = 10
# A transcript is partly aligned if it has less than this share aligned.
WHOLE_SHARE = 0.7
# No intron is known that is shorter than this.
LONG_DELETION = 15


class IntronStatistics(NamedTuple):
    """Of a run's distinct introns: lengths, motifs, and base counts at each place of the sites."""

    lengths: NDArray[np.int64]
    motifs: dict[str, int]
    donors: NDArray[np.int64]
    acceptors: NDArray[np.int64]

    @classmethod
    def of(cls, placed: Placements, genome: Sequences) -> Self:
        """Count every row's introns."""
        sites = splice_sites(placed, genome)
        motifs = dict(
            zip(MOTIFS, np.bincount(sites.motifs, minlength=len(MOTIFS)).tolist(), strict=True)
        )
        return cls(sites.lengths, motifs, base_counts(sites.donors), base_counts(sites.acceptors))


class RunStatistics(NamedTuple):
    """Totals over the transcripts of a run.

    Attributes:
        transcripts: All of them.
        unplaced: The numbers of those with each status but `PLACED`, the commonest first.
        identities: For each placed one, the share of its columns that match.
        divergence: The share of all their columns that do not.
        fdr: The share of the placed ones that is expected to be false.
        spliced: The placed ones with an intron.
        ambiguous: The numbers of those that fit another locus nearly as well.
        chimeric: The numbers of those that align in parts, to different loci.
        partial: The numbers of the others that leave much unaligned.
        gapped: The placed ones with a deletion that is long enough to be an intron.
    """

    transcripts: int
    unplaced: dict[Status, NDArray[np.int64]]
    identities: NDArray[np.float64]
    divergence: float
    fdr: float
    spliced: int
    ambiguous: NDArray[np.int64]
    chimeric: NDArray[np.int64]
    partial: NDArray[np.int64]
    introns: IntronStatistics
    gapped: int

    @classmethod
    def of(
        cls,
        placements: Placements,
        transcripts: Sequences,
        genome: Sequences,
        tails: Tails | None = None,
    ) -> Self:
        """Sum a run up. With `tails`, what they cut off does not count as unaligned."""
        rows, further = placements.records, placements.records["supplementary"]
        lost = rows[~further & ~placements.placed]
        unplaced = {
            Status(status): lost["transcript"][lost["status"] == status]
            for status, _ in Counter(lost["status"].tolist()).most_common()
        }
        is_primary = ~further & placements.placed
        records = rows[is_primary]
        numbers, columns = records["transcript"], records["matches"] + records["edits"]
        outlines = placements.outlines(placements.placed)
        clipped, skipped = (
            outlines.lengths_of(kind)[~further[placements.placed]] for kind in (CLIP, INTRON)
        )
        chimeric = np.unique(rows["transcript"][further & placements.placed])
        whole = transcripts.lengths[numbers]
        kept = whole if tails is None else (tails.end - tails.start)[numbers]
        partial = numbers[whole - clipped < WHOLE_SHARE * kept]
        return cls(
            len(transcripts),
            unplaced,
            records["matches"] / np.maximum(columns, 1),
            float(records["edits"].sum() / max(columns.sum(), 1)),
            stated_fdr(placements),
            int(np.count_nonzero(skipped)),
            numbers[records["mapq"] < SURE_MAPQ],
            chimeric,
            np.setdiff1d(partial, chimeric),
            IntronStatistics.of(outlines, genome),
            int(np.count_nonzero(placements.lengths_of(DELETION, least=LONG_DELETION)[is_primary])),
        )

    @property
    def placed(self) -> int:
        """The number of transcripts with an alignment."""
        return len(self.identities)
