"""The splice graphs of a run's loci, as its final alignments lay them on the genome."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.disjoint_sets import connected_components
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.junction_table import Realigned

_SEGMENT = np.dtype(
    [("locus", "i8"), ("contig", "i8"), ("start", "i8"), ("end", "i8"), ("depth", "f8")]
)
# A link that is no intron has a `p_error` of NaN.
_LINK = np.dtype([("source", "i8"), ("target", "i8"), ("reads", "i8"), ("p_error", "f8")])


class LocusGraphs(NamedTuple):
    """Covered stretches of the genome, cut at every splice site, and the links that reads take.

    Both are in order along the genome, and so are the loci, which are the connected parts.
    """

    segments: Records
    links: Records


def locus_graphs(found: Realigned, genome: Sequences) -> LocusGraphs:
    """Build the graphs. Exons of either strand that overlap share their segments."""
    placed, junctions = found.placements.outlines(found.placements.placed), found.junctions
    exons = placed.exons()
    shifts = genome.offsets[placed.records["contig"][exons["row"]]]
    depth = Depth(exons["start"] + shifts, exons["end"] + shifts)
    starts, ends = depth.starts, depth.ends
    donors, acceptors = (
        junctions[side] + genome.offsets[junctions["contig"]] for side in ("start", "end")
    )

    def across(positions: Int64s) -> Int64s:
        """Count the exons that have a base on each side."""
        return starts.searchsorted(positions) - ends.searchsorted(positions, side="right")

    cuts = np.unique(
        np.concatenate((donors, acceptors, starts[across(starts) == 0], ends[across(ends) == 0]))
    )
    depths = depth.total(cuts[:-1], cuts[1:]) / np.diff(cuts)
    lefts, rights = cuts[:-1][depths > 0], cuts[1:][depths > 0]

    joined = np.flatnonzero(across(rights) > 0)
    links = np.empty(len(joined) + len(junctions), _LINK)
    links["source"] = np.concatenate((joined, rights.searchsorted(donors)))
    links["target"] = np.concatenate((joined + 1, lefts.searchsorted(acceptors)))
    links["reads"] = np.concatenate((across(rights[joined]), junctions["transcripts"]))
    links["p_error"] = np.concatenate((np.full(len(joined), np.nan), junctions["p_error"]))

    segments = np.empty(len(lefts), _SEGMENT)
    roots, _ = connected_components(len(lefts), np.column_stack((links["source"], links["target"])))
    segments["locus"] = np.unique(roots, return_inverse=True)[1]
    segments["contig"] = contigs = genome.offsets.searchsorted(lefts, side="right") - 1
    segments["start"], segments["end"] = (
        lefts - genome.offsets[contigs],
        rights - genome.offsets[contigs],
    )
    segments["depth"] = depths[depths > 0]
    return LocusGraphs(segments, links[np.lexsort((links["target"], links["source"]))])
