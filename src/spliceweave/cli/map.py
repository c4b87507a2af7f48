"""`spliceweave map`: map reads to a sequence graph."""

import warnings
from pathlib import Path

import click

from spliceweave.cli.options import FILE, SAVED_FILE, output_option, progress_bar, threads_option
from spliceweave.cli.values import Number
from spliceweave.core.scoring import Scoring
from spliceweave.formats.contexts import load_context_index, save_context_index, saved_reach
from spliceweave.formats.gaf import write_gaf
from spliceweave.formats.graphs import read_graphs
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import read_sequences
from spliceweave.mapping.contexts import LONGEST_CONTEXT
from spliceweave.mapping.reads import IndexedGraphs, map_reads, reach_of

_COST, _POSITIVE_COST = Number(0, 1000), Number(1, 1000)


@click.command("map", context_settings={"show_default": True})
@click.argument("graph", type=FILE)
@click.argument("reads", type=FILE)
@click.option(
    "--fuzziness",
    type=Number(0),
    show_default="a mismatch per 25 bases, so 30 for 150 bases",
    help="How far below a perfect match a read may score, and still be mapped.",
)
@click.option(
    "--index", type=SAVED_FILE, help="Reuse the index in this file, or else save it there."
)
@click.option(
    "--context-length",
    type=Number(1, LONGEST_CONTEXT),
    show_default="by the size of the graph",
    help="The bases in an indexed context. It changes the speed, never a score.",
)
@click.option("--match", type=_COST, default=1, help="The score of a match.")
@click.option("--mismatch", type=_POSITIVE_COST, default=4, help="The cost of a mismatch or an N.")
@click.option("--gap-open", type=_COST, default=6, help="The cost of a gap, besides its bases.")
@click.option("--gap-extend", type=_POSITIVE_COST, default=1, help="The cost of each gap base.")
@threads_option
@output_option
def command(
    *,
    graph: Path,
    reads: Path,
    fuzziness: int | None,
    index: Path | None,
    context_length: int | None,
    threads: int,
    output: Path,
    **scores: int,
) -> None:
    """Map READS (FASTA, FASTQ or BAM) to GRAPH (GFA), on both strands, and write a GAF line each.

    If any path scores within the fuzziness of a perfect match, the best one is reported.
    Otherwise the read is unmapped. The reads of a pair are mapped each on its own.
    """
    sequences = read_sequences(reads, keep_case=False, keep_qualities=False, unique=False)
    scoring = Scoring.simple(**scores)
    reference = _reference(graph, index, context_length, reach_of(sequences, scoring, fuzziness))
    oversized: list[int] = []
    with open_output(output) as file, progress_bar("Mapping") as progress:
        mappings = map_reads(
            reference,
            sequences,
            scoring,
            fuzziness,
            threads,
            progress,
            on_oversized=oversized.append,
        )
        mapped = write_gaf(file, reference.graphs, sequences, mappings)
    click.echo(f"Mapped {mapped:,} of {len(sequences):,} reads.", err=True)
    if oversized:
        click.echo(
            f"Too long or too repetitive, and so unmapped: {len(oversized):,}, such as "
            f"{sequences.names[oversized[0]]!r}. Lower --fuzziness, or cut them into parts.",
            err=True,
        )


def _reference(
    path: Path, index: Path | None, context_length: int | None, reach: int
) -> IndexedGraphs:
    """Read the graph, with its cycles unrolled, and load or make its index."""
    if index and index.exists():
        reach = max(reach, saved_reach(index))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        graphs = read_graphs(path, reach)
    for warning in caught:
        click.echo(str(warning.message), err=True)
    if index and index.exists():
        return load_context_index(index, graphs, context_length)
    reference = IndexedGraphs.build(graphs, context_length)
    if index:
        save_context_index(index, reference, reach)
    return reference
