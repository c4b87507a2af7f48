"""Record the versions, the settings and the inputs' checksums."""

import json

from spliceweave.formats.output import open_output
from spliceweave.pipeline.job import running
from spliceweave.pipeline.provenance import provenance

with running(snakemake), open_output(snakemake.output.record) as file:
    record = provenance(snakemake.params.name, snakemake.params.settings, snakemake.params.files)
    print(json.dumps(record, indent=2), file=file)
