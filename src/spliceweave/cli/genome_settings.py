"""From the options of `spliceweave genomes` to scores and settings, by LASTZ's rules."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.lastz import Amount, MeasureRange
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.formats.scores import read_score_file
from spliceweave.genomes.settings import GenomeSettings, file_settings
from spliceweave.quantum.ancestor import Ancestor

STRAND_NAMES = {
    "both": "both",
    **dict.fromkeys(("plus", "forward", "+"), "plus"),
    **dict.fromkeys(("minus", "reverse", "-"), "minus"),
}
_GAPPED_OPTIONS = {"inner": "--inner", "gapped_threshold": "--gappedthresh"}

Options = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """What the options ask for, with the parts that wait for the sequences.

    Attributes:
        scoring: The scores for DNA.
        settings: All that is known without the target.
        filters: What an alignment must pass to be written.
        top: The total length of a query's best HSPs, which may be a share of the target.
        ball: For a quantum query, the lowest score of a seed word.
        gap_costs: The fields of `Scoring` that options set.
        has_scores: Whether an option gave a matrix.
    """

    scoring: Scoring
    settings: GenomeSettings
    filters: list[MeasureRange]
    top: Amount | None
    ball: Amount | None
    gap_costs: Options
    has_scores: bool

    def settings_for(self, target: Sequences) -> GenomeSettings:
        """Return the complete settings."""
        if self.top is None:
            return self.settings
        return replace(self.settings, best_hsp_bases=max(1, self.top.of(len(target.codes))))

    def for_ancestor(self, ancestor: Ancestor) -> tuple[Ancestor, int | None]:
        """Return a quantum query with the given gap costs, and the lowest score of its balls."""
        if self.has_scores:
            raise click.UsageError("A quantum QUERY has its own scores. Drop --scores and --match.")
        best_word = ancestor.scoring.matrix.max() * self.settings.seed.pattern.count("1")
        ball = None if self.ball is None else self.ball.of(best_word)
        return replace(ancestor, scoring=replace(ancestor.scoring, **self.gap_costs)), ball


def interpret(options: Options) -> Request:
    """Read the options, of which None stands for one not given. They override a score file."""
    given = {name: value for name, value in options.items() if value is not None}
    path, match = given.pop("scores", None), given.pop("match", None)
    scoring, implied = _scores(path, match, given.get("x_drop"))
    gap_costs = dict(zip(("gap_extend", "gap_open"), given.pop("gap", ())[::-1], strict=False))
    gap_costs |= {name: given.pop(name) for name in ("gap_open", "gap_extend") if name in given}
    filters, ball = given.pop("filters"), given.pop("ball", None)
    ranges = [each for each in filters if isinstance(each, MeasureRange)]
    for limits in (each for each in filters if not isinstance(each, MeasureRange)):
        given["max_transversions"], given["min_matches"] = (None, *limits)[-2:]
    implied |= given.pop("seed", {})
    if "hsp_limit" in given or "depth_limit" in given:
        # These count the copies of a repeat, which our own limits would hide from them.
        implied |= {"max_word_count": 0, "max_depth": 0}
    _read_seeding(given)
    top = _read_hsp_threshold(given)
    _read_chaining(given)
    given["trivial"] = not given.pop("notrivial")
    settings = GenomeSettings(**implied | given)
    for name, flag in _GAPPED_OPTIONS.items():
        if given.get(name) and not settings.gapped:
            raise click.UsageError(f"{flag} needs gapped extension. Drop it, or drop --nogapped.")
    if settings.min_matches > len(settings.seed):
        raise click.UsageError(f"--filter asks for more matches than {len(settings.seed)} bases.")
    scoring = replace(scoring, **gap_costs)
    return Request(scoring, settings, ranges, top, ball, gap_costs, bool(path or match))


def _read_seeding(given: Options) -> None:
    if given.pop("notransition"):
        if given.get("transitions"):
            raise click.UsageError("Give --transition or --notransition, not both.")
        given["transitions"] = 0
    if twins := given.get("twins"):
        given["twins"] = (min(0, twins[0]), *twins)[-2:]
    if "strand" in given:
        given["strand"] = STRAND_NAMES[given["strand"]]
    if count := given.pop("word_count", None):
        given["word_percent" if count.is_percent else "max_word_count"] = count.number


def _read_hsp_threshold(given: Options) -> Amount | None:
    """Set the threshold, and return the amount if it is one of the top HSPs instead."""
    amount: Amount | None = given.pop("hsp_amount", None)
    if "exact" in given and (amount or "x_drop" in given or given.get("extend_hits") is False):
        raise click.UsageError("--exact replaces --hspthresh, --xdrop and --nogfextend.")
    if amount is None:
        return None
    given["hsp_threshold"] = 1 if amount.is_top else amount.number
    return amount if amount.is_top else None


def _read_chaining(given: Options) -> None:
    diagonal, distance = given.pop("chain_diagonal", None), given.pop("chain_distance", None)
    if given.pop("nochain") and "chain" in given:
        raise click.UsageError("Give --chain or --nochain, not both.")
    if diagonal is not None or distance is not None:
        if "chain" not in given:
            raise click.UsageError("G= and R= are the costs of chaining. Add --chain.")
        given["chain"] = (diagonal or given["chain"][0], distance or given["chain"][1])


def _scores(
    path: Path | None, match: tuple[int, ...] | None, x_drop: int | None
) -> tuple[Scoring, Options]:
    """Return the scores, and the settings that come with them in LASTZ."""
    if path and match:
        raise click.UsageError("Give --scores or --match, not both.")
    if path:
        file = read_score_file(path)
        if file.symbols:
            raise SpliceweaveError("the columns are not A, C, G and T", "Give DNA scores.", path)
        return file.scoring, file_settings(file.options)
    if not match:
        return Scoring.hoxd70(), {}
    reward, penalty = match[0], match[-1]
    x_drop = x_drop or math.ceil(10 * math.sqrt(penalty))
    gaps = math.ceil(3.25 * penalty), math.ceil(0.24375 * penalty)
    implied = {"x_drop": x_drop, "y_drop": 2 * x_drop, "hsp_threshold": 30 * reward}
    return Scoring.simple(reward, penalty, *gaps), implied
