"""Compare the score sets by ROC, and measure the accuracy where there is a truth."""

from spliceweave.formats import store
from spliceweave.formats.evaluation import write_accuracy, write_roc_curves, write_score_sets
from spliceweave.formats.output import open_output
from spliceweave.pipeline.evaluation import evaluate_scores, evaluate_with_truth
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    files, inference = snakemake.input, store.load(snakemake.input.inference)
    if files.truth:
        sequences = load_sequences(files.transcripts), load_sequences(files.genome)
        found = store.load(files.placements), store.load(files.annotation)
        evaluation = evaluate_with_truth(inference, *found, files.truth, *sequences)
        scores = (f"{level} {counts.f1:.1%}" for level, counts in evaluation.accuracy.items())
        job.say(f"F1 against the truth: {', '.join(scores)}")
    else:
        evaluation = evaluate_scores(inference)
    store.save(snakemake.output.evaluation, evaluation)
    with open_output(snakemake.output.score_sets) as file:
        write_score_sets(file, evaluation)
    with open_output(snakemake.output.curves) as file:
        write_roc_curves(file, evaluation)
    with open_output(snakemake.output.accuracy) as file:
        write_accuracy(file, evaluation.accuracy)
