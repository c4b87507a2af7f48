"""`spliceweave genomes`: local alignments of two genomes."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from spliceweave.cli import lastz
from spliceweave.cli.genome_settings import STRAND_NAMES, Request, interpret
from spliceweave.cli.options import FILE, SAVED_FILE, output_option, progress_bar, threads_option
from spliceweave.cli.values import Number, Numbers
from spliceweave.core.alignment import Alignment
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.ancestor import read_query
from spliceweave.formats.blocks import MEASURES, Block
from spliceweave.formats.genome_alignments import write_alignments
from spliceweave.formats.lav import lav_lines
from spliceweave.formats.output import open_output, whole_or_nothing
from spliceweave.formats.scores import LARGEST_SCORE
from spliceweave.formats.specifiers import Selection, Specifier, lift, read_selection
from spliceweave.genomes.align import GenomeAligner
from spliceweave.quantum.aligner import QuantumAligner
from spliceweave.quantum.ancestor import Ancestor
from spliceweave.report.dotplot import IMAGE_FORMATS, draw_dotplot

_COUNT = Number(0)
_COST = Number(0, LARGEST_SCORE)
_POSITIVE = Number(1, LARGEST_SCORE)


def _number(*names: str, help: str, kind: click.ParamType = _COUNT) -> Any:
    return click.option(*names, type=kind, help=help)


def _switch(flag: str, name: str, help: str) -> Any:
    """Declare LASTZ's pair `--flag` and `--noflag`."""
    return click.option(f"--{flag}/--no{flag}", name, default=None, help=help)


@click.command(cls=lastz.LastzCommand)
@click.argument("target", type=lastz.SequenceFile())
@click.argument("query", type=lastz.SequenceFile())
@output_option
@click.option(
    "--format",
    "format_",
    type=lastz.AlignmentFormat(),
    default="maf",
    help="maf (default), axt, paf, sam, lav, cigar, general[:FIELDS], or a variant such as axt+.",
)
@click.option("--markend", is_flag=True, help="End with the line '# lastz end-of-file'.")
@click.option("--dotplot", type=SAVED_FILE, help="Also draw a dot plot, as .png, .svg or .pdf.")
@threads_option
@click.option("--action:target", "target_actions", multiple=True, help="As in TARGET[ACTION].")
@click.option("--action:query", "query_actions", multiple=True, help="As in QUERY[ACTION].")
@click.option(
    "--strand", type=click.Choice(list(STRAND_NAMES)), help="Of the query. Default: both."
)
@click.option("--scores", type=FILE, help="A LASTZ score file. Default: HOXD70.")
@click.option(
    "--match",
    type=Numbers("REWARD[,PENALTY]", _POSITIVE, 1),
    help="Or just two scores, with which the other defaults scale.",
)
@click.option(
    "--gap",
    type=Numbers("[OPEN,]EXTEND", _COST, 1),
    help="A gap of n bases costs OPEN + n * EXTEND. Default: 400,30.",
)
@click.option("--gapopen", "gap_open", type=_COST, hidden=True)
@click.option("--gapextend", "gap_extend", type=_COST, hidden=True)
@click.option(
    "--ambiguous",
    type=lastz.AmbiguousScores(),
    help="Let HSPs run through ambiguous bases. One costs PENALTY, and a pair of them earns "
    "REWARD. Default: 0 for both.",
)
@_number(
    "--seed",
    kind=lastz.SeedSettings(),
    help="12of19 (default), 14of22, matchN, halfN, or up to 31 of 1 (a match), T (a match or a "
    "transition) and 0 (anything).",
)
@_number(
    "--transition",
    "transitions",
    kind=Number(0, 2),
    help="Allow up to 2 transitions at a seed's 1s. Default: 1, or 0 for matchN.",
)
@click.option("--notransition", is_flag=True, help="The same as --transition=0.")
@_number(
    "--ball",
    kind=lastz.NumberOrPercent(Number(-(10**6), 10**6)),
    help="For a quantum QUERY: a seed's lowest score.",
)
@_number("--step", kind=_POSITIVE, help="Index every N-th target word. Default: 1.")
@_number(
    "--word",
    "word_bits",
    kind=Number(1, 32),
    help="Index by N bits. A heavier seed is slower, with the same hits. Default: 26.",
)
@click.option(
    "--filter",
    "filters",
    type=lastz.HitOrAlignmentFilter(),
    multiple=True,
    help="The most transversions and the fewest matches in a seed hit. Or bounds on an alignment: "
    "identity, continuity or coverage in percent, or nmatch, nmismatch, ngap or cgap. nmatch:N% "
    "counts by the query's length.",
)
@click.option(
    "--twins",
    type=Numbers("[MIN..]MAX", Number(-30, 10**6), 1),
    help="Require two hits this far apart on a diagonal. A negative number is an overlap.",
)
@click.option("--unmask", is_flag=True, help="Treat lower case like upper case.")
@_number(
    "--maxwordcount",
    "word_count",
    kind=lastz.NumberOrPercent(_COUNT),
    help="Skip seed words that the target has more often; 0 skips none. N% is the lowest limit "
    "that keeps N% of its positions. Default: 100 + 20 times what chance gives.",
)
@_switch("gfextend", "extend_hits", "Extend hits to HSPs (default), or not.")
@_number(
    "--xdrop",
    "x_drop",
    help="How far an HSP's extension may fall below its best. Default: 10 times the score of A "
    "against A.",
)
@_number(
    "--hspthresh",
    "hsp_amount",
    kind=lastz.NumberOrPercent(_COUNT, top=True),
    help="The lowest score of a high-scoring segment pair (HSP). Default: 3000. topN keeps each "
    "query's best HSPs instead, up to N bases or N% of the target.",
)
@_number("--exact", kind=_POSITIVE, help="Take exact matches of this length as HSPs instead.")
@_switch("entropy", "entropy", "Drop weak HSPs of low complexity (default), or not.")
@_number(
    "--maxdepth",
    "max_depth",
    help="Skip an HSP whose place in the query N better HSPs or N alignments cover; 0 skips none. "
    "Default: 64.",
)
@_number("--queryhspbest", "best_hsps", help="Keep each query's N best HSPs, and their ties.")
@_number(
    "--queryhsplimit",
    "hsp_limit",
    kind=lastz.LimitPerQuery(Number(1)),
    help="Drop a query with more HSPs, or keep its first.",
)
@_number(
    "--querydepth",
    "depth_limit",
    kind=lastz.LimitPerQuery(Number(1e-9, 1e9)),
    help="Drop a query strand that is aligned more than N times over, or keep its best.",
)
@_number(
    "--masking",
    help="Hide target bases from later query strands once N alignments span them. Strands then run "
    "one after another.",
)
@click.option(
    "--chain",
    type=Numbers("[DIAG,ANTI]", _COST),
    help="Keep only the best chain of each strand and target sequence. A change of diagonal costs "
    "DIAG, and a base along it ANTI, in hundredths of a score.",
)
@click.option("--chaindiag", "chain_diagonal", type=_COST, hidden=True)
@click.option("--chainanti", "chain_distance", type=_COST, hidden=True)
@click.option("--nochain", is_flag=True, help="Keep all HSPs (default).")
@_switch("gapped", "gapped", "Extend HSPs with gaps (default), or stop at HSPs.")
@_number(
    "--ydrop",
    "y_drop",
    help="How far a gapped extension may fall below its best. Default: the cost of a gap of 300 "
    "bases.",
)
@_number("--gappedthresh", "gapped_threshold", help="The lowest score. Default: --hspthresh.")
@_number("--inner", help="Interpolate between alignments, with this threshold; 0 does not.")
@click.option("--notrivial", is_flag=True, help="Leave out the diagonal of identical sequences.")
@click.option("--traceback", type=Number(0, 2**60), expose_value=False, help="Has no effect.")
@_number("--evalue", "max_evalue", kind=Number(1e-300, 1e300), help="The highest E-value.")
def command(
    *,
    target: Specifier,
    query: Specifier,
    output: Path,
    format_: str,
    dotplot: Path | None,
    threads: int,
    markend: bool,
    **options: Any,
) -> None:
    """Align two genomes, with LASTZ's method, defaults and option names.

    TARGET is indexed, and both strands of each sequence of QUERY are searched against it. Either
    may carry LASTZ's actions, as in 'hg38.2bit/chr1[1001..2000][unmask]'. Its short forms, such
    as K=3000, work too.

    QUERY may be a quantum ancestor from `spliceweave ancestor`, which brings its own scores.
    """
    if dotplot and dotplot.suffix[1:].lower() not in IMAGE_FORMATS:
        raise click.BadParameter("end the name with .png, .svg or .pdf.", param_hint="--dotplot")
    if dotplot and not dotplot.resolve().parent.is_dir():
        raise SpliceweaveError("its folder does not exist", "Create it first.", dotplot)
    target = target.with_actions(options.pop("target_actions"))
    query = query.with_actions(options.pop("query_actions"))
    request = interpret(options)
    with open_output(output) as file, progress_bar("Aligning") as progress:
        targets = read_selection(target)
        aligner, queries = _aligner(targets, query, request, format_)
        wholes = targets.whole, queries.whole
        found = (lift(each, targets, queries) for each in aligner.alignments(threads, progress))
        alignments: Iterable[Alignment] = _filtered(found, *wholes, request.filters)
        if dotplot:
            alignments = list(alignments)
        if format_ == "lav":
            scoring, settings = aligner.scoring, aligner.settings
            file.writelines(lav_lines(alignments, targets, queries, scoring, settings))
        else:
            write_alignments(file, alignments, *wholes, format_, aligner.log10_evalue)
        if markend:
            file.write("# lastz end-of-file\n")
    if aligner.skipped:
        click.echo(aligner.skipped, err=True)
    if dotplot:
        with whole_or_nothing(dotplot) as scratch:
            draw_dotplot(scratch, alignments, *wholes)


def _aligner(
    targets: Selection, query: Specifier, request: Request, format_: str
) -> tuple[GenomeAligner, Selection]:
    """Read the query, and return the aligner for its kind."""
    given: Ancestor | Sequences | None = None
    if query == Specifier(query.path):
        given = targets.whole if query == targets.specifier else read_query(query.path)
    settings = request.settings_for(targets.searched)
    if isinstance(given, Ancestor):
        if format_ == "lav" or settings.exact:
            raise click.UsageError("A quantum QUERY allows neither --format=lav nor --exact.")
        ancestor, ball = request.for_ancestor(given)
        index = settings.index(targets.searched, targets.specifier.multiple)
        aligner = QuantumAligner(targets.searched, ancestor, settings, ball, index)
        return aligner, read_selection(query, ancestor.bases)
    if request.ball is not None:
        raise click.UsageError("--ball is for a quantum QUERY. For DNA use --transition.")
    queries = read_selection(query, given)
    index = settings.index(targets.searched, targets.specifier.multiple)
    dna = GenomeAligner(targets.searched, queries.searched, request.scoring, settings, index)
    return dna, queries


def _filtered(
    alignments: Iterable[Alignment],
    target: Sequences,
    queries: Sequences,
    filters: list[lastz.MeasureRange],
) -> Iterator[Alignment]:
    for alignment in alignments:
        if filters:
            block = Block(alignment, target, queries)
            if not all(low <= MEASURES[name](block) <= high for name, low, high in filters):
                continue
        yield alignment
