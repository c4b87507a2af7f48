"""`spliceweave compare`: align splice graphs to each other."""

from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import FILE, format_option, output_option, progress_bar, threads_option
from spliceweave.cli.pairing import chosen_scores, score_options
from spliceweave.cli.values import Number
from spliceweave.core.scoring import GapCost
from spliceweave.formats.graphs import read_graphs
from spliceweave.formats.output import open_output
from spliceweave.formats.pairs import COMPARISON_COLUMNS, comparison_lines, comparison_row
from spliceweave.graph.compare import compare_graphs
from spliceweave.graph.homologs import LEAST_MATCHES, Homologs, find_homologs, least_score

_MISSING_EXON = GapCost(20, 0.02)


@click.command("compare")
@click.argument("first", metavar="GRAPH", type=FILE)
@click.argument("second", metavar="GRAPH", type=FILE)
@score_options
@click.option(
    "--min-score",
    type=Number(0.0),
    help=f"The least score of related graphs.  [default: that of {LEAST_MATCHES} matches]",
)
@click.option(
    "--candidates",
    type=Number(1),
    default=5,
    show_default=True,
    help="How many partners to align for each graph.",
)
@format_option(["tsv", "aln"], "A table with a line for each pair, or the alignments for reading.")
@threads_option
@output_option
def command(
    *,
    first: Path,
    second: Path,
    min_score: float | None,
    candidates: int,
    format_: str,
    threads: int,
    output: Path,
    **scores: Any,
) -> None:
    """Find the best local alignment of any path of one graph to any path of another.

    If the files hold more graphs, report the likely orthologs and paralogs. Give one file twice for
    the paralogs within it. Without score options, --long-gap is 20,0.02, to span a missing exon.
    """
    scoring, gaps = chosen_scores(**scores)
    if all(value in (None, ()) for value in scores.values()):
        gaps.append(_MISSING_EXON)
    min_score = least_score(scoring) if min_score is None else min_score
    graphs = read_graphs(first)
    same = "-" not in (str(first), str(second)) and second.exists() and first.samefile(second)
    others = graphs if same else read_graphs(second)
    with open_output(output) as file:
        if len(graphs) == len(others) == 1:
            found = [Homologs(0, 0, compare_graphs(graphs[0], others[0], scoring, gaps=gaps), True)]
        else:
            with progress_bar("Comparing") as progress:
                found = find_homologs(
                    graphs,
                    None if same else others,
                    scoring,
                    gaps=gaps,
                    min_score=min_score,
                    candidates=candidates,
                    threads=threads,
                    progress=progress,
                )
            click.echo(f"Related pairs of graphs: {len(found):,}.", err=True)
        if format_ == "tsv":
            print(*COMPARISON_COLUMNS, sep="\t", file=file)
        for a, b, match, mutual_best in found:
            relation = "ortholog" if mutual_best else "paralog"
            if match.alignment.score < min_score:
                relation = "none"
            pair = graphs[a], others[b], match, relation
            file.writelines(
                [comparison_row(*pair)] if format_ == "tsv" else comparison_lines(*pair)
            )
