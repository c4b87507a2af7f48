"""Join the shards of a genome pair into one MAF file and one dot plot."""

from spliceweave.formats import store
from spliceweave.formats.genome_alignments import write_alignments
from spliceweave.formats.output import open_output, whole_or_nothing
from spliceweave.formats.scores import read_scores
from spliceweave.genomes.align import GenomeAligner
from spliceweave.pipeline.job import running
from spliceweave.pipeline.pair_shards import load_alignments
from spliceweave.report.dotplot import draw_dotplot

with running(snakemake):
    target, queries, index = store.load(snakemake.input.pair)
    aligner = GenomeAligner(target, queries, read_scores(snakemake.input.scores), index=index)
    alignments = load_alignments(snakemake.input.shards)
    with open_output(snakemake.output.maf) as file:
        write_alignments(file, alignments, target, queries, "maf", aligner.log10_evalue)
    with whole_or_nothing(snakemake.output.dotplot) as scratch:
        draw_dotplot(scratch, alignments, target, queries)
