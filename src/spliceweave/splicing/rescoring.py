"""Working out the figures of a row again, after its CIGAR has changed."""

from spliceweave.core.alignment import (
    CLIP,
    DELETION,
    INSERTION,
    INTRON,
    MATCH,
    OP_BITS,
    OP_MASK,
    Cigar,
)
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.dp.model import (
    ANTISENSE,
    SENSE,
    Model,
    Strand,
    base_at,
    build_model,
    gap_cost,
    one_bit,
    score_intron,
)
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.tunables import BREAK_BITS

_Packed = tuple[Codes, Int64s]


class Rescorer:
    """Scores alignments of one sample to one genome, as the aligner would."""

    def __init__(
        self, transcripts: Sequences, genome: Sequences, scoring: Scoring, min_intron: int
    ) -> None:
        self._sequences = [(each.codes, each.offsets) for each in (transcripts, genome)]
        self._models = (
            build_model(scoring, SENSE, min_intron),
            build_model(scoring, ANTISENSE, min_intron),
        )
        self._worst_intron = -BREAK_BITS * round(one_bit(scoring))

    def rescore(self, rows: Placements) -> None:
        """Set each row's end, score, matches and edits, in place."""
        reads, genome = self._sequences
        _rescore(rows.records, rows.cigars, reads, genome, self._models, self._worst_intron)


@kernel
def _rescore(
    records: Records,
    cigars: Cigar,
    reads: _Packed,
    genome: _Packed,
    models: tuple[Model, Model],
    worst_intron: int,
) -> None:
    first = 0
    for record in records:
        number, contig, model = record.transcript, record.contig, models[int(record.strand < 0)]
        query = Strand(reads[0][reads[1][number] : reads[1][number + 1]], record.reverse)
        target = Strand(genome[0][genome[1][contig] : genome[1][contig + 1]], False)
        at, position = 0, record.start
        record.score = record.matches = record.edits = 0
        for step in cigars[first : first + record.steps]:
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            for column in range(length * (operation == MATCH)):
                base, own = base_at(target, position + column), base_at(query, at + column)
                record.score += model.table[base, own]
                record.matches += base == own != N
            if operation == INTRON:
                record.score += max(
                    score_intron(model, target, position, position + length)[0], worst_intron
                )
            elif operation != CLIP:
                record.score -= gap_cost(model, length) * (operation != MATCH)
                record.edits += length
            at += length * (operation in (MATCH, INSERTION, CLIP))
            position += length * (operation in (MATCH, DELETION, INTRON))
        record.end, record.edits = position, record.edits - record.matches
        first += record.steps
