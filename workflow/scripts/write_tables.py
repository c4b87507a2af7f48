"""Write the alignments by gene, the junctions, the evidence, and a row for each transcript."""

from spliceweave.formats import store
from spliceweave.formats.evidence import write_hints, write_matches
from spliceweave.formats.loci import write_junction_table, write_locus_graphs
from spliceweave.formats.output import open_output
from spliceweave.formats.results import PlacedRows, write_genes, write_junctions, write_summary
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.splicing.junction_table import Realigned
from spliceweave.splicing.locus_graphs import locus_graphs

with running(snakemake):
    transcripts = load_sequences(snakemake.input.transcripts)
    genome = load_sequences(snakemake.input.genome)
    placements = store.load(snakemake.input.placements)
    annotation = store.load(snakemake.input.annotation)
    rows = PlacedRows.of(placements, annotation)
    with open_output(snakemake.output.genes) as file:
        write_genes(file, rows, transcripts, genome)
    with open_output(snakemake.output.junctions) as file:
        write_junctions(file, rows, genome)
    with open_output(snakemake.output.summary) as file:
        clusters = store.load(snakemake.input.cluster_names)
        write_summary(file, placements, rows, transcripts, genome, clusters)
    junctions = store.load(snakemake.input.junctions)
    with open_output(snakemake.output.junction_table) as file:
        write_junction_table(file, junctions, genome)
    with open_output(snakemake.output.matches) as file:
        write_matches(file, placements, annotation, transcripts, genome)
    with open_output(snakemake.output.hints) as file:
        write_hints(file, annotation, junctions, genome)
    with open_output(snakemake.output.loci) as file:
        write_locus_graphs(file, locus_graphs(Realigned(placements, junctions), genome), genome)
