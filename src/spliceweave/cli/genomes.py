"""`spliceweave genomes`: local alignments of two genomes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import (
    FILE,
    SAVED_FILE,
    format_option,
    output_option,
    progress_bar,
    threads_option,
)
from spliceweave.cli.values import LastzCommand, Number, Numbers, SeedPattern
from spliceweave.core.alignment import Alignment
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.formats.ancestor import read_query
from spliceweave.formats.genome_alignments import FORMATS, write_alignments
from spliceweave.formats.output import open_output, whole_or_nothing
from spliceweave.formats.scores import LARGEST_SCORE, read_score_file
from spliceweave.formats.sequences import read_sequences
from spliceweave.genomes.align import GenomeAligner
from spliceweave.genomes.settings import STRANDS, GenomeSettings, file_settings
from spliceweave.quantum.aligner import QuantumAligner
from spliceweave.quantum.ancestor import Ancestor
from spliceweave.report.dotplot import IMAGE_FORMATS, draw_dotplot

_COUNT = Number(0)
_COST = Number(0, LARGEST_SCORE)
_POSITIVE = Number(1, LARGEST_SCORE)
_GAPPED_OPTIONS = {"inner": "--inner", "gapped_threshold": "--gappedthresh"}


def _number(*names: str, help: str, kind: Number = _COUNT) -> Any:
    return click.option(*names, type=kind, help=help)


def _switch(flag: str, name: str, help: str) -> Any:
    """Declare LASTZ's pair `--flag` and `--noflag`."""
    return click.option(f"--{flag}/--no{flag}", name, default=None, help=help)


@click.command(cls=LastzCommand)
@click.argument("target", type=FILE)
@click.argument("query", type=FILE)
@output_option
@format_option(FORMATS, "Of the alignments.")
@click.option("--dotplot", type=SAVED_FILE, help="Also draw a dot plot, as .png, .svg or .pdf.")
@threads_option
@click.option("--strand", type=click.Choice(list(STRANDS)), help="Of the query. Default: both.")
@click.option("--scores", type=FILE, help="A LASTZ score file. Default: HOXD70.")
@click.option("--match", type=Numbers("REWARD[,PENALTY]", _POSITIVE, 1), help="Or just two scores.")
@click.option("--gap", type=Numbers("[OPEN,]EXTEND", _COST, 1), help="Default: 400,30.")
@click.option("--seed", type=SeedPattern(), help="12of19 (default), 14of22, matchN, halfN or 1T01.")
@_number("--transition", "transitions", kind=Number(0, 2), help="In a hit. Default: 1.")
@click.option("--notransition", is_flag=True, help="The same as --transition=0.")
@_number("--ball", kind=Number(-(10**6), 10**6), help="For a quantum QUERY: a seed's lowest score.")
@_number("--step", kind=_POSITIVE, help="Index every N-th target word. Default: 1.")
@_number("--word", "word_bits", kind=Number(1, 32), help="Index by N bits. Default: 26.")
@click.option("--filter", type=Numbers("[TRANSV,]MATCHES", _COUNT, 1), help="Limits within a hit.")
@click.option(
    "--twins",
    type=Numbers("[MIN..]MAX", Number(-30, 10**6), 1),
    help="Require two hits this far apart on a diagonal.",
)
@click.option("--unmask", is_flag=True, help="Treat lower case like upper case.")
@_number("--maxwordcount", "max_word_count", help="Skip more frequent words; 0 skips none.")
@_switch("gfextend", "extend_hits", "Extend hits to HSPs (default), or not.")
@_number("--xdrop", "x_drop", help="Default: 10 times the score of A against A.")
@_number("--hspthresh", "hsp_threshold", help="The lowest score of an HSP. Default: 3000.")
@_switch("entropy", "entropy", "Drop weak HSPs of low complexity (default), or not.")
@_number("--maxdepth", "max_depth", help="HSPs kept per query place; 0 keeps all. Default: 64.")
@click.option("--chain", type=Numbers("[DIAG,ANTI]", _COST), help="Keep only the best chain.")
@_switch("gapped", "gapped", "Extend HSPs with gaps (default), or stop at HSPs.")
@_number("--ydrop", "y_drop", help="Default: the cost of a gap of 300 bases.")
@_number("--gappedthresh", "gapped_threshold", help="The lowest score. Default: --hspthresh.")
@_number("--inner", help="Interpolate between alignments, with this threshold.")
@_number("--evalue", "max_evalue", kind=Number(1e-300, 1e300), help="The highest E-value.")
def command(
    *,
    target: Path,
    query: Path,
    output: Path,
    format_: str,
    dotplot: Path | None,
    threads: int,
    ball: int | None,
    **options: Any,
) -> None:
    """Align two genomes, with LASTZ's method, defaults and option names.

    TARGET is indexed, and both strands of each sequence of QUERY are searched against it.
    QUERY may be a quantum ancestor from `spliceweave ancestor`, which brings its own scores.
    """
    if dotplot and dotplot.suffix[1:].lower() not in IMAGE_FORMATS:
        raise click.BadParameter("end the name with .png, .svg or .pdf.", param_hint="--dotplot")
    if dotplot and not dotplot.resolve().parent.is_dir():
        raise SpliceweaveError("its folder does not exist", "Create it first.", dotplot)
    scoring, settings = _interpret({k: v for k, v in options.items() if v is not None})
    with open_output(output) as file, progress_bar("Aligning") as progress:
        targets = read_sequences(target)
        given = targets if query == target else read_query(query)
        if isinstance(given, Ancestor):
            aligner: GenomeAligner = QuantumAligner(targets, _tuned(given, options), settings, ball)
        elif ball is None:
            aligner = GenomeAligner(targets, given, scoring, settings)
        else:
            raise click.UsageError("--ball is for a quantum QUERY. For DNA use --transition.")
        queries = aligner.queries
        alignments: Iterable[Alignment] = aligner.alignments(threads, progress)
        if dotplot:
            alignments = list(alignments)
        write_alignments(file, alignments, targets, queries, format_, aligner.log10_evalue)
    if aligner.skipped:
        click.echo(aligner.skipped, err=True)
    if dotplot:
        with whole_or_nothing(dotplot) as scratch:
            draw_dotplot(scratch, alignments, targets, queries)


def _interpret(given: dict[str, Any]) -> tuple[Scoring, GenomeSettings]:
    """Turn the options that were given into scores and settings. They override a score file."""
    scoring, implied = _scores(given.pop("scores", None), given.pop("match", None))
    scoring = _with_gap(scoring, given.pop("gap", None))
    if given.pop("notransition"):
        if given.get("transitions"):
            raise click.UsageError("Give --transition or --notransition, not both.")
        given["transitions"] = 0
    if limits := given.pop("filter", None):
        given["max_transversions"], given["min_matches"] = (None, *limits)[-2:]
    if twins := given.get("twins"):
        given["twins"] = (min(0, twins[0]), *twins)[-2:]
    settings = GenomeSettings(**implied | given)
    for name, flag in _GAPPED_OPTIONS.items():
        if name in given and not settings.gapped:
            raise click.UsageError(f"{flag} needs gapped extension. Drop it, or drop --nogapped.")
    if settings.min_matches > len(settings.seed):
        raise click.UsageError(f"--filter asks for more matches than {len(settings.seed)} bases.")
    return scoring, settings


def _with_gap(scoring: Scoring, gap: tuple[int, ...] | None) -> Scoring:
    gap_open, gap_extend = (scoring.gap_open, *(gap or [scoring.gap_extend]))[-2:]
    return replace(scoring, gap_open=gap_open, gap_extend=gap_extend)


def _tuned(ancestor: Ancestor, options: dict[str, Any]) -> Ancestor:
    if options["scores"] or options["match"]:
        raise click.UsageError("A quantum QUERY has its own scores. Drop --scores and --match.")
    return replace(ancestor, scoring=_with_gap(ancestor.scoring, options["gap"]))


def _scores(path: Path | None, match: tuple[int, ...] | None) -> tuple[Scoring, dict[str, Any]]:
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
    x_drop = math.ceil(10 * math.sqrt(penalty))
    gaps = math.ceil(3.25 * penalty), math.ceil(0.24375 * penalty)
    implied = {"x_drop": x_drop, "y_drop": 2 * x_drop, "hsp_threshold": 30 * reward}
    return Scoring.simple(reward, penalty, *gaps), implied
