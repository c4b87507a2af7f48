"""Does a quantum ancestor find more homology than its likeliest bases, or than human?

One species is left out of the ancestor, and is then aligned to each of the three. Its genome
read backwards is the decoy. Each query's score threshold is lowered until the decoy's aligned
bases reach a given share of the genome's. The first 50 kb of the alignment have no chicken, whose
sequence matches only the later part, so chicken's counts there are near chance.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import parser, print_table, scratch
from benchmarks.packages import debian_file
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import backward, best_scores
from spliceweave.evaluation.roc import roc_curve
from spliceweave.formats.multiple import read_multiple_alignment
from spliceweave.formats.newick import read_tree
from spliceweave.formats.sequences import read_sequences
from spliceweave.genomes.align import GenomeAligner
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.quantum.aligner import QuantumAligner
from spliceweave.quantum.alphabet import quantum_scoring
from spliceweave.quantum.ancestor import reconstruct_ancestor
from spliceweave.quantum.columns import GAP

TUTORIAL = "/usr/share/doc/augustus/tutorial-cgp"
SPECIES = {"chicken": "galGal4", "opossum": "monDom5"}
DECOY_RATES = (0, 0.01, 0.05, 0.1)
SETTINGS = GenomeSettings(hsp_threshold=1200)  # Low enough for decoys to pass every rate.


def joined_maf(tutorial: Path, kilobases: int) -> Path:
    """Join the tutorial's alignments of 50 kb each."""
    path = scratch("quantum") / f"{kilobases}kb.maf"
    names = (f"chr16.{start}-{start + 49_999}.maf" for start in range(0, kilobases * 1000, 50_000))
    path.write_text("".join((tutorial / "results/mafs" / name).read_text() for name in names))
    return path


def aligned_bases(aligner: GenomeAligner) -> np.ndarray:
    """List the best score of each target base that is aligned."""
    best = best_scores(aligner.alignments(), aligner.target)
    return best[best > 0]


def bases_at_decoy_rates(real: np.ndarray, decoy: np.ndarray) -> dict[str, int]:
    """Count the most real bases that any threshold keeps within each decoy rate."""
    is_real = np.arange(len(real) + len(decoy)) < len(real)
    curve = roc_curve(np.concatenate([real, decoy]), is_real, ~is_real)
    return {
        f"bases at {rate:.0%} decoys": int(curve.true[curve.false <= rate * curve.true].max())
        for rate in DECOY_RATES
    } | {"decoy bases in all": len(decoy)}


def leave_out(tutorial: Path, maf: Path, species: str) -> list[dict[str, object]]:
    """Align one species to the ancestor of the mammals without it, and to queries of DNA."""
    tree = read_tree(tutorial / "data/tree.nwk")
    alignment = read_multiple_alignment(maf, tree.species, {species, SPECIES["chicken"]})
    ancestor, model, _, distance = reconstruct_ancestor(alignment, tree)
    # The ancestor's scores for four certain bases tell its matrix from its probabilities.
    certain = quantum_scoring(np.insert(np.eye(4), 2, 0.25, axis=0), model, distance)
    fitted = replace(certain, matrix=np.delete(certain.matrix, 2, axis=1))
    row = alignment.codes[alignment.species.index("hg38")]
    human = Sequences.from_pairs([("human", row[row != GAP])])
    genome = read_sequences(tutorial / f"data/genomes/{species}.fa")
    targets = genome, backward(genome)
    aligners = {"quantum ancestor": partial(QuantumAligner, ancestor=ancestor, settings=SETTINGS)}
    for name, query in (("likeliest bases", ancestor.bases), ("human", human)):
        for scores, scoring in (("HOXD70", None), ("fitted scores", fitted)):
            make = partial(GenomeAligner, queries=query, scoring=scoring, settings=SETTINGS)
            aligners[f"{name}, {scores}"] = make
    return [
        {"query": name} | bases_at_decoy_rates(*(aligned_bases(make(t)) for t in targets))
        for name, make in aligners.items()
    ]


def main() -> None:
    options = parser(__doc__).parse_args()
    tutorial = debian_file(TUTORIAL, "augustus-doc")
    rows = [
        {"human kb": kilobases, "left out": name} | row
        for kilobases in ((50,) if options.quick else (50, 200))
        for name, species in SPECIES.items()
        for row in leave_out(tutorial, joined_maf(tutorial, kilobases), species)
    ]
    print_table("Bases of a species that was left out, aligned at equal decoy rates", rows)


if __name__ == "__main__":
    main()
