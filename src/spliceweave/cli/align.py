"""`spliceweave align`: the exact alignment of splice graphs to a genome."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from spliceweave.cli.options import FILE, format_option, output_option, progress_bar, threads_option
from spliceweave.cli.values import Number
from spliceweave.core.scoring import Scoring
from spliceweave.formats.gff3 import gene_lines, gff3_header, isoform_of
from spliceweave.formats.graphs import read_graphs
from spliceweave.formats.output import open_output
from spliceweave.formats.sam import sam_header, sam_line, strand_tags, unmapped_line
from spliceweave.formats.scores import read_scores
from spliceweave.formats.sequences import read_sequences
from spliceweave.formats.spliced_text import spliced_text
from spliceweave.splicing.defaults import classic_scoring, for_splicing
from spliceweave.splicing.dp.exact import Direction, Mode, align_exactly

_DIRECTION = click.Choice(["both", "forward", "reverse"])
_SCORE = Number(0, 100_000)


@click.command(context_settings={"show_default": True})
@click.argument("graph", type=FILE)
@click.argument("genome", type=FILE)
@format_option(["aln", "sam", "gff3"], "For reading, as alignments, or as gene models.")
@click.option("--match", type=Number(1, 100_000), default=1, help="The score of a match.")
@click.option("--mismatch", type=_SCORE, default=1, help="The cost of a mismatch.")
@click.option("--gap-open", type=_SCORE, default=2, help="The cost of having a gap.")
@click.option("--gap-extend", type=_SCORE, default=1, help="The cost of each base of a gap.")
@click.option("--splice", type=_SCORE, default=20, help="The cost of a GT-AG intron.")
@click.option("--intron", type=_SCORE, default=40, help="The cost of any other intron.")
@click.option("--min-intron", type=Number(4, 1000), default=4, help="The shortest intron.")
@click.option("--scores", type=FILE, help="A run's scores.txt or a LASTZ file, instead of those.")
@click.option(
    "--mode",
    type=click.Choice(["semiglobal", "global", "local"]),
    default="semiglobal",
    help="A whole path with free end gaps, a whole path and the whole genome, or part of a path.",
)
@click.option("--graph-direction", type=_DIRECTION, default="both", help="As given, or turned.")
@click.option(
    "--splice-direction", type=_DIRECTION, default="both", help="GT-AG on the genome, or CT-AC."
)
@click.option("--memory", type=Number(1), default=256, help="Megabytes for the DP tables.")
@threads_option
@output_option
def command(
    *,
    graph: Path,
    genome: Path,
    format_: str,
    scores: Path | None,
    mode: Mode,
    graph_direction: Direction,
    splice_direction: Direction,
    memory: int,
    threads: int,
    output: Path,
    **costs: Any,
) -> None:
    """Find the best alignment of each graph in GRAPH to GENOME, exactly and without seeds.

    GRAPH is GFA, a multiple alignment, or sequences that each stand for a graph. The time grows
    with the product of the two sizes, so use `spliceweave run` for a whole genome.
    """
    scoring = _scoring(scores, costs)
    graphs, contigs = read_graphs(graph), read_sequences(genome)
    with open_output(output) as out, progress_bar("Aligning") as progress:
        if format_ != "aln":
            out.write(
                (sam_header if format_ == "sam" else gff3_header)(contigs.names, contigs.lengths)
            )
        for number, each in enumerate(graphs, 1):
            found = align_exactly(
                each,
                contigs,
                scoring,
                mode=mode,
                graph_direction=graph_direction,
                splice_direction=splice_direction,
                memory=memory << 20,
                threads=threads,
                progress=progress,
            )
            alignment = found.alignment
            name, contig = contigs.names[alignment.target], contigs[alignment.target]
            strand = found.strand if alignment.introns() else 0
            isoform = isoform_of(alignment, each.name, name, strand)
            if format_ == "aln":
                out.write(spliced_text(found, each, name, contig))
            elif format_ == "sam" and not isoform.exons:
                out.write(unmapped_line(each.name, found.sequence))
            elif format_ == "sam":
                tags = strand_tags(strand, alignment.reverse)
                out.write(sam_line(alignment, each.name, found.sequence, name, contig, tags=tags))
            elif isoform.exons:
                out.writelines(gene_lines(f"gene{number}", [isoform], alignment.score))


def _scoring(scores: Path | None, costs: dict[str, Any]) -> Scoring:
    if scores is None:
        return classic_scoring(**costs)
    source = click.get_current_context().get_parameter_source
    if given := [name for name in costs if source(name) is not ParameterSource.DEFAULT]:
        raise click.UsageError(f"Give --scores or --{given[0].replace('_', '-')}, not both.")
    return for_splicing(read_scores(scores))
