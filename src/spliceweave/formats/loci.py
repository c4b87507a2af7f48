"""What the loci of a run show: `junctions.tsv`, and their graphs as rGFA."""

import math
from collections import Counter
from typing import TextIO

from spliceweave.core.arrays import Records
from spliceweave.core.bases import decode
from spliceweave.core.sequences import Sequences
from spliceweave.formats.names import cell
from spliceweave.formats.results import STRAND_WORDS, motif_of
from spliceweave.formats.sam import reference_name
from spliceweave.splicing.locus_graphs import LocusGraphs


def write_junction_table(file: TextIO, junctions: Records, genome: Sequences) -> None:
    """Write a row for each junction. Its positions count from 1 and include both ends."""
    file.write("contig\tstart\tend\tstrand\tmotif\ttranscripts\tp_error\n")
    for contig, start, end, strand, transcripts, p_error, _ in junctions.tolist():
        file.write(
            f"{cell(genome.names[contig])}\t{start + 1}\t{end}\t{STRAND_WORDS[strand]}\t"
            f"{motif_of(genome[contig], start, end, strand)}\t{transcripts}\t{p_error:.3g}\n"
        )


def write_locus_graphs(file: TextIO, graphs: LocusGraphs, genome: Sequences) -> None:
    """Write every segment with its place and depth, and every link with its reads."""
    file.write("H\tVN:Z:1.0\n")
    names, counts = [], Counter[int]()
    for locus, contig, start, end, depth in graphs.segments.tolist():
        counts[locus] += 1
        names.append(f"locus{locus + 1}.n{counts[locus]}")
        file.write(
            f"S\t{names[-1]}\t{decode(genome[contig][start:end]).upper()}\t"
            f"SN:Z:{reference_name(genome.names[contig])}\tSO:i:{start}\tSR:i:0\t"
            f"dp:f:{depth:.4g}\tgn:Z:locus{locus + 1}\n"
        )
    for source, target, reads, p_error in graphs.links.tolist():
        doubt = "" if math.isnan(p_error) else f"\tpe:f:{p_error:.3g}"
        file.write(f"L\t{names[source]}\t+\t{names[target]}\t+\t0M\tRC:i:{reads}{doubt}\n")
