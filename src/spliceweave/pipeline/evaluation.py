"""Joining what inference kept with a sample's truth, if it has one."""

from spliceweave.annotation.loci import aligned_isoforms
from spliceweave.annotation.models import Annotation
from spliceweave.annotation.novelty import with_novelty
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.accuracy import AnnotationTruth, TranscriptTruth, is_by_name, truth_for
from spliceweave.evaluation.score_sets import Comparison, Evaluation, compare_with_truth
from spliceweave.inference.history import Inference
from spliceweave.pipeline.guides import read_true_isoforms
from spliceweave.splicing.placements import Placements


def evaluate_scores(inference: Inference) -> Evaluation:
    """Compare the score sets against decoys and on simulated reads, just as inference did."""
    sets = inference.iterates
    curves, areas = [each.curve for each in sets], [each.roc_n for each in sets]
    decoys = Comparison("decoys", "transcripts", round(inference.false_positives), curves, areas)
    comparisons = [decoys]
    if inference.false_junctions:
        curves = [each.junction_curve for each in sets if each.junction_curve]
        areas = [each.junction_roc_n or 0.0 for each in sets]
        comparisons.append(
            Comparison("simulation", "junctions", inference.false_junctions, curves, areas)
        )
    names, scorings = [each.name for each in sets], [each.scoring for each in sets]
    return Evaluation(names, scorings, inference.chosen, inference.message, comparisons, {}, False)


def evaluate_with_truth(
    inference: Inference,
    placements: Placements,
    annotation: Annotation,
    path: str,
    transcripts: Sequences,
    genome: Sequences,
) -> Evaluation:
    """Compare the score sets against the truth in `path` too, and measure the whole run."""
    names, evaluation = list(transcripts.names), evaluate_scores(inference)
    truth = truth_for(read_true_isoforms(path, genome, names), names)
    samples = [each.placements for each in inference.iterates]
    comparison = compare_with_truth(truth, samples, names, genome.names)
    primary = placements.take(placements.placed & ~placements.records["supplementary"])
    accuracy = truth.accuracy(aligned_isoforms(primary, names, genome.names))
    if isinstance(truth, AnnotationTruth):
        accuracy |= truth.model_accuracy([model.isoform for model in annotation.models])
    return evaluation._replace(
        comparisons=[*evaluation.comparisons, comparison],
        accuracy=accuracy,
        by_name=isinstance(truth, TranscriptTruth),
    )


def labelled_by_truth(
    annotation: Annotation, path: str, transcripts: Sequences, genome: Sequences
) -> Annotation:
    """Label the models as known or new, unless the truth is one of single transcripts."""
    names = list(transcripts.names)
    isoforms = read_true_isoforms(path, genome, names)
    return annotation if is_by_name(isoforms, names) else with_novelty(annotation, isoforms)
