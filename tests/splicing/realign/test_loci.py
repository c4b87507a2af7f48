"""What the reads of a locus decide together, against planted truth."""

import io
import re

import numpy as np
import pytest

from spliceweave.annotation.annotate import AnnotationSettings, annotate
from spliceweave.core.bases import decode, encode
from spliceweave.formats.loci import write_junction_table, write_locus_graphs
from spliceweave.pipeline.chain import run_in_memory
from spliceweave.simulation.mutation import Changes, mutate
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.locus_graphs import locus_graphs
from tests.splicing.planting import (
    Planter,
    est_scoring,
    first_pass,
    named,
    place,
    prepared,
    realigned,
    spelled,
)


def noisy(plant, text, count):
    changes = Changes(0.04, indels=0.04, indel_length=1.6)
    return [decode(mutate(plant.random, encode(text), changes)[0]) for _ in range(count)]


def junctions_of(reads, contig):
    found = realigned(prepared(named(reads), named([contig]), divergence=0.08), default_scoring())
    return {(start, end): (count, p) for _, start, end, _, count, p, _ in found.junctions.tolist()}


@pytest.fixture(params=range(3))
def plant(request):
    return Planter(request.param)


def test_noisy_reads_agree_on_one_junction_among_tempting_sites(plant):
    first, last = plant.exons(150, 150)
    exons = [first + "CAGGTAAG", "TTTCAG" + last]
    contig = plant.contig(plant.gene(exons, 300))
    reads = noisy(plant, "".join(exons), 200)
    alone = first_pass(prepared(named(reads), named([contig]), use_graph=False), default_scoring())
    assert len(set(alone.introns()[["start", "end"]].tolist())) > 1
    ((place, (count, p_error)),) = junctions_of(reads, contig).items()
    assert place == (1158, 1458) and count == 200 and p_error < 1e-3


def test_a_gene_with_an_identical_copy_has_doubtful_junctions_and_yet_a_model():
    plant = Planter(0)
    exons = plant.exons(200, 120, 90, 300)
    genome = named([plant.contig(plant.gene(exons, 100, 700, 80))] * 2)
    found = realigned(prepared(named(["".join(exons)] * 5), genome), est_scoring())
    assert found.junctions["p_error"] == pytest.approx([0.5] * 3, abs=0.01)
    (model,) = annotate([found], genome, AnnotationSettings()).models
    assert model.isoform.introns == ((1200, 1300), (1420, 2120), (2210, 2290))
    assert model.confidence > 0.95


def test_a_read_that_skips_an_exon_is_not_given_it_as_a_deletion(plant):
    genes = [plant.exons(150, small, 150) for small in (6, 9, 14, 25, 36)]
    genome = named([plant.contig(plant.gene(exons, 200, 300, motif="ATAC")) for exons in genes])
    reads = [read for exons in genes for read in noisy(plant, "".join(exons), 30)]
    reads += [read for first, _, last in genes for read in noisy(plant, first + last, 2)]
    found = realigned(prepared(named(reads), genome), default_scoring())
    assert not any(re.search(r"N\d+D\d+N", cigar) for _, cigar in spelled(found.placements))
    assert found.junctions["transcripts"].sum() == len(found.placements.introns())


def test_acceptors_three_bases_apart_both_survive_in_noisy_reads(plant):
    first, last = plant.exons(150, 150)
    reads = noisy(plant, first + "TAG" + last, 70) + noisy(plant, first + last, 30)
    found = junctions_of(reads, plant.contig(plant.gene([first, "TAG" + last], 400)))
    assert found.keys() == {(1150, 1550), (1150, 1553)}
    assert found[1150, 1553][0] == pytest.approx(30, abs=6)


def test_a_rare_isoform_and_a_micro_exon_survive(plant):
    first, micro, inner, last = exons = plant.exons(150, 6, 90, 150)
    reads = noisy(plant, first + micro + inner + last, 150) + noisy(plant, first + micro + last, 3)
    found = junctions_of(reads, plant.contig(plant.gene(exons, 200, 200, 200)))
    counts = {place: count for place, (count, _) in found.items()}
    assert counts.pop((1356, 1846)) == 3
    assert counts[1150, 1350] >= 150 and counts[1356, 1556] >= 147 and counts[1646, 1846] == 150


@pytest.mark.parametrize("motif", ["GTGG", "GAAG", "CCTA"])
def test_reads_that_agree_keep_an_intron_without_a_usual_motif(plant, motif):
    first, last = plant.exons(150, 150)
    exons = [first[:-2] + "TT", "ATTTTCAG" + last]
    contig = plant.contig(plant.gene(exons, 200, motif=motif))
    assert spelled(place(["".join(exons)] * 4, [contig])) == [(1000, "150M200N158M")] * 4


def test_a_read_that_ties_stays_with_its_gene(plant):
    exons = plant.exons(200, 150, 150)
    contigs = [plant.gene(exons[1:], 100), ""]
    contigs[1] = plant.contig(exons[0] + plant.intron(90) + contigs[0])
    found = place(["".join(exons), "".join(exons[1:])], contigs)
    assert found.records[["contig", "mapq"]].tolist() == [(1, 60), (1, 0)]


def test_a_tie_goes_to_the_copy_whose_reads_share_its_differences(plant):
    (shared,), ends = plant.exons(400), plant.exons(200, 200)
    alleles = [plant.mutated(shared, 31), plant.mutated(shared, 23)]
    reads = [ends[0] + alleles[0]] * 5 + [ends[1] + alleles[1], alleles[1]]
    found = place(reads, [plant.contig(end + shared) for end in ends])
    assert found.records["contig"].tolist() == [0] * 5 + [1, 1]


@pytest.fixture(scope="module")
def diverged():
    made = simulate_transcripts(Recipe(genes=150, transcripts=700, divergence=0.22), seed=5)
    return made, run_in_memory(made.transcripts, made.genome, None, None, None, 0.01, 2)[0]


def test_p_error_adds_up_to_the_wrong_junctions(diverged):
    made, (_, junctions) = diverged
    true = {(each.contig, *intron) for each in made.truth for intron in each.introns}
    places = junctions[["contig", "start", "end"]].tolist()
    right = np.array([(made.genome.names[c], start, end) in true for c, start, end in places])
    stated, wrong, sure = junctions["p_error"].sum(), (~right).sum(), junctions["p_error"] <= 0.01
    assert wrong / 2 - 3 <= stated <= 2 * wrong + 3
    assert sure[right].mean() >= 0.8 and right[sure].mean() >= 0.99


def test_the_order_of_the_input_changes_nothing(diverged):
    made, (placements, junctions) = diverged
    count = len(made.transcripts)
    backwards = made.transcripts.take(range(count)[::-1])
    again, same_junctions = run_in_memory(backwards, made.genome, None, None, None, 0.01, 1)[0]
    again.records["transcript"] = count - 1 - again.records["transcript"]
    again = again.completed(count)
    fields = [name for name in again.records.dtype.names if name != "cluster"]
    assert again.records[fields].tolist() == placements.records[fields].tolist()
    assert again.cigars.tolist() == placements.cigars.tolist()
    assert same_junctions.tolist() == junctions.tolist()


def test_the_graph_and_the_table_of_a_skipped_exon():
    plant = Planter(0)
    first, inner, last, single = plant.exons(100, 50, 100, 80)
    genome = named([plant.contig(plant.gene([first, inner + last], 200), single)])
    short = genome[0][1300:1450].copy()
    short[48:50] = encode("AG")  # A second acceptor, 50 bases on.
    genome.codes[1300:1450] = short
    reads = [first + decode(short)] * 3 + [first + last, single]
    found = realigned(prepared(named(reads), genome), est_scoring())
    write_locus_graphs(gfa := io.StringIO(), locus_graphs(found, genome), genome)
    rows = [line.split("\t") for line in gfa.getvalue().splitlines()]
    assert [(r[1], len(r[2]), r[4], r[6]) for r in rows if r[0] == "S"] == [
        ("locus1.n1", 100, "SO:i:1000", "dp:f:4"),
        ("locus1.n2", 50, "SO:i:1300", "dp:f:3"),
        ("locus1.n3", 100, "SO:i:1350", "dp:f:4"),
        ("locus2.n1", 80, "SO:i:2450", "dp:f:1"),
    ]
    links = [(r[1][-2:], r[3][-2:], r[6], len(r)) for r in rows if r[0] == "L"]
    assert links == [
        ("n1", "n2", "RC:i:3", 8),
        ("n1", "n3", "RC:i:1", 8),
        ("n2", "n3", "RC:i:3", 7),
    ]
    write_junction_table(table := io.StringIO(), found.junctions, genome)
    assert table.getvalue().splitlines()[1].startswith("s0\t1101\t1300\tplus\tGT-AG\t3\t")
