"""Genome against genome (Harris 2007): seed, extend to HSPs, chain, extend with gaps, interpolate.

Work is cut by the sequences alone, so the result is the same on any number of threads.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment
from spliceweave.core.bases import Codes, plain, reverse_complement
from spliceweave.core.checks import (
    check_rounded_scoring,
    check_threads,
    check_type,
    checked_sequences,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.genomes.bounds import LONGEST_SEQUENCE
from spliceweave.genomes.exact import exact_finder
from spliceweave.genomes.gapped import Extender, as_alignments, rescored
from spliceweave.genomes.interpolation import HspFinder, interpolate
from spliceweave.genomes.limits import (
    Census,
    QueryLimit,
    Skipped,
    best_hsps,
    within_depth,
    word_count_keeping,
)
from spliceweave.genomes.selection import best_chain, limit_depth
from spliceweave.genomes.settings import QUERY_STRANDS, GenomeSettings
from spliceweave.genomes.significance import (
    Statistics,
    base_shares,
    estimate_statistics,
    ungapped_lambda,
)
from spliceweave.genomes.ydrop import ScoredPair
from spliceweave.seeding.hsps import Hsps, search_spans, sorted_hsps
from spliceweave.seeding.index import SeedIndex

_SPAN = 1 << 18  # The query bases that one job seeds.
_BATCH = 1 << 23  # Short queries are taken together, up to so many bases.


class QueryStrand(NamedTuple):
    """The number of a query, and whether its reverse complement is meant."""

    query: int
    reverse: bool


class GenomeAligner:
    """Aligns query sequences to a target. `skipped` adds up what all its searches left out."""

    def __init__(
        self,
        target: Sequences,
        queries: Sequences,
        scoring: Scoring | None = None,
        settings: GenomeSettings | None = None,
        index: SeedIndex | None = None,
    ) -> None:
        """Check the scores, and index the target unless `index` already does."""
        self.target, self.queries = target, queries
        self.scoring = scoring or Scoring.hoxd70()
        self.settings = settings = settings or GenomeSettings()
        check_type(settings, GenomeSettings, "settings")
        self.skipped = Skipped()
        if max(target.lengths.max(initial=0), queries.lengths.max(initial=0)) > LONGEST_SEQUENCE:
            raise SpliceweaveError("a sequence has 2³² bases or more", "Split it.")
        self._scores = settings.for_gaps(self.scoring)
        ungapped_lambda(np.rint(self.scoring.matrix), np.outer(*self._shares))
        self.index = index or settings.index(target)
        load = len(self.index.positions) / len(self.index.starts)
        self._hsp_settings = settings.for_hsps(self.scoring, load)
        if settings.word_percent is not None:
            limit = word_count_keeping(self.index, settings.word_percent)
            self._hsp_settings = self._hsp_settings._replace(max_occurrences=limit)
        self._hsp_table = settings.hsp_table(self.scoring)
        self._census = Census(target, settings.masking) if settings.masking else None
        self._searched = self._census.target if self._census else target

    @cached_property
    def statistics(self) -> Statistics:
        """The constants behind the E-values."""
        gaps = (self._scores.open, self._scores.extend) if self.settings.gapped else None
        return estimate_statistics(np.rint(self.scoring.matrix), gaps, *self._shares)

    def log10_evalue(self, alignment: Alignment) -> float:
        """Give log₁₀ of how many as good its query would have with the whole target by chance."""
        searched = len(self.queries[alignment.query]) * len(QUERY_STRANDS[self.settings.strand])
        return self.statistics.log10_evalue(alignment.score, len(self.target.codes), searched)

    def strands(self) -> list[QueryStrand]:
        """List the strands to search, in the order of the output."""
        sides = QUERY_STRANDS[self.settings.strand]
        return [QueryStrand(query, side) for query in range(len(self.queries)) for side in sides]

    def alignments(
        self,
        threads: int = 1,
        progress: Progress = no_progress,
        strands: Iterable[QueryStrand] | None = None,
    ) -> Iterator[Alignment]:
        """Yield the alignments of all or some strands: by strand, then along the target."""
        check_threads(threads)
        strands = self.strands() if strands is None else list(strands)
        lengths = self.queries.lengths[[strand.query for strand in strands]]
        done, total, settings = 0, int(lengths.sum()), self.settings

        def advance(bases: int) -> None:
            nonlocal done
            done += bases
            progress(done, total)

        for batch in self._batches(strands):
            found = self._align_batch(batch, threads, advance)
            if settings.depth_limit and settings.gapped:
                found = self._limit_depths(found, settings.depth_limit)
            if settings.max_evalue is not None:
                highest = np.log10(settings.max_evalue)
                found = (each for each in found if self.log10_evalue(each) <= highest)
            if self._census:
                found = list(found)
                self._census.add(found)
            yield from found

    def _batches(self, strands: list[QueryStrand]) -> Iterator[list[QueryStrand]]:
        """Group the strands that are searched at once. With masking, each waits for the last."""
        if self.settings.limits_queries:
            units = [list(both) for _, both in groupby(strands, lambda strand: strand.query)]
        else:
            units = [[strand] for strand in strands]
        sizes = np.array([len(unit) * len(self.queries[unit[0].query]) for unit in units])
        for numbers in _runs(sizes, 0 if self._census else _BATCH):
            yield [strand for number in numbers for strand in units[number]]

    def _align_batch(
        self, batch: list[QueryStrand], threads: int, advance: Callable[[int], None]
    ) -> Iterable[Alignment]:
        codes = self._codes_of(batch)
        by_strand = self._find_hsps(batch, codes, threads, advance)
        if self.settings.limits_queries:
            by_strand = self._limit_by_query(batch, by_strand)
        pairs = (
            (batch[number], codes[number], part)
            for number, hsps in by_strand
            for part in self._by_target(hsps)
        )
        for found, skipped in map_in_order(lambda job: self._align_pair(*job), pairs, threads):
            self.skipped.hsps += skipped
            yield from found

    def _limit_depths(self, found: Iterable[Alignment], limit: QueryLimit) -> Iterator[Alignment]:
        for (query, _), group in groupby(found, lambda each: (each.query, each.reverse)):
            alignments = list(group)
            kept = within_depth(alignments, len(self.queries[query]), limit)
            self.skipped.queries += len(kept) < len(alignments)
            yield from kept

    @cached_property
    def _shares(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return base_shares(self.target.codes), base_shares(self.queries.codes)

    def _strand(self, query: int, reverse: bool) -> Codes:
        """Return the codes that are scored."""
        return _other_strand(self.queries[query]) if reverse else self.queries[query]

    def _searcher(self, batch: list[QueryStrand], codes: Codes) -> HspFinder:
        """Return the search for HSPs of these strands, which lie end to end in `codes`."""
        return lambda index, target, spans, settings: search_spans(
            index, target, codes, spans, self._hsp_table, settings
        )

    def _codes_of(self, batch: list[QueryStrand]) -> Sequences:
        """Lay strands end to end. A long one is not copied, or only once if it is reversed."""
        parts = [self._strand(*strand) for strand in batch]
        codes = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return Sequences([""] * len(parts), codes, offsets_of([len(part) for part in parts]))

    def _find_hsps(
        self,
        batch: list[QueryStrand],
        strands: Sequences,
        threads: int,
        advance: Callable[[int], None],
    ) -> Iterator[tuple[int, Hsps]]:
        """Yield the number and the HSPs of each strand that has some."""
        bounds, settings = strands.offsets.tolist(), self.settings
        searcher = self._searcher(batch, strands.codes)
        if settings.exact:
            searcher = exact_finder(strands.codes, settings.exact)
        spans = np.array(
            [
                (low, high, start, min(start + _SPAN, high), number)
                for number, (low, high) in enumerate(pairwise(bounds))
                for start in range(low, high, _SPAN)
            ]
        ).reshape(-1, 5)

        def search(job: NDArray[np.int64]) -> tuple[NDArray[np.int64], list[Hsps], Skipped]:
            hsps, frequent = searcher(
                self.index, self._searched, job[:, :4].copy(), self._hsp_settings
            )
            parts = np.split(hsps, np.searchsorted(hsps["query"], np.arange(1, len(job))))
            parts = [best_hsps(part, settings.best_hsps, settings.best_hsp_bases) for part in parts]
            kept = [limit_depth(part, settings.max_depth) for part in parts]
            too_deep = sum(map(len, parts)) - sum(map(len, kept))
            return job, kept, Skipped(int(frequent.sum()), too_deep)

        def by_span() -> Iterator[tuple[int, Hsps]]:
            jobs = (spans[numbers] for numbers in _runs(spans[:, 3] - spans[:, 2], _SPAN))
            for job, parts, skipped in map_in_order(search, jobs, threads):
                self.skipped.words += skipped.words
                self.skipped.hsps += skipped.hsps
                advance(int((job[:, 3] - job[:, 2]).sum()))
                yield from zip(job[:, 4].tolist(), parts, strict=True)

        for number, parts in groupby(by_span(), lambda item: item[0]):
            hsps = np.concatenate([part for _, part in parts])
            if len(hsps):
                hsps["query"] = 0
                yield number, sorted_hsps(hsps)

    def _limit_by_query(
        self, batch: list[QueryStrand], found: Iterable[tuple[int, Hsps]]
    ) -> Iterator[tuple[int, Hsps]]:
        """Apply the limits that count the HSPs of a query's two strands together."""
        settings = self.settings
        most, keep = settings.hsp_limit or (np.inf, False)
        for _, group in groupby(found, lambda item: batch[item[0]].query):
            numbers, parts = zip(*group, strict=True)
            hsps = np.concatenate(parts)
            hsps["query"] = np.repeat(numbers, [len(part) for part in parts])
            if len(hsps) > most:
                self.skipped.queries += 1
                hsps = hsps[: int(most) if keep else 0]
            hsps = best_hsps(hsps, settings.best_hsps, settings.best_hsp_bases)
            for number in np.unique(hsps["query"]).tolist():
                yield number, hsps[hsps["query"] == number]

    def _by_target(self, hsps: Hsps) -> list[Hsps]:
        hsps = hsps[np.argsort(hsps["target_start"], kind="stable")]
        targets = np.searchsorted(self.target.offsets, hsps["target_start"], "right")
        return np.split(hsps, np.flatnonzero(np.diff(targets)) + 1)

    def _align_pair(
        self, strand: QueryStrand, query: Codes, hsps: Hsps
    ) -> tuple[list[Alignment], int]:
        """Run the later stages for one strand and target sequence, and count the HSPs skipped."""
        settings, skipped = self.settings, 0
        number = int(np.searchsorted(self.target.offsets, hsps["target_start"][0], "right")) - 1
        hsps["target_start"] -= self.target.offsets[number]
        pair = ScoredPair(self.target[number], query, self._scores)
        if settings.exact:
            hsps["score"] = [each.score for each in as_alignments(hsps, pair)]
        if settings.chain is not None:
            hsps = best_chain(hsps, settings.chain)
        if settings.gapped:
            target = self._searched[number]
            extender = Extender(target, query, self._scores, depth=settings.max_depth)
            found = self._extend(extender, strand, hsps)
            skipped = extender.skipped
            if self._census:  # The output shows the bases that masking hid.
                found = [rescored(each, pair) for each in found]
        else:
            found = as_alignments(hsps, pair)
        found.sort(key=lambda each: (each.target_start, each.query_start))
        place = partial(replace, reverse=strand.reverse, target=number, query=strand.query)
        return [place(alignment) for alignment in found], skipped

    def _extend(self, extender: Extender, strand: QueryStrand, hsps: Hsps) -> list[Alignment]:
        """Extend HSPs with gaps, and interpolate between the results."""
        settings, found = self.settings, []
        if not strand.reverse and _are_identical(extender.target, self.queries[strand.query]):
            diagonal = extender.take_diagonal()
            found += (
                [diagonal] if settings.trivial and diagonal.score >= settings.lowest_score else []
            )
        found += extender.extend(hsps, settings.lowest_score)
        if settings.inner:
            inner = self._hsp_settings._replace(threshold=settings.inner)
            search, costs = self._searcher([strand], extender.query), settings.chain or (0, 0)
            found += interpolate(extender, found, search, inner, settings.unmask, costs)
        return found


def align_genomes(
    target: Sequences,
    queries: Sequences,
    scoring: Scoring | None = None,
    settings: GenomeSettings | None = None,
    threads: int = 1,
) -> list[Alignment]:
    """Return the local alignments of two genomes, by default as LASTZ would find them."""
    target, queries = checked_sequences(target, "target"), checked_sequences(queries, "queries")
    if scoring is not None:
        check_rounded_scoring(scoring)
    return list(GenomeAligner(target, queries, scoring, settings).alignments(threads))


def _are_identical(first: Codes, second: Codes) -> bool:
    return len(first) == len(second) and np.array_equal(plain(first), plain(second))


def _runs(sizes: NDArray[np.int64], limit: int) -> Iterator[list[int]]:
    """Group consecutive items into runs no larger than `limit`, unless one item is."""
    run: list[int] = []
    total = 0
    for number, size in enumerate(sizes.tolist()):
        if run and total + size > limit:
            yield run
            run, total = [], 0
        run.append(number)
        total += size
    if run:
        yield run


def _other_strand(codes: Codes) -> Codes:
    """Reverse and complement piece by piece, so that a chromosome is never held three times."""
    other = np.empty(len(codes), np.uint8)
    for start in range(0, len(codes), _BATCH):
        piece = reverse_complement(codes[start : start + _BATCH])
        other[len(codes) - start - len(piece) : len(codes) - start] = piece
    return other
