import random

import numpy as np
import pytest
from Bio import Align

from spliceweave.core.bases import encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.pipeline.chain import prepare_reads
from spliceweave.reads.adapters import count_matches
from spliceweave.reads.library import FIVE_PRIME, THREE_PRIME, LibrarySettings
from spliceweave.reads.probes import END_ZONE, make_probes
from tests.graph.support import dna, named, noisy, turned

FIVE, THREE, OUTER = dna(random.Random(0), 26, 24, 30)


def sequenced(rng, molecules, rate):
    """Return reads of `(before, cDNA, after)`, and the true start, end and strand of each."""
    texts, truth = [], []
    for parts in molecules:
        strand = rng.choice((1, -1))
        parts = [noisy(rng, part, rate) for part in parts]
        before, cdna, after = parts if strand > 0 else map(turned, parts[::-1])
        texts.append(before + cdna + after)
        truth.append((len(before), len(before + cdna), strand))
    return texts, np.array(truth)


def trimmed(texts, **settings):
    return prepare_reads(named(texts), LibrarySettings(**settings)).tails


def share_right(tails, truth, slack=6):
    near = (abs(tails.start - truth[:, 0]) <= slack) & (abs(tails.end - truth[:, 1]) <= slack)
    return (near & (tails.strand == truth[:, 2])).mean()


KITS = {
    "primers": lambda rng, barcode: (FIVE, "A" * 25 + THREE),
    "one primer at both ends": lambda rng, barcode: (FIVE, "A" * 25 + turned(FIVE)),
    "barcodes between": lambda rng, barcode: (
        OUTER + barcode + FIVE,
        "A" * 25 + THREE + turned(OUTER + barcode),
    ),
    "barcodes outside": lambda rng, barcode: (barcode + FIVE, "A" * 25 + THREE + turned(barcode)),
    "UMI behind the tail": lambda rng, barcode: (FIVE, "A" * 25 + dna(rng, 28) + THREE),
    "junk behind the tail": lambda rng, barcode: ("", "A" * 30 + dna(rng, rng.randrange(40, 90))),
}


@pytest.mark.parametrize("rate", [0, 0.08])
@pytest.mark.parametrize("kit", KITS)
def test_any_kit_is_cut_off_and_tells_the_strand(kit, rate):
    rng = random.Random(1)
    genes, barcodes = dna(rng, *[500] * 60), dna(rng, *[20] * 6)
    flanks = (KITS[kit](rng, rng.choice(barcodes)) for _ in range(300))
    texts, truth = sequenced(rng, [(a, rng.choice(genes), b) for a, b in flanks], rate)
    assert share_right(trimmed(texts), truth) > (0.85 if rate else 0.97)


def test_the_adapters_are_spelled_and_given_their_ends_though_one_gene_of_seven_dominates():
    rng = random.Random(2)
    genes = rng.choices(dna(rng, *[600] * 7), [60, 15, 5, 5, 5, 5, 5], k=500)
    texts, truth = sequenced(rng, [(FIVE, gene, "A" * 20 + THREE) for gene in genes], 0.08)
    tails = trimmed(texts)
    found = {adapter.end: adapter.sequence for adapter in tails.library.adapters}
    assert len(tails.library.adapters) == 2 and share_right(tails, truth) > 0.9
    assert FIVE[2:-2] in found[FIVE_PRIME] and THREE[2:-2] in turned(found[THREE_PRIME])


def test_two_primers_with_one_handle_each_mark_their_own_end():
    rng = random.Random(8)
    five, three = OUTER + dna(rng, 34), dna(rng, 34) + turned(OUTER)
    molecules = [(five, gene, "A" * 20 + three) for gene in dna(rng, *[500] * 100)]
    adapters = trimmed(sequenced(rng, molecules, 0.03)[0]).library.adapters
    ends = {adapter.sequence[-30:]: adapter.end for adapter in adapters}
    assert ends[five[-30:]] == FIVE_PRIME and THREE_PRIME in ends.values()


def test_any_jumble_of_adapters_and_tails_gives_cdnas_that_lie_in_order_inside_the_read():
    rng = random.Random(9)
    parts = [FIVE, THREE, OUTER * 2, "A" * 30, "N" * 20, "", *dna(rng, 10, 60, 300)]
    parts += map(turned, list(parts))
    texts = ["".join(rng.choices(parts, k=rng.randrange(30))) for _ in range(300)]
    cdnas = trimmed(texts, adapters=f"{FIVE},{THREE},{OUTER * 2}").cdnas().tolist()
    assert len(cdnas) > 350
    last = {}
    for number, start, end, _ in sorted(cdnas):
        assert last.get(number, 0) <= start <= end <= len(texts[number])
        last[number] = end
    assert len(trimmed([]).start) == 0 and trimmed(["", "N"]).end.tolist() == [0, 1]


@pytest.mark.parametrize("rate", [0, 0.12])
def test_the_shared_first_exon_of_an_abundant_gene_is_no_adapter(rate):
    rng = random.Random(3)
    first, last = dna(rng, 60, 250)
    isoforms = [first + dna(rng, 120) + last for _ in range(3)]
    molecules = [*rng.choices(isoforms, k=600), *dna(rng, *[500] * 50)]
    assert not trimmed(sequenced(rng, [("", m, "") for m in molecules], rate)[0]).library.adapters


@pytest.mark.parametrize("seed", range(6))
def test_a_short_abundant_gene_in_noisy_reads_is_no_adapter(seed):
    rng = random.Random(seed)
    molecules = [("", dna(rng, 260 + 20 * seed), "")] * 400
    assert not trimmed(sequenced(rng, molecules, 0.1)[0]).library.adapters


def test_repeats_near_the_ends_are_no_adapters():
    rng = random.Random(4)
    repeat = dna(rng, 60)
    texts = [dna(rng, rng.randrange(140)) + repeat + dna(rng, 500) for _ in range(100)]
    texts += ["CT" * 15 + dna(rng, 500) for _ in range(50)]
    texts += [dna(rng, 500) + repeat[::-1] + "A" * 20 for _ in range(50)]
    texts += [dna(rng, 19) * 8 + dna(rng, 400) for _ in range(10)]
    assert not trimmed(texts).library.adapters


@pytest.mark.parametrize(("five", "three"), [(FIVE, THREE), ("", "")])
def test_a_ligated_read_is_split_even_at_a_joint_that_no_read_ends_with(five, three):
    rng = random.Random(5)
    texts = [five + gene + "A" * 20 + three for gene in dna(rng, *[500] * 40)]
    pairs = [dna(rng, 400, 300) for _ in range(20)]
    joint = "A" * 20 + (three + five or OUTER)
    texts += [five + first + joint + second + "A" * 20 + three for first, second in pairs]
    texts += [turned(text) for text in texts[40:]]
    tails = trimmed([noisy(rng, text, 0.03) for text in texts])
    assert tails.further[:, 0].tolist() == list(range(40, 80))
    assert np.allclose((tails.end - tails.start)[40:], 400, atol=15)
    assert np.allclose(tails.further[:, 2] - tails.further[:, 1], 300, atol=15)
    assert tails.further[:, 3].tolist() == tails.strand[40:].tolist() == [1] * 20 + [-1] * 20


def test_settings_replace_what_would_be_learned():
    rng = random.Random(6)
    texts, truth = sequenced(rng, [(FIVE, dna(rng, 500), "A" * 20 + THREE)] * 30, 0.02)
    assert not trimmed(texts).library.adapters
    assert share_right(trimmed(texts, adapters=f"{FIVE.lower()}, {THREE}"), truth) == 1
    tails = trimmed([FIVE + gene for gene in dna(rng, *[400] * 30)], adapters="none")
    assert not tails.start.any()
    assert trimmed([OUTER], orientation="antisense").strand.tolist() == [-1]


@pytest.mark.parametrize("text", ["", "ACGT", "adapters.fa", FIVE + "NNNN", ",".join([FIVE] * 33)])
def test_what_is_no_adapter_is_refused(text):
    with pytest.raises(SpliceweaveError, match="adapter"):
        LibrarySettings(adapters=text)


def test_a_probe_matches_where_biopython_finds_few_enough_edits():
    rng = random.Random(7)
    aligner = Align.PairwiseAligner(match_score=0, mismatch_score=-1, gap_score=-1)
    aligner.end_deletion_score = 0
    limit, seen = make_probes([]).edits_at_end[len(OUTER)], set()
    for _ in range(200):
        text = (dna(rng, 60) + noisy(rng, OUTER, 0.25) + dna(rng, END_ZONE))[:END_ZONE]
        expected = -aligner.score(text, OUTER) <= limit
        assert count_matches(encode(text)[None], OUTER) == expected
        seen.add(expected)
    assert len(seen) == 2
