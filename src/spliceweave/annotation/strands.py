"""A strand for the reads that have none: that of the gene they lie in, or else of their ORF."""

import numpy as np

from spliceweave.annotation.coding import CodingModel
from spliceweave.annotation.evidence import Evidence, Line, Strands, best_of_each
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, reverse_complement
from spliceweave.splicing.coverage import Depth

_MOST_EXAMPLES = 600


def learn_coding(evidence: Evidence, line: Line, genetic_code: int) -> CodingModel:
    """Train on the longest read of each of some loci, so that no deep gene outweighs the others."""
    model, rnas = CodingModel.default(genetic_code), []
    starts, strands = evidence.starts[evidence.firsts], evidence.rows["strand"]
    loci = Depth(starts, evidence.ends[evidence.lasts]).block_of(starts)
    lengths = np.bincount(evidence.owners, evidence.ends - evidence.starts)
    longest = best_of_each(loci, np.abs(strands).astype(np.int64), lengths, starts)
    for row in longest[:: len(longest) // _MOST_EXAMPLES + 1].tolist():
        rna = line.spell(evidence.exons_of(row))
        rnas.append(
            reverse_complement(rna) if (strands[row] or _orf_strand(rna, model)) < 0 else rna
        )
    return model.trained(rnas)


def settle_strands(evidence: Evidence, line: Line, model: CodingModel) -> Strands:
    """Return each row's strand, which stays 0 only where nothing at all tells it."""
    strands, owners = evidence.rows["strand"].copy(), evidence.owners
    if strands.all():
        return strands
    is_loose = strands[owners] == 0
    rows, places = np.unique(owners[is_loose], return_inverse=True)
    exons = evidence.starts[is_loose], evidence.ends[is_loose]
    lengths = np.bincount(places, exons[1] - exons[0])
    votes, touches = np.zeros(len(rows)), np.zeros(len(rows))
    for strand in (1, -1):
        own = strands[owners] == strand
        depth = Depth(evidence.starts[own], evidence.ends[own])
        covered = np.bincount(places, Depth(*depth.blocks()).total(*exons))
        votes += strand * np.bincount(places, depth.total(*exons)) * (2 * covered >= lengths)
        touches += strand * covered
    strands[rows] = np.sign(votes)

    rows, touches = rows[votes == 0], touches[votes == 0]
    starts = evidence.starts[evidence.firsts[rows]]
    depth = Depth(starts, evidence.ends[evidence.lasts[rows]])
    clusters: Int64s = depth.block_of(starts)
    most_spliced = rows[best_of_each(clusters, evidence.rows["exons"][rows], starts)]
    found = np.sign(np.bincount(clusters, touches))
    for cluster, (start, end) in enumerate(zip(*depth.blocks(), strict=True)):
        bounds = [bound for exon in evidence.exons_of(most_spliced[cluster]) for bound in exon]
        bounds[0], bounds[-1] = int(start), int(end)
        rna = line.spell(list(zip(bounds[::2], bounds[1::2], strict=True)))
        found[cluster] = _orf_strand(rna, model) or found[cluster]
    strands[rows] = found[clusters]
    return strands


def _orf_strand(bases: Codes, model: CodingModel) -> int:
    orfs = model.find_orf(bases), model.find_orf(reverse_complement(bases))
    forward, backward = (orf.score if orf else 0 for orf in orfs)
    return (forward > backward) - (forward < backward)
