"""Joining what inference kept with a sample's truth, if it has one."""

from spliceweave.annotation.loci import aligned_isoforms
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.accuracy import TranscriptTruth, Truth, truth_for
from spliceweave.evaluation.score_sets import Comparison, Evaluation, compare_with_truth
from spliceweave.formats.annotations import read_isoforms
from spliceweave.inference.history import Inference
from spliceweave.pipeline.guides import contig_numbers
from spliceweave.splicing.placements import Placements


def evaluate_scores(inference: Inference) -> Evaluation:
    """Compare the score sets against decoys, just as inference did."""
    sets = inference.iterates
    curves, areas = [each.curve for each in sets], [each.roc_n for each in sets]
    decoys = Comparison("decoys", "transcripts", round(inference.false_positives), curves, areas)
    names, scorings = [each.name for each in sets], [each.scoring for each in sets]
    return Evaluation(names, scorings, inference.chosen, inference.message, [decoys], {}, False)


def evaluate_with_truth(
    inference: Inference,
    placements: Placements,
    path: str,
    transcripts: Sequences,
    genome: Sequences,
) -> Evaluation:
    """Compare the score sets against the truth in `path` too, and measure the whole run."""
    names, evaluation = list(transcripts.names), evaluate_scores(inference)
    truth = _read_truth(path, names, genome)
    samples = [each.placements for each in inference.iterates]
    comparison = compare_with_truth(truth, samples, names, genome.names)
    primary = placements.take(placements.placed & ~placements.records["supplementary"])
    return evaluation._replace(
        comparisons=[*evaluation.comparisons, comparison],
        accuracy=truth.accuracy(aligned_isoforms(primary, names, genome.names)),
        by_name=isinstance(truth, TranscriptTruth),
    )


def _read_truth(path: str, transcripts: list[str], genome: Sequences) -> Truth:
    """Keep what lies on the genome's contigs, under the genome's spelling of their names."""
    isoforms = read_isoforms(path)
    contigs = {name: genome.names[n] for name, n in contig_numbers(isoforms, genome, path).items()}
    if any(contigs.get(each.contig) != each.contig for each in isoforms):
        isoforms = [i._replace(contig=contigs[i.contig]) for i in isoforms if i.contig in contigs]
    return truth_for(isoforms, transcripts)
