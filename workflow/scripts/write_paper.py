"""Write the page that sets our results beside the published ones."""

from pathlib import Path

from spliceweave.formats import store
from spliceweave.formats.output import open_output
from spliceweave.paper.page import render_page
from spliceweave.paper.settings import Setup
from spliceweave.pipeline.job import running

with running(snakemake), open_output(snakemake.output.page) as file:
    findings = {Path(path).stem: store.load(path) for path in snakemake.input.findings}
    file.write(render_page(findings, Setup(**snakemake.params.setup)))
