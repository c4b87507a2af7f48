"""Exact matches in place of HSPs: an extension that may not drop at all ends at a mismatch."""

import numpy as np

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import CODE_COUNT, MASKED, Codes, N
from spliceweave.core.sequences import Sequences
from spliceweave.genomes.interpolation import HspFinder
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.hsps import HspSearch, search_spans
from spliceweave.seeding.index import SeedIndex

_BASES = np.arange(CODE_COUNT) % MASKED
_TABLE = np.where((_BASES[:, None] == _BASES) & (_BASES < N), 1, -1).astype(np.int32)


def exact_finder(codes: Codes, shortest: int) -> HspFinder:
    """Return the search for exact matches in any case, whose scores are their lengths."""

    def find(
        index: SeedIndex, target: Sequences, spans: Int64s, settings: HspSettings
    ) -> HspSearch:
        settings = settings._replace(x_drop=0, threshold=shortest, entropy=False, scale_up_to=0)
        return search_spans(index, target, codes, spans, _TABLE, settings)

    return find
