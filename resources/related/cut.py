"""Cut the related species' example out of the benchmarks' set. Needs minimap2."""

import gzip
import io
from pathlib import Path

from benchmarks.contenders import PRESET, aligner
from benchmarks.measure import run, scratch
from benchmarks.transcript_sets import find_set
from spliceweave.formats.annotations import read_junctions
from spliceweave.formats.sequences import read_sequences, write_fasta

START, END = 400_000, 600_000
NAME = f"chr4_{START + 1}_{END}"


def save(name, records):
    text = io.StringIO()
    write_fasta(text, records)
    Path(__file__).with_name(name).write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


data = find_set("yakuba", quick=False)
minimap2 = aligner(PRESET, data, scratch("related"))
run(minimap2.command)
inside = {hit.name for hit in minimap2.alignments() if hit.start >= START and hit.end <= END}
rnas = read_sequences(data.transcripts)
save("transcripts.fa.gz", [(name, codes) for name, codes in rnas.items() if name in inside])
save("genome.fa.gz", [(NAME, read_sequences(data.genome, keep_case=False)[0][START:END])])
introns = sorted({(each.start, each.end) for each in read_junctions(data.annotation)})
rows = (f"{NAME}\t{a - START}\t{b - START}\n" for a, b in introns if a >= START and b <= END)
Path(__file__).with_name("introns.bed").write_text("".join(rows))
