"""Repeat one experiment of one paper."""

from spliceweave.formats import store
from spliceweave.paper.experiments import run_experiment
from spliceweave.paper.settings import Setup
from spliceweave.pipeline.job import running

with running(snakemake):
    finding = run_experiment(snakemake.wildcards.experiment, Setup(**snakemake.params.setup))
    store.save(snakemake.output.finding, finding)
