"""Each kind of awkward end, planted and taken through the main chain."""

import random
from itertools import cycle

import numpy as np
import pytest

from spliceweave.annotation.library import library_features
from spliceweave.core.alignment import cigar_text
from tests.graph.support import dna, turned
from tests.splicing.planting import Planter, est_scoring, named, prepared, realigned

FIVE, THREE = dna(random.Random(0), 26, 24)


def run(texts, contig):
    genome = named([contig])
    work = prepared(named(texts), genome, divergence=0.02)
    found = realigned(work, est_scoring()).placements
    assert found.placed.all()
    return found, library_features(found, work.reads)


def cigars(found):
    return [cigar_text(found.take([row]).cigars) for row in range(len(found))]


def flags(found, field):
    return found.records[field].tolist()


def genes_of(planter, spliced, unspliced):
    """Return mRNAs, the spliced ones first, and a contig that has them on its plus strand."""
    firsts = cycle("ACGT")  # A base that all have behind an adapter would be a part of it.
    exons = [[next(firsts) + a, b] for a, b in (planter.exons(199, 200) for _ in range(spliced))]
    single = [next(firsts) + exon for exon in planter.exons(*[399] * unspliced)]
    contig = planter.contig(*(planter.gene(pair, 100) for pair in exons), *single)
    return ["".join(pair) for pair in exons] + single, contig


@pytest.mark.parametrize("turn", [str, turned])
def test_a_run_that_the_genome_has_is_aligned_and_gives_no_strand(turn):
    planter = Planter(1)
    (body,) = planter.exons(300)
    contig = planter.contig(body + "A" * 12 + "CGCGTCGC")
    found, _ = run([body + "A" * 12, turned(body + "A" * 12), body + "A" * 30], turn(contig))
    assert cigars(found) == ["312M", "312M", "312M18S" if turn is str else "18S312M"]
    assert flags(found, "strand") == [0, 0, 1 if turn is str else -1]
    assert (found.records["end"] - found.records["start"]).tolist() == flags(found, "matches")
    assert all(flags(found, "primed")) and not any(flags(found, "tailed"))


def test_a_true_tail_gives_back_the_bases_that_were_cut_with_it():
    planter = Planter(2)
    body = planter.exons(300)[0] + "AAAAC"
    found, _ = run([body + "A" * 20, turned(body + "A" * 20)], planter.contig(body + "AAGCGCGC"))
    assert cigars(found) == ["305M20S"] * 2
    assert flags(found, "strand") == [1, 1]
    assert all(flags(found, "tailed")) and not any(flags(found, "primed"))


def test_a_noisy_tail_at_a_donor_site_makes_no_last_exon():
    planter = Planter(3)
    (exon,), start = planter.exons(300), "AAATAAACAAAC"
    contig = planter.contig(exon + planter.intron(200) + start + "GCGC")
    assert cigars(run([exon + start + "A" * 30], contig)[0]) == ["300M42S"]


def test_an_adapter_and_tail_are_clipped_though_the_genome_has_a_long_run_elsewhere():
    planter = Planter(4)
    rnas, contig = genes_of(planter, 6, 6)
    texts = [FIVE + rna + "A" * 40 + THREE for rna in rnas]
    found, _ = run([*texts[::2], *map(turned, texts[1::2])], contig + "A" * 60 + planter.dna(99))
    assert set(cigars(found)) == {"26S200M100N200M64S", "26S400M64S"}
    assert set(flags(found, "strand")) == {1}
    assert all(flags(found, "tailed")) and all(flags(found, "headed"))


def test_a_leader_is_clipped_and_learned_to_mark_the_start():
    planter = Planter(5)
    rnas, contig = genes_of(planter, 10, 4)
    texts = [FIVE + rna for rna in rnas]
    found, features = run([*texts[::2], *map(turned, texts[1::2])], FIVE + "GTAAGT" + contig)
    assert set(cigars(found)) == {"26S200M100N200M", "26S400M"}
    assert set(flags(found, "strand")) == {1} and all(flags(found, "headed"))
    assert features[0][2:] == ("5'", 14, 1.0) and features[-1].value == "mixed"


@pytest.mark.parametrize(
    ("turns", "word", "strand"),
    [([str], "sense", 1), ([turned], "antisense", 1), ([str, str, turned], "mixed", 0)],
)
def test_unspliced_reads_take_the_strand_of_an_oriented_library(turns, word, strand):
    rnas, contig = genes_of(Planter(6), 12, 3)
    found, features = run([turns[n % len(turns)](rna) for n, rna in enumerate(rnas)], contig)
    assert flags(found, "strand") == [1] * 12 + [strand] * 3
    assert features[-1].value == word


def test_a_sequence_that_the_genome_has_before_each_gene_is_given_back():
    planter = Planter(7)
    rnas = [FIVE + body for body in planter.exons(*[400] * 10)]
    found, _ = run(rnas, planter.contig(*rnas))
    assert set(cigars(found)) == {"426M"} and not np.any(flags(found, "headed"))
