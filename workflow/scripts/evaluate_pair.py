"""Estimate a pair's false columns at each score, from the alignments of the backward query."""

from spliceweave.evaluation.columns import backward_roc
from spliceweave.formats.output import open_output
from spliceweave.pipeline.job import running
from spliceweave.pipeline.pair_shards import load_alignments

with running(snakemake) as job:
    curve = backward_roc(*map(load_alignments, (snakemake.input.real, snakemake.input.backward)))
    with open_output(snakemake.output.table) as file:
        file.write("min_score\tcolumns\tbackward_columns\tfalse_share\n")
        for score, columns, false in zip(*(values[1:] for values in curve), strict=True):
            share = min(1, false / columns) if columns else 1
            file.write(f"{score:.0f}\t{columns:.0f}\t{false:.0f}\t{share:.4g}\n")
    job.say(
        f"{curve.true[-1]:,.0f} columns align, and {curve.false[-1]:,.0f} of the backward query"
    )
