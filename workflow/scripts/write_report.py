"""Go through the genes once, for the table of events and the report, and describe the library."""

from pathlib import Path

from spliceweave.annotation.library import library_features
from spliceweave.annotation.loci import loci_of
from spliceweave.formats import store
from spliceweave.formats.evaluation import write_events, write_events_header
from spliceweave.formats.output import open_output
from spliceweave.formats.results import write_library
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_reads
from spliceweave.report.genes import GeneGallery
from spliceweave.report.page import RunRequest, render_report
from spliceweave.report.statistics import RunStatistics

with running(snakemake):
    files, params = snakemake.input, snakemake.params
    prepared = store.load(files.transcripts), store.load(files.genome)
    transcripts, genome = (each.sequences for each in prepared)
    placements, gallery = store.load(files.placements), GeneGallery()
    with open_output(snakemake.output.events) as file:
        write_events_header(file)
        annotation = store.load(files.annotation)
        for locus in loci_of(placements, annotation, transcripts.names, genome.names):
            write_events(file, locus)
            gallery.add(locus)
    reads = load_reads(files)
    library = library_features(placements, reads)
    with open_output(snakemake.output.library) as file:
        write_library(file, library)
    sources = (Path(each.source).name for each in prepared)
    sample = RunRequest(params.name, *sources, transcripts.names, params.fdr, library)
    run = RunStatistics.of(placements, transcripts, genome, reads.tails)
    with open_output(snakemake.output.page) as file:
        file.writelines(render_report(sample, run, store.load(files.evaluation), gallery))
