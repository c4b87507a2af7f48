"""Reads are made straight from exons, so that the annotation is tested without the aligner."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from spliceweave.annotation.annotate import AnnotationSettings, annotate
from spliceweave.annotation.novelty import KnownIsoforms, with_novelty
from spliceweave.core.sequences import Sequences
from spliceweave.simulation.long_reads import LongReadRecipe, LongReadSimulator
from spliceweave.splicing.junction_table import JUNCTION_ROW, Realigned
from tests.evaluation.planted import annotation_of, placements_of, transcript

# It has a stop in every frame of both strands, so nothing codes.
BARREN = Sequences.from_pairs([("chr1", "TTAA" * 2000)])
MAIN = 100, 300, 500, 600, 900, 1000, 1300, 1700


def placed(*groups, strand=1, **flags):
    """Place each group, which is a number of reads and their bounds."""
    homes = [transcript(*bounds, strand=strand) for count, bounds in groups for _ in range(count)]
    placements = placements_of(homes, ["t"], ["chr1"])
    for field, values in flags.items():
        placements.records[field] = values
    return placements


def bounds_of(annotation):
    return [tuple(np.ravel(model.isoform.exons).tolist()) for model in annotation.models]


def isoforms(*groups, genome=BARREN, **fields):
    return bounds_of(annotation_of(placed(*groups, **fields), genome))


@pytest.mark.parametrize("strand", [1, -1])
def test_overlapping_fragments_join(strand):
    fragments = (100, 300, 500, 580), (110, 300, 500, 604), (550, 600, 900, 1000, 1300, 1400)
    assert isoforms(*((1, f) for f in (*fragments, (1350, 1700))), strand=strand) == [MAIN]


@pytest.mark.parametrize(
    "variant",
    [
        (100, 300, 900, 1000, 1300, 1700),  # A skipped exon.
        (100, 300, 500, 1000, 1300, 1700),  # A retained intron.
        (930, 1000, 1300, 1700),  # A later start.
        (100, 300, 500, 800),  # An earlier end.
    ],
)
def test_a_variant_is_an_isoform_alone_or_if_common_but_not_as_one_in_a_thousand(variant):
    assert isoforms((1, variant)) == [variant]
    assert isoforms((1000, MAIN), (1, variant)) == [MAIN]
    found = annotation_of(placed((70, MAIN), (30, variant)), BARREN)
    assert bounds_of(found) == [MAIN, variant]
    assert found.counts[:, 0] == pytest.approx([70, 30], abs=1)


def test_reads_that_start_anywhere_are_truncated_and_make_no_isoform():
    cut = [(1, (start, *MAIN[3:])) for start in range(500, 590, 9)]
    found = annotation_of(placed((100, MAIN), *cut), BARREN)
    assert bounds_of(found) == [MAIN]
    assert (found.models[0].reads, found.models[0].full_length) == (110, 100)


def test_ests_that_end_together_for_their_length_prove_no_end():
    from_start = [(1, (100, 300, 500, 600, 900, 920 + 2 * n)) for n in range(20)]
    onwards = [(1, (100, *MAIN[1:-1], 1320 + 4 * n)) for n in range(96)]
    (joined,) = isoforms(*from_start, *onwards)
    assert joined[:-1] == MAIN[:-1]


def test_a_few_bases_past_a_junction_are_no_exon():
    assert isoforms((50, MAIN[:6]), (10, (*MAIN[:7], 1302))) == [MAIN[:6]]


def test_the_setting_trades_recall_for_precision():
    junctions = np.array([(0, 300, 500, 1, 1, 0.3, 0.3)], JUNCTION_ROW)
    sample = Realigned(placed((1, MAIN[:4])), junctions)
    (model,) = annotate([sample], BARREN, AnnotationSettings()).models
    assert model.confidence == pytest.approx(0.7)
    strict = annotate([sample], BARREN, AnnotationSettings(min_confidence=0.8))
    assert (strict.models, strict.row_genes.tolist()) == ([], [0])


def test_neighbours_stay_apart_despite_shared_utrs_and_a_read_through():
    neighbour, through = (1640, 2000, 2200, 2600), (*MAIN[:-1], 2000, 2200, 2600)
    found = annotation_of(placed((8, MAIN), (8, neighbour), (1, through), tailed=True), BARREN)
    assert bounds_of(found) == [MAIN, neighbour]
    assert found.row_genes.tolist()[:16] == [0] * 8 + [1] * 8


def test_lone_contigs_that_overlap_are_two_genes_if_each_has_its_own_protein():
    gene = "TTAA" * 25 + "ATG" + "GCTAAC" * 20 + "GT" + "T" * 96 + "AG" + "GCTAAC" * 50 + "TAA"
    genome = Sequences.from_pairs([("chr1", 2 * (gene.ljust(700, "T")))])
    contigs = (50, 223, 323, 780), (740, 923, 1023, 1380)
    assert isoforms(*((1, each) for each in contigs), genome=genome) == list(contigs)
    assert len(isoforms(*((1, each) for each in contigs))) == 1


def test_single_exon_genes_are_kept_but_not_scraps_priming_or_wrong_strands():
    single, scrap, primed = (3000, 3500), (1050, 1250), (5000, 5400)
    reads = placed((200, MAIN), (5, single), (1, scrap), (5, primed), (2, (1310, 1700)))
    reads.records["primed"][206:211], reads.records["strand"][211:] = True, -1
    assert bounds_of(annotation_of(reads, BARREN)) == [MAIN, single]


def test_nested_and_antisense_genes_stay_apart_and_a_strandless_read_joins_its_own():
    spans = (500, 600), (0, 100, 900, 1000), (950, 1150), (480, 590), (990, 1200), (1200, 1300)
    reads = placed(*((1, each) for each in spans))
    reads.records["strand"] = 1, 1, -1, 0, 0, 0
    found = annotation_of(reads, BARREN)
    assert found.row_genes.tolist() == [1, 0, 2, 1, 2, 3]
    assert found.row_strands.tolist() == [1, 1, -1, 1, -1, 0]


def test_samples_share_isoforms_and_keep_their_counts():
    skipping = 100, 300, 900, 1000, 1300, 1700
    tables = placed((9, MAIN)), placed((3, MAIN), (6, skipping)), placed()
    samples = [Realigned(each, np.empty(0, JUNCTION_ROW)) for each in tables]
    found = annotate(samples, BARREN, AnnotationSettings())
    assert found.counts == pytest.approx(np.array([[9, 3, 0], [0, 6, 0]]))


def test_isoforms_are_labelled_by_a_reference():
    reads = placed((9, MAIN), (6, (100, 300, 900, 1000, 1300, 1700)), (5, (3000, 3100, 3200, 3500)))
    reference = [
        transcript(50, *MAIN[1:], name="k1", gene="K"),
        transcript(3000, 3500, name="opposite", strand=-1),
    ]
    models = with_novelty(annotation_of(reads, BARREN), reference).models
    labels = [(model.novelty, model.reference) for model in models]
    assert labels == [("known", "k1"), ("new_isoform", "K"), ("new_gene", "")]


BOUNDS = st.sets(
    st.sampled_from([0, 3, 40, 44, 60, 130, 131, 200, 290, 300, 420, 8000]), min_size=2
)
READ = st.tuples(
    st.integers(1, 6), BOUNDS.map(sorted), st.sampled_from([1, 1, -1, 0]), st.booleans()
)


@given(st.lists(READ, min_size=1, max_size=8), st.sampled_from([0, 0.5, 1]))
def test_any_reads_in_any_order_give_one_sound_annotation(groups, least):
    def annotated(groups):
        counts, bounds, strands, tails = zip(*groups, strict=True)
        even = [each[: len(each) // 2 * 2] for each in bounds]
        reads = placed(*zip(counts, even, strict=True), tailed=np.repeat(tails, counts))
        reads.records["strand"] = np.repeat(strands, counts)
        return annotation_of(reads, BARREN, min_confidence=least)

    found = annotated(groups)
    assert found.models == annotated(groups[::-1]).models
    assert all((np.diff(bounds) > 0).all() for bounds in bounds_of(found))
    assert np.bincount(found.row_genes).all()
    assert found.counts.sum() == pytest.approx((found.row_models >= 0).sum())
    for gene, strand, number in zip(
        found.row_genes, found.row_strands, found.row_models, strict=True
    ):
        if number >= 0:
            isoform = found.models[number].isoform
            assert (isoform.gene, isoform.strand) == (f"gene{gene + 1}", strand)


def test_simulated_long_reads_give_back_their_isoforms_and_counts():
    simulator = LongReadSimulator(LongReadRecipe(genes=60, reads=4000, ligated=0))
    cdnas = [cdna for _, batch in simulator.batches() for cdna in batch]
    homes = [cdna.home for cdna in cdnas]
    reads = placements_of(homes, [home.name for home in homes], simulator.genome.names)
    reads.records["primed"] = [cdna.primed for cdna in cdnas]
    reads.records["tailed"], reads.records["headed"] = ~reads.records["primed"], True
    models, known = annotation_of(reads, simulator.genome).models, KnownIsoforms(simulator.isoforms)
    pairs = [(model, match) for model in models if (match := known.match(model.isoform))]
    true = Counter(cdna.isoform for cdna in cdnas if not cdna.unspliced)
    counts = {match.name: model.reads for model, match in pairs}
    assert len(pairs) > 0.93 * len(models) and len(pairs) > 0.85 * len(true)
    assert spearmanr(list(true.values()), [counts.get(name, 0) for name in true])[0] > 0.95
    mains = [(model, match) for model, match in pairs if match.name.endswith(".1")]
    assert sum(model.isoform.coding == match.coding for model, match in mains) > 0.9 * len(mains)
