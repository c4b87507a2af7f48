"""Comparing isoforms with an existing annotation."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from spliceweave.annotation.models import Annotation, GeneModel
from spliceweave.annotation.spans import shared_bases, total_length
from spliceweave.core.annotation import Isoform

_BIN = 10_000


class KnownIsoforms:
    """An annotation, in which to look up isoforms by their place."""

    def __init__(self, isoforms: Iterable[Isoform]) -> None:
        self._bins: dict[tuple[str, int], list[Isoform]] = defaultdict(list)
        for isoform in isoforms:
            for key in _bins_of(isoform):
                self._bins[key].append(isoform)

    def overlapping(self, isoform: Isoform) -> dict[Isoform, int]:
        """Return those that are not on the other strand, with the bases that each shares."""
        near = dict.fromkeys(each for key in _bins_of(isoform) for each in self._bins.get(key, ()))
        shares = {
            known: shared_bases(known.exons, isoform.exons)
            for known in near
            if known.strand * isoform.strand >= 0
        }
        return {known: shared for known, shared in shares.items() if shared}

    def match(self, isoform: Isoform) -> Isoform | None:
        """Return the closest with the same introns. Without any, they must share half of each."""
        introns, matches = isoform.introns, []
        for known, shared in self.overlapping(isoform).items():
            likeness = shared / max(total_length(known.exons), total_length(isoform.exons))
            if known.introns == introns and (introns or likeness >= 0.5):
                matches.append((likeness, known))
        return max(matches)[1] if matches else None

    def gene_of(self, isoform: Isoform) -> str:
        """Name the gene that shares the most splice sites, or half of the shorter one's bases."""
        sites, merits = _sites(isoform), []
        for known, shared in self.overlapping(isoform).items():
            common = len(sites & _sites(known))
            if common or 2 * shared >= min(map(total_length, (known.exons, isoform.exons))):
                merits.append((common, shared, known.gene or known.name))
        return max(merits)[2] if merits else ""


def _bins_of(isoform: Isoform) -> Iterator[tuple[str, int]]:
    bins = {n for start, end in isoform.exons for n in range(start // _BIN, end // _BIN + 1)}
    return ((isoform.contig, number) for number in sorted(bins))


def _sites(isoform: Isoform) -> set[tuple[int, int]]:
    return {site for intron in isoform.introns for site in enumerate(intron)}


def with_novelty(annotation: Annotation, reference: Iterable[Isoform]) -> Annotation:
    """Label each model. A gene is new only if none of its isoforms belongs to a known one."""
    known, homes = KnownIsoforms(reference), defaultdict[str, Counter[str]](Counter)
    genes = [known.gene_of(model.isoform) for model in annotation.models]
    for model, gene in zip(annotation.models, genes, strict=True):
        homes[model.isoform.gene].update([gene] if gene else [])

    def labelled(model: GeneModel, gene: str) -> GeneModel:
        if match := known.match(model.isoform):
            return model._replace(novelty="known", reference=match.name)
        if home := homes[model.isoform.gene]:
            return model._replace(
                novelty="new_isoform", reference=gene or home.most_common(1)[0][0]
            )
        return model._replace(novelty="new_gene")

    return replace(annotation, models=list(map(labelled, annotation.models, genes)))
