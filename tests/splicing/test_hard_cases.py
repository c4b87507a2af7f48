"""What users of other aligners report, each planted with its exact answer."""

import pytest
from Bio.Seq import reverse_complement

from spliceweave.core.annotation import Junction
from spliceweave.core.errors import SpliceweaveError
from spliceweave.splicing.aligner import Members
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.placements import Status
from tests.splicing.planting import (
    Planter,
    first_pass,
    named,
    on_both_strands,
    place,
    prepared,
    spelled,
)


@pytest.fixture(params=range(3))
def plant(request):
    return Planter(request.param)


@pytest.mark.parametrize("length", [6, 7, 9, 12, 15])
def test_a_micro_exon(plant, length):
    exons = plant.exons(150, length, 150)
    found = on_both_strands(["".join(exons)], plant.contig(plant.gene(exons, 900, 4000)))
    assert found == [(1000, f"150M900N{length}M4000N150M")]


def test_short_first_and_last_exons(plant):
    exons = plant.exons(10, 200, 14)
    found = on_both_strands(["".join(exons)], plant.contig(plant.gene(exons, 300, 20_000)))
    assert found == [(1000, "10M300N200M20000N14M")]


@pytest.mark.parametrize("length", [35, 150_000])
def test_the_shortest_and_longest_introns(plant, length):
    exons = plant.exons(120, 120)
    found = on_both_strands(["".join(exons)], plant.contig(plant.gene(exons, length)))
    assert found == [(1000, f"120M{length}N120M")]


def test_min_intron_allows_the_introns_of_ciliates(plant):
    first, last = plant.exons(120, 120)
    contig = plant.contig(first + "GTAAGTTTTTTTCAG" + last)
    assert on_both_strands([first + last], contig, min_intron=15) == [(1000, "120M15N120M")]
    assert "M15N" not in spelled(place([first + last], [contig], min_intron=16))[0][1]


@pytest.mark.parametrize("motif", ["GTAG", "GCAG", "ATAC"])
def test_each_motif_gives_the_strand(plant, motif):
    exons = plant.exons(120, 120)
    contig = plant.contig(plant.gene(exons, 500, motif=motif))
    for strand, genome in ((1, contig), (-1, reverse_complement(contig))):
        found = place(["".join(exons)], [genome])
        assert spelled(found) == [(1000, "120M500N120M")]
        assert found.records[["strand", "reverse"]].tolist() == [(strand, strand < 0)]


def test_a_tail_is_not_spliced_to_a_genomic_run_of_a(plant):
    (exon,) = plant.exons(300)
    contig = plant.contig(exon + plant.intron(200) + "A" * 40)
    assert on_both_strands([exon + "A" * 30], contig) == [(1000, "300M30S")]
    assert place([exon + "A" * 30], [contig]).records["strand"].tolist() == [1]


@pytest.mark.parametrize(("units", "cigar"), [(4, "2D159M"), (6, "2I161M")])
def test_an_indel_in_a_repeat_lies_leftmost(plant, units, cigar):
    first, before, after = plant.exons(100, 150, 151)
    contig = plant.contig(plant.gene([first, before + "AG" * 5 + after], 200))
    found = on_both_strands([first + before + "AG" * units + after], contig)
    assert found == [(1000, f"100M200N150M{cigar}")]


def test_a_known_junction_needs_no_motif(plant):
    first, last = plant.exons(150, 150)
    contig = plant.contig(first + "GAA" + plant.intron(97) + last)
    known = [Junction("s0", 1150, 1250, 1)]
    assert on_both_strands([first + last], contig, known_junctions=known) == [
        (1000, "150M100N150M")
    ]


def test_a_shared_leader_joins_no_genes(plant):
    leader, *genes = plant.exons(22, 300, 300, 300)
    found = place([leader + gene for gene in genes], [plant.contig("G" + gene) for gene in genes])
    assert spelled(found) == [(1001, "22S300M")] * 3
    assert found.records["contig"].tolist() == found.records["cluster"].tolist() == [0, 1, 2]


def test_a_transcript_that_overhangs_its_contig(plant):
    exons = plant.exons(200, 200)
    contigs = [plant.dna(500), plant.gene(exons, 100)[60:-50], plant.dna(500)]
    assert spelled(place(["".join(exons)], contigs)) == [(0, "60S140M100N150M50S")]


def test_tandem_copies_keep_their_own_transcripts(plant):
    first = plant.exons(150, 150, 150)
    second = [plant.mutated(exon, 50) for exon in first]
    contig = plant.contig(plant.gene(first, 200, 200), plant.gene(second, 200, 200))
    found = place(["".join(first), "".join(second)] * 2, [contig])
    assert spelled(found) == [(start, "150M200N150M200N150M") for start in (1000, 2850)] * 2
    assert (found.records["runner_up"] > 0).all()


def test_each_copy_of_a_large_family_keeps_its_transcripts(plant):
    copies = plant.exons(600)
    for _ in range(11):
        bases = list(copies[-1])
        for at in plant.random.choice(range(20, 580), 5, replace=False):
            bases[at] = plant.mutated(bases[at], 1)
        copies.append("".join(bases))
    with_errors = [plant.mutated(copy, 60) for copy in copies]
    found = place(with_errors, [plant.contig(copy) for copy in copies])
    assert found.records["contig"].tolist() == list(range(12))


def test_identical_copies_give_no_confidence(plant):
    (exon,) = plant.exons(300)
    found = place([exon], [plant.contig(exon), plant.contig(exon)])
    assert found.records[["contig", "mapq"]].tolist() == [(0, 0)]


def test_a_gene_beats_its_intronless_copy(plant):
    exons = plant.exons(100, 100, 100)
    contig = plant.contig("".join(exons), plant.gene(exons, 700, 700))
    assert on_both_strands(["".join(exons)], contig) == [(2300, "100M700N100M700N100M")]


def test_acceptors_three_bases_apart(plant):
    first, last = plant.exons(150, 150)
    contig = plant.contig(plant.gene([first, "CAG" + last], 400))
    found = on_both_strands([first + "CAG" + last] * 6 + [first + last], contig)
    assert found == [(1000, "150M400N153M")] * 6 + [(1000, "150M403N150M")]


def test_mutually_exclusive_exons(plant):
    first, one, last = plant.exons(150, 90, 150)
    other = plant.mutated(one, 6)
    contig = plant.contig(plant.gene([first, one, other, last], 300, 300, 300))
    found = on_both_strands([first + one + last] * 3 + [first + other + last], contig)
    assert found == [(1000, "150M300N90M690N150M")] * 3 + [(1000, "150M690N90M300N150M")]


def test_a_chimera_gets_two_records_and_its_genes_stay_apart(plant):
    one, other = plant.exons(400, 300)
    contigs = [plant.contig(one + "G"), plant.contig("G" + other)]
    found = place([one, one, other, other, one + other], contigs)
    assert spelled(found)[4:] == [(1000, "400M300S"), (1001, "400S300M")]
    assert found.records["supplementary"].tolist() == [False] * 5 + [True]
    assert found.records["cluster"][0] != found.records["cluster"][2]


def test_an_exon_missing_from_the_assembly_invents_no_junction(plant):
    first, missing, last = plant.exons(200, 130, 200)
    contig = plant.contig(first + plant.intron(3000) + "N" * 300 + plant.intron(3000) + last)
    found = place([first + missing + last], [contig])
    assert found.introns()[["start", "end"]].tolist() == [(1200, 7500)]
    assert found.records["matches"].tolist() == [400]


@pytest.mark.parametrize("overhang", [1, 2, 3, 5])
def test_neighbours_place_a_transcript_that_barely_crosses_a_junction(plant, overhang):
    first, last = plant.exons(200, 200)
    contig, barely = plant.contig(plant.gene([first, last], 9000)), first + last[:overhang]
    expected = (1000, f"200M9000N{overhang}M")
    assert on_both_strands([first + last, barely], contig)[1] == expected
    assert spelled(place([first + last, barely], [contig], use_graph=False))[1] != expected
    known = [Junction("s0", 1200, 10_200)]
    assert on_both_strands([barely], contig, known_junctions=known) == [expected]


def test_junctions_of_another_genome_are_refused(plant):
    with pytest.raises(SpliceweaveError, match="sequence names"):
        place([plant.dna(99)], [plant.dna(999)], known_junctions=[Junction("chr9", 100, 200)])


def test_each_unplaced_transcript_has_its_reason(plant):
    (repeat,) = plant.exons(40)
    contig = "".join(repeat + plant.dna(9) for _ in range(200))
    found = place(["ACGTACGTCC", plant.dna(50), repeat], [contig])
    assert found.records["status"].tolist() == [Status.TOO_SHORT, Status.NO_SEEDS, Status.REPEAT]


def test_one_base_between_two_good_sites_is_no_exon(plant):
    first, last = plant.exons(150, 150)
    contig = plant.contig(plant.gene([first, "G", last], 80, 80))
    known = [Junction("s0", 1150, 1230), Junction("s0", 1231, 1311)]
    found = place([first + "G" + last], [contig], known_junctions=known)
    assert found.introns()[["start", "end"]].tolist() == [(1150, 1311)]


@pytest.mark.parametrize("switch", ["use_graph", "use_locus_graph"])
def test_without_the_locus_graph_a_deep_locus_is_searched_in_full(switch):
    plant = Planter(0)
    first, small, last = plant.exons(150, 10, 150)
    genome = named([plant.contig(plant.gene([first, small, last], 3000, 3000))])
    work = prepared(named([first + plant.mutated(small, 6) + last] * 15), genome, **{switch: False})
    work = work._replace(members=Members.alone(work.members.numbers))
    assert spelled(first_pass(work, default_scoring())) == [(1000, "150M3000N10M3000N150M")] * 15
