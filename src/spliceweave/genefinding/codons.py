"""The genetic code, and what tells a pair of homologous codons from chance.

A codon's number is its bases read in base 4. `UNKNOWN_CODON` stands for any codon with an N.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int32s
from spliceweave.core.bases import Codes, N, plain

UNKNOWN_CODON = 64
AMINO_ACIDS = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLFX"
START_CODON = AMINO_ACIDS.index("M")
IS_STOP = np.array([letter == "*" for letter in AMINO_ACIDS])
BASES = np.array(list(product(range(4), repeat=3)))

# Rounded percentages in the proteins of all organisms.
_ABUNDANCE = {
    letter: percentage
    for percentage, letters in {
        10: "L",
        8: "A",
        7: "EGSV",
        6: "K",
        5: "DIPRT",
        4: "FNQ",
        3: "Y",
        2: "CHM",
        1: "W",
    }.items()
    for letter in letters
}
_TRANSITION_BIAS = 3.0
_SYNONYMS = np.equal.outer(list(AMINO_ACIDS[:UNKNOWN_CODON]), list(AMINO_ACIDS[:UNKNOWN_CODON]))


class Divergence(NamedTuple):
    """How two genes have drifted apart.

    Attributes:
        distance: Substitutions per neutral site.
        freedom: The share of codons whose amino acid may change: the same share of those at
            will, and the rest to a similar one.
    """

    distance: float
    freedom: float = 0.45


class Usage(NamedTuple):
    """How a gene chooses its codons.

    Attributes:
        third_base_bias: How much likelier a third G or C is than the DNA around would make it.
        strength: From 1 for a typical protein, down to 0 for an open frame and nothing more.
    """

    third_base_bias: float = 2.0
    strength: float = 0.75


def codons_ending(codes: Codes) -> Int32s:
    """Number the codon that ends at each of the `len(codes) + 1` places between bases."""
    padded = np.concatenate(([N] * 3, plain(codes))).astype(np.int32)
    first, second, third = padded[:-2], padded[1:-1], padded[2:]
    known = (first < N) & (second < N) & (third < N)
    return np.where(known, 16 * first + 4 * second + third, UNKNOWN_CODON).astype(np.int32)


def translate(codes: Codes) -> str:
    """Translate whole codons by the standard code. A stop is `*`, and a codon with an N is X."""
    return "".join(AMINO_ACIDS[codon] for codon in codons_ending(codes)[3::3].tolist())


@cache
def amino_acid_scores(name: str) -> Floats:
    """Spread a protein matrix, such as PAM250, over all pairs of codons."""
    from Bio.Align import substitution_matrices

    matrix = substitution_matrices.load(name)
    places = [matrix.alphabet.index(letter) for letter in AMINO_ACIDS]
    return np.array(matrix)[np.ix_(places, places)]


def codon_usage(background: Floats, usage: Usage) -> Floats:
    """Return the chance of each codon in a gene, from that of each triplet around it.

    Amino acids keep to their usual abundance, as far as the base composition lets them. Their
    codons follow the background, but for the bias of the third base.
    """
    weights = background * np.where(np.isin(BASES[:, 2], (1, 2)), usage.third_base_bias, 1)
    abundance = np.array([_ABUNDANCE.get(letter, 0) for letter in AMINO_ACIDS[:UNKNOWN_CODON]])
    pull = (background @ _SYNONYMS / _SYNONYMS.sum(axis=0)) ** (1 / 3)
    typical = abundance * pull * weights / (weights @ _SYNONYMS)
    chances = (abundance > 0) * background * (typical / background) ** usage.strength
    return chances / chances.sum(axis=-1, keepdims=True)


@cache
def _spectrum(acceptance: float, by_similarity: bool) -> tuple[Floats, Floats]:
    """Decompose the rates of one class of codons (after Goldman and Yang 1994)."""
    changes = BASES[:, None] ^ BASES
    rates = np.where(changes.sum(axis=2) == 2, _TRANSITION_BIAS, 1) / (_TRANSITION_BIAS + 2)
    sense = ~IS_STOP[:UNKNOWN_CODON]
    rates *= ((changes > 0).sum(axis=2) == 1) & np.outer(sense, sense)
    similarity = 2 ** (amino_acid_scores("BLOSUM62")[:UNKNOWN_CODON, :UNKNOWN_CODON] / 2)
    rates *= np.where(_SYNONYMS, 1, acceptance * similarity**by_similarity)
    values, vectors = np.linalg.eigh(rates - np.diag(rates.sum(axis=1)))
    return values, vectors


@lru_cache(maxsize=128)
def conservation_scores(divergence: Divergence) -> Floats:
    """Score in bits each pair of codons as homologous, against unrelated. An N scores 0."""
    distance, freedom = divergence
    classes = (
        (1 - freedom, _spectrum(0.02, True)),
        (freedom * (1 - freedom), _spectrum(0.35, True)),
        (freedom**2, _spectrum(1.0, False)),
    )
    chances = sum(
        share * (vectors * np.exp(values * distance * pace)) @ vectors.T / 2
        for share, (values, vectors) in classes
        for pace in (0.5, 1.5)
    )
    astray = 0.03 * freedom * min(distance, 1)  # Codons that a gap has put out of register.
    return np.pad(np.log2((1 - astray) * chances * UNKNOWN_CODON + astray), (0, 1))


def fit_divergence(first: Int32s, second: Int32s) -> Divergence:
    """Find the divergence under which these aligned codons are likeliest."""
    distances = np.geomspace(0.02, 2.5, 15).tolist()
    grid = [Divergence(*point) for point in product(distances, (0.15, 0.3, 0.45, 0.6, 0.8))]
    return max(grid, key=lambda point: conservation_scores(point)[first, second].sum())
