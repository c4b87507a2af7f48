"""Reads whose bases the locus partly lacks, each planted with its exact answer."""

import numpy as np
import pysam
import pytest
from Bio.Seq import reverse_complement

import spliceweave as sw
from spliceweave.core.annotation import Junction
from spliceweave.splicing.placements import Status
from tests.splicing.planting import Planter, named, on_both_strands, place, spelled


@pytest.fixture(params=range(3))
def plant(request):
    return Planter(request.param)


def introns(found):
    return found.introns()[["start", "end"]].tolist()


@pytest.mark.parametrize("missing", [60, 400, 900])
def test_a_missing_exon_longer_than_its_intron_is_inserted_beside_it(plant, missing):
    first, lost, last = plant.exons(200, missing, 200)
    found = place([first + lost + last], [plant.contig(plant.gene([first, last], 300))])
    assert introns(found) == [(1200, 1500)]
    assert found.records[["matches", "edits"]].tolist() == [(400, missing)]


def test_unrelated_bases_on_both_sides_give_two_parts_and_no_deletion(plant):
    first, last = plant.exons(300, 250)
    found = place(
        [first + plant.dna(150) + last],
        [plant.contig(first + "C" * 9 + plant.dna(5000) + "C" * 9 + last)],
    )
    assert found.records["supplementary"].tolist() == [False, True]
    assert found.records["matches"] == pytest.approx([300, 250], abs=8)
    assert not introns(found) and found.records["edits"].max() < 5


def test_middle_exons_on_another_contig_are_a_supplementary_part(plant):
    first, second, third, last = plant.exons(200, 150, 150, 200)
    contigs = [
        plant.contig(plant.gene([first, last], 400)),
        plant.contig(plant.gene([second, third], 90)),
    ]
    found = place([first + second + third + last], contigs)
    assert found.records[["contig", "supplementary"]].tolist() == [(0, False), (1, True)]
    assert introns(found) == [(1200, 1600), (1150, 1240)]


def test_an_exon_that_comes_twice_leaves_every_intron(plant):
    first, twice, last = plant.exons(150, 140, 150)
    found = place(
        [first + twice + twice + last], [plant.contig(plant.gene([first, twice, last], 90, 90))]
    )
    assert introns(found.take(np.array([0]))) == [(1150, 1240), (1380, 1470)]


@pytest.mark.parametrize("stub", [2, 5, 8])
def test_a_few_bases_before_foreign_ones_are_no_exon(plant, stub):
    first, last = plant.exons(200, 100)
    foreign = plant.mutated(last[stub : stub + 50], 1)
    found = on_both_strands(
        [first + last[:stub] + foreign], plant.contig(plant.gene([first, last], 80))
    )
    assert found == [(1000, f"200M{stub + 50}S")]


@pytest.mark.parametrize(("unit", "lost"), [(60, 1), (30, 4), (45, 3)])
def test_lost_units_of_a_tandem_repeat_are_a_deletion(plant, unit, lost):
    before, after = plant.exons(150, 150)
    repeat = "".join(plant.random.choice(list("AC"), unit))  # No splice motif fits.
    ((_, cigar),) = on_both_strands(
        [before + repeat * 2 + after], plant.contig(before + repeat * (2 + lost) + after)
    )
    assert f"M{unit * lost}D" in cigar and cigar.count("M") == 2


def test_far_genes_joined_without_a_motif_come_out_as_parts(plant):
    one, other = plant.exons(400, 300)
    found = place(
        [one + other], [plant.contig(one + "T" * 9 + plant.dna(150_000) + "T" * 9 + other)]
    )
    assert [cigar for _, cigar in spelled(found)] == ["400M300S", "400S300M"]


def test_ligated_cdnas_of_neighbours_come_out_as_parts():
    plant = Planter(0)
    genes, (five, three) = plant.exons(*[400] * 30), plant.exons(25, 25)
    cdnas = [five + gene + "A" * 25 + three for gene in genes]
    reads = [*cdnas, *map(reverse_complement, cdnas), cdnas[0] + cdnas[1]]
    found = place(reads, [plant.contig(*genes)])
    parts = found.records[found.records["transcript"] == 60]
    assert sorted(parts["start"]) == pytest.approx([1000, 2400], abs=3)
    assert parts["matches"] == pytest.approx([400, 400], abs=5)


@pytest.mark.parametrize("length", [18, 5000])
def test_a_known_junction_is_used_whatever_its_length(plant, length):
    exons = plant.exons(200, 200)
    known = [Junction("s0", 1200, 1200 + length, 1)]
    found = on_both_strands(
        ["".join(exons)],
        plant.contig(plant.gene(exons, length)),
        known_junctions=known,
        max_intron=2000,
    )
    assert found == [(1000, f"200M{length}N200M")]


@pytest.mark.parametrize("unit", ["AAG", "ACG", "AC", "AATGC"])
def test_a_shared_microsatellite_places_nothing(plant, unit):
    repeat = unit * 40
    gene = plant.dna(200) + repeat + plant.dna(200)
    found = place([plant.dna(200) + repeat + plant.dna(200), gene], [plant.contig(gene)])
    assert found.records["status"][0] in (Status.REPEAT, Status.LOW_SCORE)
    assert found.placed.tolist() == [False, True]


def test_a_piece_of_transposon_places_only_the_read_whose_gene_holds_it(plant):
    transposon, gene = plant.dna(300), plant.dna(700)
    copies = [plant.mutated(transposon, every) for every in (11, 17, 29)]
    reads = [plant.dna(700) + transposon, gene + transposon]
    found = place(reads, [plant.contig(gene + transposon, *copies)])
    primary = found.records[~found.records["supplementary"]]
    assert primary["status"].tolist() == [Status.REPEAT, Status.PLACED]
    assert primary["start"][1] == 1000


def test_secondary_alignments_are_written_on_request(plant, tmp_path):
    (exon,) = plant.exons(300)
    contigs = [
        plant.contig(copy) for copy in (exon, plant.mutated(exon, 100), plant.mutated(exon, 50))
    ]
    assert len(place([exon], contigs)) == 1
    sw.write_bam(
        tmp_path / "a.bam", place([exon], contigs, secondary=1), named([exon]), named(contigs)
    )
    with pysam.AlignmentFile(tmp_path / "a.bam") as file:
        records = [(r.reference_name, r.flag, r.get_tag("NM"), r.has_tag("SA")) for r in file]
    assert records == [("s0", 0, 0, False), ("s1", 256, 3, False)]
