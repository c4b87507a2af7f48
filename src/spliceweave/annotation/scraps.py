"""Telling single-exon genes from scraps of unspliced RNA, and from internal priming."""

from collections.abc import Callable, Sequence

import numpy as np

from spliceweave.annotation.assembly import Path
from spliceweave.annotation.background import Background
from spliceweave.annotation.evidence import Line


def doubt_scraps(
    paths: Sequence[Path], line: Line, unspliced: Background, is_coding: Callable[[Path], bool]
) -> None:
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
        if not is_coding(path)
    ]
    scrap_share = sum(host > 0 or not clean for _, host, clean in suspects) / (len(singles) + 1)
    for path, host, clean in suspects:
        if host >= clean:
            path.confidence *= unspliced.belief(clean, host)
        else:
            path.confidence *= 1 - scrap_share**clean
