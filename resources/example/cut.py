"""Cut the example out of the AUGUSTUS tutorial. Needs Debian's augustus-doc."""

import gzip
import io
from pathlib import Path

from spliceweave.formats.sequences import read_sequences, write_fasta

TUTORIAL = Path("/usr/share/doc/augustus/tutorial")
START, END = 7_825_000, 7_925_000


def save(name, records):
    text = io.StringIO()
    write_fasta(text, records)
    Path(__file__).with_name(name).write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


hits = [line.split("\t") for line in (TUTORIAL / "results/est.f.psl").read_text().splitlines()]
inside = {hit[9] for hit in hits if int(hit[15]) >= START and int(hit[16]) <= END}
ests = read_sequences(TUTORIAL / "data/est.chr2R.7M-8M.fa", keep_case=False)
genome = read_sequences(TUTORIAL / "data/chr2R.fa", keep_case=False)
save("ests.fa.gz", [(name, codes) for name, codes in ests.items() if name in inside])
save("genome.fa.gz", [(f"chr2R_{START + 1}_{END}", genome[0][START:END])])

hints = (TUTORIAL / "data/hints.rnaseq.intron.gff").read_text().splitlines()
introns = sorted({(int(row[3]) - 1, int(row[4])) for row in map(str.split, hints)})
name = f"chr2R_{START + 1}_{END}"
rows = (f"{name}\t{a - START}\t{b - START}\n" for a, b in introns if a >= START and b <= END)
Path(__file__).with_name("introns.bed").write_text("".join(rows))
