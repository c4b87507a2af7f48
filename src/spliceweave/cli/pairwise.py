"""`spliceweave pairwise`: align two sequences."""

import math
from pathlib import Path
from typing import Any, TextIO, get_args

import click

from spliceweave.cli.options import FILE, format_option, output_option
from spliceweave.cli.pairing import PENALTY, chosen_scores, read_pairs, score_options
from spliceweave.cli.values import Number
from spliceweave.core.scoring import GapCost
from spliceweave.formats.output import open_output
from spliceweave.formats.pairs import Named, alignment_lines, gapped_rows, score_text, text_record
from spliceweave.formats.sam import sam_header, sam_line
from spliceweave.pairwise.align import PairMode, align_pair, longest_common_subsequence, score_pair
from spliceweave.pairwise.problem import Gaps


@click.command("pairwise")
@click.argument("first", metavar="A", type=FILE)
@click.argument("second", metavar="B", type=FILE)
@click.option(
    "--mode",
    type=click.Choice(get_args(PairMode)),
    default="global",
    show_default=True,
    help="Align both whole, any part of each, or both with free gaps at their ends.",
)
@score_options
@click.option("--gap-log", type=PENALTY, help="Add this times ln(1 + n) to a gap of n bases.")
@click.option("--band", type=Number(0), help="Stray at most this many diagonals from the corners'.")
@click.option("--lcs", is_flag=True, help="Give a longest common subsequence instead, as FASTA.")
@click.option("--score-only", is_flag=True, help="Print just the score, or the length with --lcs.")
@format_option(
    ["aln", "fasta", "sam"], "For reading, two rows with gaps, or SAM with A as the reference."
)
@output_option
@click.pass_context
def command(
    context: click.Context,
    /,
    *,
    first: Path,
    second: Path,
    mode: PairMode,
    gap_log: float | None,
    band: int | None,
    lcs: bool,
    score_only: bool,
    format_: str,
    output: Path,
    **scores: Any,
) -> None:
    """Align the sequence in file A to that in file B, exactly.

    Penalties are positive numbers, and a gap of n bases costs open + n * extend. Files with several
    sequences are paired in order.
    """
    if lcs:
        for name in ("mode", "gap_log", "band", "format_", *scores):
            if context.get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
                raise click.UsageError(f"--lcs takes no --{name.strip('_').replace('_', '-')}.")
    scoring, pieces = chosen_scores(**scores)
    gaps = _with_logarithm(pieces, gap_log) if gap_log else pieces
    pairs = read_pairs(first, second)
    with open_output(output) as file:
        if lcs:
            _write_subsequences(file, pairs, score_only)
            return
        if format_ == "sam" and not score_only:
            lengths = {name: len(codes) for (name, codes), _ in pairs}
            file.write(sam_header(lengths, lengths.values()))
        for target, query in pairs:
            problem = target[1], query[1], scoring, mode
            if score_only:
                print(score_text(score_pair(*problem, band=band, gaps=gaps)), file=file)
                continue
            alignment = align_pair(*problem, band=band, gaps=gaps)
            if format_ == "aln":
                file.writelines(alignment_lines(alignment, target, query))
            elif format_ == "sam":
                file.write(sam_line(alignment, *query, *target))
            else:
                rows = gapped_rows(alignment, target[1], query[1])
                file.writelines(map(text_record, (target[0], query[0]), rows))


def _with_logarithm(pieces: list[GapCost], factor: float) -> Gaps:
    return lambda n: min(gap.open + n * gap.extend for gap in pieces) + factor * math.log1p(n)


def _write_subsequences(file: TextIO, pairs: list[tuple[Named, Named]], length_only: bool) -> None:
    for (name, codes), (other_name, other_codes) in pairs:
        common = longest_common_subsequence(codes, other_codes)
        title = f"{name},{other_name} length={len(common)}"
        file.write(f"{len(common)}\n" if length_only else text_record(title, common))
