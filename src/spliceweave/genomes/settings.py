"""The settings of genome alignment. Their defaults are LASTZ's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import CODE_COUNT, MASKED, N
from spliceweave.core.checks import (
    check_choice,
    check_count,
    check_number,
    check_pair,
    check_type,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.genomes.limits import QueryLimit
from spliceweave.genomes.ydrop import GappedScores
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.index import DEFAULT_WORD_BITS, SeedIndex, build_index
from spliceweave.seeding.pattern import Seed

QUERY_STRANDS = {"both": (False, True), "plus": (False,), "minus": (True,)}

_DEFAULT_SEED = Seed.parse("12of19")
_WORST_ROUNDING = 0.05
_LARGEST_DROP = 10**8
_LARGEST_AMBIGUOUS = 10**6
_LIMITS = (
    "min_matches",
    "max_transversions",
    "max_word_count",
    "max_depth",
    "x_drop",
    "y_drop",
    "max_evalue",
)
_THRESHOLDS = ("hsp_threshold", "gapped_threshold", "inner")
_CODES = np.arange(CODE_COUNT)
_AMBIGUOUS = _CODES % MASKED >= N


@dataclass(frozen=True)
class GenomeSettings:
    """How to align two genomes. Thresholds are in the units of the scores.

    Attributes:
        seed: The seed pattern.
        transitions: How many of its `1` places may hold a transition.
        step: Index every n-th word of the target.
        word_bits: The most bits that address the index. A heavier seed is overweight.
        unmask: Whether lower case may seed.
        min_matches: The fewest matches over the length of a seed hit.
        max_transversions: The most transversions there.
        twins: The fewest and the most bases between two hits that are both required.
        max_word_count: Skip words that the target has more often. 0 skips none. The default is
            100 more than 20 times what chance gives.
        strand: Which strands of the query to search.
        extend_hits: Whether to extend hits to HSPs.
        x_drop: The default is ten times the score of A against A.
        hsp_threshold: The lowest score of an HSP.
        entropy: Whether to drop weak HSPs of low complexity.
        max_depth: Skip HSPs under so many better ones or alignments in the query. 0 skips none.
        chain: Keep only the best chain of HSPs, at these costs per change of diagonal and per
            base along it, in hundredths of a score.
        gapped: Whether to extend HSPs with gaps.
        y_drop: The default is the cost of a gap of 300 bases.
        gapped_threshold: The lowest score of an alignment. The default is `hsp_threshold`.
        inner: Unless None or 0, interpolate between alignments with this threshold.
        max_evalue: Drop alignments whose E-value is higher.
        ambiguous: A reward for two ambiguous bases and a penalty for one, which then end no HSP.
        exact: Unless 0, an HSP is an exact match of at least this length, whatever it scores.
        word_percent: Set `max_word_count` so that it keeps this share of the target's words.
        best_hsps: Unless 0, keep only so many of each query's HSPs, and their ties.
        best_hsp_bases: Unless 0, keep only its best HSPs, up to this total length.
        hsp_limit: The most HSPs of a query, and whether one with more keeps its first, or none.
        depth_limit: The most aligned pairs for each base of a query strand, and the same choice.
        masking: Unless 0, hide a target base from later strands once so many alignments span it.
        trivial: Whether to report the alignment of a sequence with an identical one.
    """

    seed: Seed = _DEFAULT_SEED
    transitions: int = 1
    step: int = 1
    word_bits: int = DEFAULT_WORD_BITS
    unmask: bool = False
    min_matches: int = 0
    max_transversions: int | None = None
    twins: tuple[int, int] | None = None
    max_word_count: int | None = None
    strand: Literal["both", "plus", "minus"] = "both"
    extend_hits: bool = True
    x_drop: int | None = None
    hsp_threshold: int = 3000
    entropy: bool = True
    max_depth: int = 64
    chain: tuple[float, float] | None = None
    gapped: bool = True
    y_drop: int | None = None
    gapped_threshold: int | None = None
    inner: int | None = None
    max_evalue: float | None = None
    ambiguous: tuple[int, int] | None = None
    exact: int = 0
    word_percent: float | None = None
    best_hsps: int = 0
    best_hsp_bases: int = 0
    hsp_limit: QueryLimit | None = None
    depth_limit: QueryLimit | None = None
    masking: int = 0
    trivial: bool = True

    def __post_init__(self) -> None:
        check_type(self.seed, Seed, "seed", "Use `Seed.parse`.")
        check_choice(self.strand, QUERY_STRANDS, "strand")
        check_count(self.transitions, "transitions", 0, 2)
        check_count(self.step, "step", 1)
        check_count(self.word_bits, "word_bits", 1, 32)
        for name in _LIMITS:
            if (value := getattr(self, name)) is not None:
                check_number(value, name, 0)
        for name in _THRESHOLDS:
            if (value := getattr(self, name)) is not None:
                check_number(value, name)
        if self.twins is not None:
            check_pair(self.twins, "twins", -math.inf, math.inf, is_range=True)
        if self.chain is not None:
            check_pair(self.chain, "chain", 0, math.inf)
        if self.ambiguous is not None:
            check_pair(self.ambiguous, "ambiguous", 0, _LARGEST_AMBIGUOUS)
        if self.word_percent is not None:
            check_number(self.word_percent, "word_percent", 0, 100)
        for name in ("exact", "best_hsps", "best_hsp_bases", "masking"):
            check_count(getattr(self, name), name, 0)
        for name in ("hsp_limit", "depth_limit"):
            if (value := getattr(self, name)) is not None:
                check_pair(value, name, 0, math.inf)

    @property
    def lowest_score(self) -> int:
        """The lowest score of a gapped alignment."""
        return self.hsp_threshold if self.gapped_threshold is None else self.gapped_threshold

    @property
    def limits_queries(self) -> bool:
        """Whether the HSPs of a query's two strands compete."""
        return bool(self.best_hsps or self.best_hsp_bases or self.hsp_limit)

    def index(self, target: Sequences, multiple: bool = False) -> SeedIndex:
        """Index the words that LASTZ would, which are those that end at a multiple of `step`.

        It counts a separator before each sequence, if there are several or `multiple` says so.
        """
        separators = np.arange(1, len(target) + 1) * (multiple or len(target) > 1)
        phases = -(target.offsets[:-1] + separators + len(self.seed)) % self.step
        compact = not (self.max_word_count or self.word_percent)
        return build_index(
            target,
            self.seed,
            self.step,
            self.unmask,
            self.word_bits,
            phases=phases,
            compact=compact,
        )

    def for_hsps(self, scoring: Scoring, words_per_bucket: float = 0) -> HspSettings:
        """Return the settings of the seed engine."""
        usual_limit = 100 + round(20 * words_per_bucket)
        # As in LASTZ, an HSP whose entropy is tested also ranks by the score that this leaves.
        doubtful = 1 << 60 if self.best_hsp_bases else 3 * self.hsp_threshold
        return HspSettings(
            x_drop=10 * round(scoring.matrix[0].max()) if self.x_drop is None else self.x_drop,
            threshold=self.hsp_threshold,
            transitions=self.transitions,
            max_occurrences=usual_limit if self.max_word_count is None else self.max_word_count,
            entropy=self.entropy,
            twins=self.twins is not None,
            min_twin_gap=self.twins[0] if self.twins else 0,
            max_twin_gap=self.twins[1] if self.twins else 0,
            min_matches=self.min_matches,
            max_transversions=-1 if self.max_transversions is None else self.max_transversions,
            extend=self.extend_hits,
            scale_up_to=doubtful if self.entropy else 0,
        )

    def hsp_table(self, scoring: Scoring) -> NDArray[np.int32]:
        """Return the scores of gap-free extension. As in LASTZ, lower case and N end an HSP."""
        barred = np.zeros(CODE_COUNT, bool) if self.unmask else (_CODES >= MASKED) & ~_AMBIGUOUS
        if self.ambiguous is None:
            barred |= _AMBIGUOUS
        table = self._table(scoring)
        table[barred] = bad_score = -10 * round(max(scoring.matrix.max(), -scoring.ambiguous))
        if scoring.matrix.shape[1] == N:
            table[:, barred] = bad_score
        return table

    def for_gaps(self, scoring: Scoring) -> GappedScores:
        """Return the rounded scores of gapped extension, or refuse those that cannot work."""
        matrix, gap_open, extend = (
            scoring.matrix,
            round(scoring.gap_open),
            round(scoring.gap_extend),
        )
        if np.abs(matrix - np.rint(matrix)).max() > _WORST_ROUNDING * matrix.max():
            raise SpliceweaveError(
                "the scores are too small to be rounded to whole numbers",
                "Scale them so that the best match is about 100.",
            )
        if gap_open < 0 or (extend < 1 and self.gapped):
            raise SpliceweaveError(
                f"the gap costs are {scoring.gap_open:g} to open and {scoring.gap_extend:g} a base",
                "Give at least 0 to open and at least 1 a base.",
            )
        y_drop = gap_open + 300 * extend if self.y_drop is None else self.y_drop
        if y_drop > _LARGEST_DROP:
            raise SpliceweaveError(f"the y-drop is {y_drop}", f"Give at most {_LARGEST_DROP}.")
        return GappedScores(self._table(scoring), gap_open, extend, int(y_drop))

    def _table(self, scoring: Scoring) -> NDArray[np.int32]:
        table = scoring.table()
        if self.ambiguous is not None:
            if scoring.matrix.shape[1] != N:
                raise SpliceweaveError("quantum DNA has no ambiguous bases", "Drop --ambiguous.")
            reward, penalty = self.ambiguous
            table[_AMBIGUOUS] = table[:, _AMBIGUOUS] = -penalty
            table[np.ix_(_AMBIGUOUS, _AMBIGUOUS)] = reward
        return table


def file_settings(options: Mapping[str, str]) -> dict[str, Any]:
    """Turn the options of a LASTZ score file into fields of `GenomeSettings`."""
    numbers = ("step", "x_drop", "y_drop", "hsp_threshold", "gapped_threshold", "inner", "masking")
    fields: dict[str, Any] = {n: round(float(options[n])) for n in numbers if n in options}
    if "seed" in options:
        name, _, rule = options["seed"].partition(",")
        fields |= {"seed": Seed.parse(name), "transitions": int(rule != "notransition")}
    return fields
