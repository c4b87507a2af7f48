"""The report's gene table and pictures, packed so that the page opens only what is looked at."""

import base64
import json
import zlib
from collections import Counter
from typing import Any

from spliceweave.annotation.events import EventKind
from spliceweave.annotation.loci import Locus
from spliceweave.report.gene_picture import draw_gene
from spliceweave.report.words import bases, percent, region

GENES_PER_PACK = 100


class GeneGallery:
    """Takes genes one at a time, and keeps only their packed pictures and their table rows.

    Attributes:
        events: The number of events of each kind.
        alternative: The number of genes with an event.
        showcase: The gene to open first, as (merit, number): one with clear events, yet legible.
    """

    def __init__(self) -> None:
        self.events = Counter(dict.fromkeys(EventKind, 0))
        self.alternative = 0
        self.showcase = (0.0, 0)
        self._rows: list[list[Any]] = []
        self._packs: list[str] = []
        self._waiting: list[Any] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, locus: Locus) -> None:
        """Draw a gene. report.js reads the rows and packs in the order of their fields here."""
        kinds = [event.kind for event in locus.events]
        self.events.update(kinds)
        self.alternative += bool(kinds)
        self.showcase = max(self.showcase, (_merit(locus), len(self)))
        self._rows.append(
            [
                locus.name,
                locus.contig,
                locus.start + 1,
                locus.end,
                locus.strand,
                len(locus.transcripts),
                max(len(isoform.exons) for isoform in locus.isoforms),
                [kinds.count(kind) for kind in EventKind] if kinds else [],
                [isoform.names for isoform in locus.isoforms],
            ]
        )
        events = [
            (kind, region(start, end), bases(end - start), included.support, excluded.support)
            for start, end, kind, included, excluded in locus.events
        ]
        shares = [percent(event.inclusion) for event in locus.events]
        self._waiting.append(
            [draw_gene(locus), [(*e, s) for e, s in zip(events, shares, strict=True)]]
        )
        if len(self._waiting) == GENES_PER_PACK:
            self._packs.append(_pack(self._waiting))
            self._waiting = []

    def table(self) -> str:
        """Return the packed rows."""
        return _pack(self._rows)

    def packs(self) -> list[str]:
        """Return the packed pictures and events, of `GENES_PER_PACK` genes each."""
        return [*self._packs, _pack(self._waiting)]


def _merit(locus: Locus) -> float:
    support = {e.kind: min(e.included.support, e.excluded.support, 4) for e in locus.events}
    clutter = 1 + (len(locus.isoforms) / 8) ** 2
    return (sum(support.values()) + min(len(locus.transcripts), 99) / 100) / clutter


def _pack(value: object) -> str:
    """Return JSON, deflated, in base64: small, and with nothing that could end its element."""
    text = json.dumps(value, separators=(",", ":"), check_circular=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()
