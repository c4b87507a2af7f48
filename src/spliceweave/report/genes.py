"""The report's gene table and pictures, packed so that the page opens only what is looked at."""

import base64
import json
import zlib
from collections import Counter
from typing import Any

from spliceweave.annotation.events import EventKind
from spliceweave.annotation.loci import Locus
from spliceweave.annotation.models import GeneModel
from spliceweave.annotation.spans import total_length
from spliceweave.report.gene_picture import draw_gene
from spliceweave.report.words import bases, percent, region

GENES_PER_PACK = 100

_ORF_WORDS = {
    "complete": "complete",
    "5prime_partial": "no start",
    "3prime_partial": "no stop",
    "internal": "no start or stop",
}


class GeneGallery:
    """Takes genes one at a time, and keeps only their packed pictures and their table rows.

    Attributes:
        events: The number of events of each kind.
        modelled: The number of genes with an isoform.
        orfs: The number of isoforms with each kind of ORF.
        novelty: The number with each label, if there was an annotation to compare with.
        alternative: The number of genes with an event.
        showcase: The gene to open first, as (merit, number): one with clear events, yet legible.
    """

    def __init__(self) -> None:
        self.events = Counter(dict.fromkeys(EventKind, 0))
        self.modelled = self.alternative = 0
        self.orfs, self.novelty = Counter[str](), Counter[str]()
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
        self.modelled += bool(locus.models)
        self.orfs.update(model.orf for model in locus.models)
        self.novelty.update(model.novelty for model in locus.models if model.novelty)
        assigned = {name for names in locus.members for name in names}
        shapes = [model.isoform for model in locus.models] or locus.transcripts
        self.showcase = max(self.showcase, (_merit(locus), len(self)))
        self._rows.append(
            [
                locus.name,
                locus.contig,
                locus.start + 1,
                locus.end,
                locus.strand,
                len(locus.transcripts),
                max(len(isoform.exons) for isoform in shapes),
                [kinds.count(kind) for kind in EventKind] if kinds else [],
                [model.isoform.name for model in locus.models],
                locus.members,
                [each.name for each in locus.transcripts if each.name not in assigned],
            ]
        )
        events: list[tuple[object, ...]] = [
            (kind, region(start, end), bases(end - start), included.support, excluded.support)
            for start, end, kind, included, excluded in locus.events
        ]
        shares = [percent(event.inclusion) for event in locus.events]
        events = [(*event, share) for event, share in zip(events, shares, strict=True)]
        self._waiting.append([draw_gene(locus), events, [*map(_model_cells, locus.models)]])
        if len(self._waiting) == GENES_PER_PACK:
            self._packs.append(_pack(self._waiting))
            self._waiting = []

    def table(self) -> str:
        """Return the packed rows."""
        return _pack(self._rows)

    def packs(self) -> list[str]:
        """Return the packed pictures and events, of `GENES_PER_PACK` genes each."""
        return [*self._packs, _pack(self._waiting)]


def _model_cells(model: GeneModel) -> list[str]:
    isoform = model.isoform
    residues = (total_length(isoform.coding) - model.phase) // 3 - model.has_stop
    protein = f"{residues:,} aa, {_ORF_WORDS[model.orf]}" if isoform.coding else "non-coding"
    label = ": ".join(filter(None, (model.novelty.replace("_", " "), model.reference)))
    ends = ("neither", "3′"), ("5′", "both")
    return [
        f"{isoform.name} ({label})" if label else isoform.name,
        protein,
        ends[model.proven_start][model.proven_end],
        bases(total_length(isoform.exons)),
        f"{model.reads:,.1f}",
        f"{model.confidence:.2f}",
    ]


def _merit(locus: Locus) -> float:
    support = {e.kind: min(e.included.support, e.excluded.support, 4) for e in locus.events}
    clutter = 1 + (len(locus.models) / 8) ** 2
    return (sum(support.values()) + min(len(locus.transcripts), 99) / 100) / clutter


def _pack(value: object) -> str:
    """Return JSON, deflated, in base64: small, and with nothing that could end its element."""
    text = json.dumps(value, separators=(",", ":"), check_circular=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()
