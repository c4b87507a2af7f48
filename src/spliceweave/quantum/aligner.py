"""The genome aligner with a quantum ancestor as its query. Only the seeding differs."""

from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, Codes, N, reverse_complement
from spliceweave.core.checks import (
    check_number,
    check_rounded_scoring,
    check_type,
    checked_sequences,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.genomes.align import GenomeAligner, QueryStrand
from spliceweave.genomes.interpolation import HspFinder
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.genomes.significance import base_shares
from spliceweave.quantum.ancestor import Ancestor
from spliceweave.quantum.ball import ball_threshold, ball_words
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.hsps import HspSearch, search_words
from spliceweave.seeding.index import SeedIndex
from spliceweave.seeding.pattern import Seed

_LARGEST_BALL = 4096


class QuantumAligner(GenomeAligner):
    """Aligns an ancestor to a target, by its own scores. `queries` is its likeliest bases."""

    def __init__(
        self,
        target: Sequences,
        ancestor: Ancestor,
        settings: GenomeSettings | None = None,
        ball: int | None = None,
        index: SeedIndex | None = None,
    ) -> None:
        """`ball` is the lowest score of a seed word.

        By default it is set so that as many words are looked up as for a query of DNA.
        """
        _check_ancestor(ancestor)
        target = checked_sequences(target, "target")
        if ball is not None:
            check_number(ball, "ball")
        self._symbols = replace(ancestor.bases, codes=ancestor.symbols)
        self._last_symbol = np.uint8(len(ancestor.alphabet) - 1)
        super().__init__(target, ancestor.bases, ancestor.scoring, settings, index)
        counts = self._symbol_counts.copy()
        counts[len(counts) // 2] = 0  # The unknown base never seeds.
        self._threshold_for = cache(partial(ball_threshold, table=self._hsp_table, counts=counts))
        self._ball = ball
        if ball is not None and ball < (
            lowest := self._threshold_for(self.settings.seed, size=_LARGEST_BALL)
        ):
            raise SpliceweaveError(
                f"a ball of score {ball} holds over {_LARGEST_BALL} words on average",
                f"Give at least {lowest}.",
            )

    @cached_property
    def _symbol_counts(self) -> NDArray[np.int64]:
        counts = np.bincount(self._symbols.codes, minlength=int(self._last_symbol) + 1) + 1
        return counts + counts[::-1]

    @cached_property
    def _shares(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return base_shares(self.target.codes), self._symbol_counts / self._symbol_counts.sum()

    def _strand(self, query: int, reverse: bool) -> Codes:
        return self._last_symbol - self._symbols[query][::-1] if reverse else self._symbols[query]

    @cached_property
    def _reversed(self) -> list[Codes]:
        return [reverse_complement(bases) for _, bases in self.queries.items()]

    def _searcher(self, batch: list[QueryStrand], codes: Codes) -> HspFinder:
        parts = [(self._reversed if reverse else self.queries)[query] for query, reverse in batch]
        return partial(self._search, codes, parts[0] if len(parts) == 1 else np.concatenate(parts))

    def _search(
        self,
        symbols: Codes,
        bases: Codes,
        index: SeedIndex,
        target: Sequences,
        spans: NDArray[np.int64],
        settings: HspSettings,
    ) -> HspSearch:
        """Do what `search_spans` does, with balls in place of transitions."""
        seed, table, found = index.seed, self._hsp_table, []
        threshold = self._ball if index is self.index else None
        if threshold is None:
            threshold = self._threshold_for(seed, size=len(seed.flips(settings.transitions)))
        for number, (low, high, start, stop) in enumerate(spans.tolist()):
            covered = bases[start : min(stop + len(seed) - 1, high)]
            starts = start - low + _seeding_places(covered, seed, index.unmask)
            query = symbols[low:high]
            words = ball_words(seed, table, query, starts, threshold)
            found.append(
                search_words(index, target, query, words, table, settings, bases=bases[low:high])
            )
            found[-1].hsps["query"] = number
        return HspSearch(*map(np.concatenate, zip(*found, strict=True)))


def _check_ancestor(ancestor: Ancestor) -> None:
    remedy = "Take the `ancestor` of what `reconstruct_ancestor` returns."
    check_type(ancestor, Ancestor, "ancestor", remedy)
    checked_sequences(ancestor.bases, "the ancestor")
    check_rounded_scoring(ancestor.scoring, columns=len(ancestor.alphabet))
    symbols = np.asarray(ancestor.symbols)
    fits = symbols.shape == ancestor.bases.codes.shape and symbols.dtype == np.uint8
    if not fits or symbols.max(initial=0) >= len(ancestor.alphabet):
        raise SpliceweaveError("the ancestor lacks a symbol of its alphabet for each base", remedy)


def _seeding_places(bases: Codes, seed: Seed, unmask: bool) -> NDArray[np.int64]:
    """List where a word starts that has no unknown or masked base."""
    barred = offsets_of((bases % MASKED if unmask else bases) >= N)
    return np.flatnonzero(barred[len(seed) :] == barred[: -len(seed)])
