"""What a run found out about its library, as rows for a table."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import INTRON
from spliceweave.core.bases import decode, encode, reverse_complement
from spliceweave.reads.library import (
    EITHER_END,
    FIVE_PRIME,
    ORIENTATIONS,
    THREE_PRIME,
    has_adapter,
)
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.ends import library_of, read_directions
from spliceweave.splicing.placements import Placements

_END_WORDS = {FIVE_PRIME: "5'", THREE_PRIME: "3'", EITHER_END: "either"}


class LibraryFeature(NamedTuple):
    """A row of `library.tsv`. `share` is `reads` as a part of those that could have shown it."""

    feature: str
    value: str
    end: str
    reads: int
    share: float


def library_features(placements: Placements, reads: Reads) -> list[LibraryFeature]:
    """List the adapters, and count tails, internal priming, ligated reads and the orientation."""
    library, total = library_of(placements, reads), len(reads.sequences)
    owners, records = reads.tails.cdnas()[:, 0], placements.records

    def row(feature: str, value: str, end: str, numbers: np.ndarray, of: int) -> LibraryFeature:
        count = int(np.count_nonzero(np.bincount(numbers)))
        return LibraryFeature(feature, value, end, count, count / max(of, 1))

    features = []
    for number, (sequence, end, _) in enumerate(library.adapters):
        as_on_rna = decode(reverse_complement(encode(sequence))) if end == THREE_PRIME else sequence
        carriers = owners[has_adapter(reads.tails.ends, number).any(axis=1)]
        features.append(row("adapter", as_on_rna, _END_WORDS[end], carriers, total))

    is_primary = placements.placed & ~records["supplementary"]
    placed = records[placements.placed]
    for feature, field in (("tail", "tailed"), ("internal priming", "primed")):
        features.append(
            row(feature, "", "3'", placed["transcript"][placed[field]], is_primary.sum())
        )
    features.append(row("ligated", "", "", reads.tails.further[:, 0], total))

    is_spliced = placements.lengths_of(INTRON) > 0
    spliced = records[is_primary & is_spliced & (records["strand"] != 0)]
    agree = spliced["transcript"][
        read_directions(spliced) == (ORIENTATIONS[library.orientation] or 1)
    ]
    return [*features, row("orientation", library.orientation, "", agree, len(spliced))]
