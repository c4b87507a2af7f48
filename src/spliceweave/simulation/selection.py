"""Letting a coding gene diverge as real ones do: mutation proposes, and selection disposes.

A synonymous change is always kept and a stop never. Any other is kept by the likeness of the two
amino acids, and by the freedom of its stretch of the protein. Gaps are whole codons.
"""

from functools import cache

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.simulation.mutation import Changes, mutate

_STRETCH = 25  # Codons that share their freedom,
_FREEDOM = 0.8, 0.25  # which has a gamma distribution of this shape and scale.
_ROUND, _MOST_ROUNDS = 0.02, 300  # The share of bases that mutate in each.
_GAPS = 0.05  # For each codon, at a divergence of 1.
_MOST_NEUTRAL = 0.6


@cache
def _likeness() -> Floats:
    """Return how readily each codon is replaced by each other: infinite for synonyms."""
    from Bio.Align import substitution_matrices
    from Bio.Seq import translate

    matrix = substitution_matrices.load("BLOSUM62")
    codons = np.indices((4, 4, 4), np.uint8).reshape(3, -1).T
    letters = np.array([matrix.alphabet.index(translate(decode(codon))) for codon in codons])
    is_sense = letters != matrix.alphabet.index("*")
    odds = 2 ** (np.array(matrix)[np.ix_(letters, letters)] / 2) * np.outer(is_sense, is_sense)
    return np.where(letters[:, None] == letters, np.inf, odds)


def diverge_coding_gene(
    rng: np.random.Generator, codes: Codes, coding: Int64s, strand: int, divergence: float
) -> tuple[Codes, Int64s]:
    """Change a gene's exons until this share of the coding bases differs. Return as `mutate` does.

    Args:
        coding: The places in `codes` of the coding sequence, ascending. The rest is neutral, and
            so differs more.
    """
    frame = codes[coding] if strand > 0 else reverse_complement(codes[coding])
    changed, rounds = _substitute(rng, frame, divergence)
    # The start and the stop codon stay. An inserted codon is a copy of another one.
    gaps = Changes(0, indels=_GAPS * divergence, indel_length=2.0)
    inner = mutate(rng, np.zeros(len(frame) // 3 - 2, np.uint8), gaps)[1] + 1
    origins = np.concatenate(([0], inner, [len(frame) // 3 - 1]))
    is_new = np.diff(origins, prepend=-1) == 0
    spelled = np.where(is_new, rng.integers(1, len(frame) // 3 - 1, len(origins)), origins)
    own = changed.reshape(-1, 3)[spelled].ravel()
    places = (3 * origins[:, None] + np.where(is_new[:, None], 2, np.arange(3))).ravel()
    own, own_sources = (
        own if strand > 0 else reverse_complement(own),
        coding[::strand][places][::strand],
    )

    neutral = min(0.75 * (1 - np.exp(-rounds * _ROUND / 0.75)), _MOST_NEUTRAL)
    rest, sources = mutate(rng, codes, Changes.of_divergence(neutral))
    outside = ~np.isin(sources, coding)
    sources = np.concatenate((own_sources, sources[outside]))
    order = np.argsort(sources, kind="stable")
    return np.concatenate((own, rest[outside]))[order], sources[order]


def _substitute(rng: np.random.Generator, frame: Codes, divergence: float) -> tuple[Codes, int]:
    """Return the changed frame, and the rounds of mutation that it took."""
    count, changed, rounds = len(frame) // 3, frame, 0
    freedom = np.repeat(rng.gamma(*_FREEDOM, count // _STRETCH + 1), _STRETCH)[:count]
    freedom[0] = 1e-12
    while (changed != frame).mean() < divergence and rounds < _MOST_ROUNDS:
        old, new = (
            changed.reshape(-1, 3),
            mutate(rng, changed, Changes(_ROUND, 2 / 3))[0].reshape(-1, 3),
        )
        kept = rng.random(count) < freedom * _likeness()[old @ [16, 4, 1], new @ [16, 4, 1]]
        changed, rounds = np.where(kept[:, None], new, old).ravel(), rounds + 1
    return changed, rounds
