"""Run the whole workflow on inputs that are large or awkward, and show that nothing blows up.

Each case is simulated, so the share of transcripts with their exact intron chain is known. Those
that are merely large run only if they are named. `genome` writes 3 Gb, and needs 15 GB of disk.
"""

import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import SPLICEWEAVE, Command, parser, print_table, run, scratch
from spliceweave.core.annotation import Isoform
from spliceweave.core.bases import Codes, encode
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.accuracy import TranscriptTruth
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.sequences import write_fasta
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.sampling import Recipe, simulate_transcripts

AWKWARD = ("deep", "long", "repeats", "scaffolds")

Records = Iterable[tuple[str, Codes]]
Case = tuple[Records, Records, list[Isoform]]  # The genome, the transcripts and their truth.


def planted(recipe: Recipe, background: Sequences | None = None) -> Case:
    simulation = simulate_transcripts(recipe, background=background)
    return simulation.genome.items(), simulation.transcripts.items(), simulation.truth


def padded(recipe: Recipe, lengths: list[int]) -> Case:
    """Put random sequences before the planted ones, whose offsets are then the highest."""
    genome, transcripts, truth = planted(recipe)

    def records() -> Iterator[tuple[str, Codes]]:
        rng = np.random.default_rng(1)
        for number, length in enumerate(lengths):
            yield f"filler{number}", random_bases(rng, length, 0.41)
        yield from genome

    return records(), transcripts, truth


def long_transcript(exons: int) -> Case:
    """Plant one gene with exons of 300 bases, like titin, and read it whole and in pieces."""
    rng = np.random.default_rng(2)
    genome = random_bases(rng, 1300 * exons + 2000)
    spans = tuple((start, start + 300) for start in range(1000, 1300 * exons, 1300))
    for start, end in spans:
        genome[start - 6 : start], genome[end : end + 6] = encode("TTTCAG"), encode("GTAAGT")
    parts = [spans, spans, *(spans[first : first + 3] for first in range(exons - 2))]
    truth = [Isoform(f"t{number}", "c", 1, part) for number, part in enumerate(parts)]
    reads = (np.concatenate([genome[start:end] for start, end in part]) for part in parts)
    errors = Changes.of_sequencing(0.01)
    named = [(f"t{number}", mutate(rng, read, errors)[0]) for number, read in enumerate(reads)]
    return [("c", genome)], named, truth


def at_rich(size: int, genes: int) -> Case:
    """Plant genes in a genome like Plasmodium's, with simple repeats in the transcripts too."""
    rng = np.random.default_rng(3)

    def repeat(length: int) -> Codes:
        return np.resize(random_bases(rng, int(rng.integers(1, 7)), 0.1), length)

    background = random_bases(rng, size, 0.16)
    for start in range(0, size - 150, 200):
        length = int(rng.integers(20, 150))
        background[start : start + length] = repeat(length)
    recipe = Recipe(genes=genes, transcripts=20 * genes, gc=0.24, intron_length=200)
    genome, transcripts, truth = planted(recipe, Sequences.from_pairs([("c", background)]))
    starts = rng.integers(0, size - 500, 2 * genes)
    junk = [(f"junk{n}", background[at : at + 500].copy()) for n, at in enumerate(starts)]
    junk += [(f"repeat{n}", repeat(400)) for n in range(2 * genes)]
    return genome, [*transcripts, *junk], truth


def cases(shrink: int) -> dict[str, Callable[[], Case]]:
    usual = Recipe(genes=1000 // shrink, transcripts=20_000 // shrink)
    return {
        "usual": lambda: planted(usual),
        "tenfold": lambda: planted(Recipe(genes=usual.genes, transcripts=200_000 // shrink)),
        "deep": lambda: planted(Recipe(genes=1, transcripts=50_000 // shrink)),
        "long": lambda: long_transcript(340 // shrink),
        "repeats": lambda: at_rich(20_000_000 // shrink, 500 // shrink),
        "scaffolds": lambda: padded(usual, [1000] * (100_000 // shrink)),
        "genome": lambda: padded(usual, [600_000_000 // shrink**2] * 5),
    }


def measure(name: str, case: Case, cores: int) -> dict[str, object]:
    folder, (genome, transcripts, truth) = scratch(f"scale/{name}"), case
    for file_name, records in (("genome.fa", genome), ("ests.fa", transcripts)):
        with open(folder / file_name, "w") as file:
            write_fasta(file, records)
    shutil.rmtree(folder / "out", ignore_errors=True)
    files = ["--transcripts", folder / "ests.fa", "--genome", folder / "genome.fa"]
    cost = run(Command([*SPLICEWEAVE, "run", *files, "--outdir", folder / "out", "--cores", cores]))
    return {
        "case": name,
        "genome Mb": (folder / "genome.fa").stat().st_size / 1e6,
        "transcripts": len(truth),
        "wall s": cost.wall,
        "CPU s": cost.cpu,
        "peak MB": cost.memory,
        "exact %": exact_share(folder / "out" / "ests" / "transcripts.gff3", truth),
    }


def exact_share(path: Path, truth: list[Isoform]) -> float:
    found = {isoform.name: isoform for isoform in read_isoforms(path, unique=False)}
    *_, chains = TranscriptTruth(truth).accuracy(found.values()).values()
    return 100 * chains.recall


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("names", nargs="*", metavar="CASE", help=", ".join(cases(1)))
    arguments.add_argument("--cores", type=int, default=2)
    options = arguments.parse_args()
    known = cases(10 if options.quick else 1)
    if unknown := set(options.names) - known.keys():
        arguments.error(f"no such case: {', '.join(unknown)}")
    if not options.quick:
        measure("warm-up", planted(Recipe(genes=10, transcripts=300)), options.cores)
    names = options.names or AWKWARD
    print_table("Scale", [measure(name, known[name](), options.cores) for name in names])
