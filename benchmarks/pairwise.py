"""Pairwise alignment: the affine score beside Biopython's, and the memory of a long alignment."""

import time
from functools import partial
from statistics import median

import numpy as np
from Bio.Align import PairwiseAligner

from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    print_table,
    scratch,
    side_by_side,
)
from spliceweave.core.bases import decode
from spliceweave.core.scoring import Scoring
from spliceweave.pairwise.align import score_pair
from spliceweave.simulation.mutation import Changes, mutate, random_bases


def relatives(length: int) -> tuple[str, str]:
    """Draw a sequence, and a copy that is 15% diverged."""
    rng = np.random.default_rng(0)
    codes = random_bases(rng, length)
    return decode(codes), decode(mutate(rng, codes, Changes.of_divergence(0.15))[0])


def score_speed(length: int, mode: str, repeats: int) -> dict[str, object]:
    """Time both aligners in turn, in this process, and check that their scores agree."""
    a, b = relatives(length)
    peer = PairwiseAligner(
        mode=mode, match_score=2, mismatch_score=-3, open_gap_score=-7, extend_gap_score=-2
    )
    ours = partial(score_pair, scoring=Scoring.simple(2, 3, 5, 2), mode=mode)
    ours("ACGT", "ACGT")
    seconds, scores = ([], []), set()
    for _ in range(repeats):
        for times, score in zip(seconds, (peer.score, ours), strict=True):
            start = time.process_time()
            scores.add(score(a, b))
            times.append(time.process_time() - start)
    assert len(scores) == 1, f"the scores differ: {scores}"
    theirs, own = map(median, seconds)
    row = {"bases": length, "mode": mode, "Biopython CPU s": theirs, "spliceweave CPU s": own}
    return {**row, "times as fast": theirs / own}


def main() -> None:
    options = parser(__doc__).parse_args()
    lengths = (2000,) if options.quick else (2000, 20_000)
    rows = [score_speed(n, mode, options.repeats) for n in lengths for mode in ("global", "local")]
    print_table("The affine score", rows)

    length, folder = 5000 if options.quick else 100_000, scratch("pairwise")
    for name, text in zip("ab", relatives(length), strict=True):
        (folder / f"{name}.fa").write_text(f">{name}\n{text}\n")
    (folder / "tiny.fa").write_text(">tiny\nACGT\n")
    align = [*SPLICEWEAVE, "pairwise", folder / "a.fa", folder / "b.fa"]
    commands = {
        "start-up": Command([*SPLICEWEAVE, "pairwise", folder / "tiny.fa", folder / "tiny.fa"]),
        "score": Command([*align, "--score-only"]),
        "alignment": Command(align),
        "alignment, band of 1000": Command([*align, "--band", 1000]),
    }
    costs = side_by_side(commands, options.repeats, warm_up=["alignment, band of 1000"])
    print_costs(f"Two sequences of {length:,} bases", costs)


if __name__ == "__main__":
    main()
