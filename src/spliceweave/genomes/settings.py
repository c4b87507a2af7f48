"""The settings of genome alignment. Their defaults are LASTZ's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, N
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
from spliceweave.genomes.ydrop import GappedScores
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.index import DEFAULT_WORD_BITS, SeedIndex, build_index
from spliceweave.seeding.pattern import Seed

STRANDS = {"both": (False, True), "plus": (False,), "minus": (True,)}

_DEFAULT_SEED = Seed.parse("12of19")
_WORST_ROUNDING = 0.05
_LARGEST_DROP = 10**8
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
        inner: If given, interpolate between alignments with this threshold.
        max_evalue: Drop alignments whose E-value is higher.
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

    def __post_init__(self) -> None:
        check_type(self.seed, Seed, "seed", "Use `Seed.parse`.")
        check_choice(self.strand, STRANDS, "strand")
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

    def index(self, target: Sequences) -> SeedIndex:
        """Index a target for these settings."""
        return build_index(target, self.seed, self.step, self.unmask, self.word_bits)

    def for_hsps(self, scoring: Scoring, words_per_bucket: float = 0) -> HspSettings:
        """Return the settings of the seed engine."""
        usual_limit = 100 + round(20 * words_per_bucket)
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
        )

    def hsp_table(self, scoring: Scoring) -> NDArray[np.int32]:
        """Return the scores of gap-free extension, in which lower case counts as N, as in LASTZ."""
        table = scoring.table()
        if not self.unmask:
            table[MASKED:] = table[N]
            if scoring.matrix.shape[1] == N:
                table[:, MASKED:] = table[:, [N]]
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
        return GappedScores(scoring.table(), gap_open, extend, int(y_drop))


def file_settings(options: Mapping[str, str]) -> dict[str, Any]:
    """Turn the options of a LASTZ score file into fields of `GenomeSettings`."""
    numbers = ("step", "x_drop", "y_drop", "hsp_threshold", "gapped_threshold")
    fields: dict[str, Any] = {n: round(float(options[n])) for n in numbers if n in options}
    if "seed" in options:
        name, _, rule = options["seed"].partition(",")
        fields |= {"seed": Seed.parse(name), "transitions": int(rule != "notransition")}
    return fields
