"""Alignments made straight from known exons, so that evaluation is tested without the aligner."""

import numpy as np

from spliceweave.core.alignment import INTRON, MATCH, pack_cigar
from spliceweave.core.annotation import Isoform
from spliceweave.splicing.placements import RECORD, Placements


def transcript(*bounds, name="t", strand=1, contig="chr1", gene=""):
    return Isoform(
        name, contig, strand, tuple(zip(bounds[::2], bounds[1::2], strict=True)), (), gene
    )


def placements_of(homes, names, contigs):
    numbers = {name: number for number, name in enumerate(names)}
    records, cigars = np.zeros(len(homes), RECORD), []
    for home in homes:
        lengths = np.diff(np.ravel(home.exons)).tolist()
        cigars.append(pack_cigar(((MATCH, INTRON)[n % 2], size) for n, size in enumerate(lengths)))
    records["transcript"] = [numbers[home.name] for home in homes]
    records["contig"] = [contigs.index(home.contig) for home in homes]
    for field in ("start", "end", "strand"):
        records[field] = [getattr(home, field) for home in homes]
    records["matches"] = [sum(end - start for start, end in home.exons) for home in homes]
    records["score"], records["mapq"] = 100 * records["matches"], 60
    records["steps"] = [len(cigar) for cigar in cigars]
    return Placements(records, np.concatenate([np.empty(0, np.uint32), *cigars]))
