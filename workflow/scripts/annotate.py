"""Annotate the genome with one sample or several, and write the gene models."""

from pathlib import Path

from spliceweave.annotation.annotate import AnnotationSettings
from spliceweave.annotation.paralogs import annotate_samples
from spliceweave.annotation.relatives import Source
from spliceweave.formats import store
from spliceweave.formats.gene_models import write_annotation
from spliceweave.pipeline.evaluation import labelled_by_truth
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.splicing.junction_table import Realigned

with running(snakemake) as job:
    files, params = snakemake.input, snakemake.params
    genome = load_sequences(files.genome)
    stores = map(store.load, files.placements), map(store.load, files.junctions)
    scorings = (store.load(path).scoring for path in files.inferences)
    sources = list(map(Source, map(Realigned, *stores), map(load_sequences, files.reads), scorings))
    annotation = annotate_samples(sources, genome, AnnotationSettings(**params.settings))
    for truth, transcripts in zip(files.truth, files.transcripts, strict=True):
        annotation = labelled_by_truth(annotation, truth, load_sequences(transcripts), genome)
    write_annotation(Path(snakemake.output[0]).parent, annotation, genome, params.samples)
    if path := snakemake.output.get("annotation"):
        store.save(path, annotation)
    job.say(annotation.describe())
