"""Telling faint genes from scraps of unspliced RNA, internal priming and wrong strands."""

from collections.abc import Sequence

import numpy as np

from spliceweave.annotation.assembly import Path
from spliceweave.annotation.background import Background
from spliceweave.annotation.evidence import Line
from spliceweave.core.sequences import offsets_of
from spliceweave.splicing.coverage import Depth


def doubt_shadows(paths: Sequence[Path], line: Line, depth: Depth, noise: Background) -> None:
    """Lower the confidence of paths whose every exon has more reads on the other strand."""
    stranded = [path for path in paths if path.start < 2 * line.length]
    if not stranded:
        return
    exons = [path.exons for path in stranded]
    middles = np.array([(start + end) // 2 for own in exons for start, end in own])
    firsts = offsets_of([len(own) for own in exons])[:-1]
    opposite = np.minimum.reduceat(depth.at(2 * line.length - middles - 1), firsts)
    for path, others in zip(stranded, opposite.tolist(), strict=True):
        if others > (reads := max(round(path.reads), 1)):
            path.confidence = min(path.confidence, noise.belief(reads, others))


def doubt_scraps(paths: Sequence[Path], line: Line, unspliced: Background) -> None:
    """Lower the confidence of the paths without an intron or a protein.

    Inside a spliced gene of either strand, such a path must have more reads than that gene sheds.
    Elsewhere each read may be a scrap, as often as the run's lone ones are seen to be. A read that
    was primed at a run of A counts for nothing.
    """
    singles = [path for path in paths if not path.introns]
    spliced = [path for path in paths if path.introns]
    spans = np.array([line.forward([(p.start, p.end)])[1][0] for p in spliced]).reshape(-1, 2)
    reads = np.array([path.reads for path in spliced])
    middles = [sum(line.forward(path.exons)[1][0]) // 2 for path in singles]
    hosts = np.zeros(len(singles))
    for bounds, sign in zip(spans.T, (1, -1), strict=True):
        order = np.argsort(bounds)
        hosts += sign * np.append(0, reads[order].cumsum())[bounds[order].searchsorted(middles)]
    suspects = [
        (path, round(host), sum(piece.reads - piece.primed for piece in path.pieces))
        for path, host in zip(singles, hosts.tolist(), strict=True)
        if not path.is_gene_like
    ]
    scrap_share = sum(host > 0 or not clean for _, host, clean in suspects) / (len(singles) + 1)
    for path, host, clean in suspects:
        belief = unspliced.belief(clean, host) if host >= clean else 1 - scrap_share**clean
        path.confidence = min(path.confidence, belief)
