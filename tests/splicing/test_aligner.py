from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.alignment import CLIP, INTRON, Alignment, cigar_steps, pack_cigar
from spliceweave.core.bases import decode, encode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.graph.graph import Graph
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from spliceweave.splicing.aligner import Members
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.dp.exact import align_exactly
from spliceweave.splicing.locus.doubts import describe_doubts
from spliceweave.splicing.locus.walks import cover_graph
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.settings import SplicingSettings, index_genome, seeding_for
from tests.splicing.dp import oracle
from tests.splicing.planting import Planter, est_scoring, first_pass, named, place, prepared


@pytest.fixture(scope="module")
def simulated():
    made = simulate_transcripts(Recipe(genes=40, transcripts=400, divergence=0.1), seed=3)
    work = prepared(made.transcripts, made.genome)
    return made, work, first_pass(work, default_scoring())


def test_most_planted_intron_chains_are_found(simulated):
    made, _, found = simulated
    introns, exact = found.introns(), 0
    truth = {isoform.name: isoform for isoform in made.truth}
    for row, number in enumerate(found.records["transcript"]):
        chain = introns[introns["row"] == row][["start", "end"]].tolist()
        exact += tuple(chain) == truth[made.transcripts.names[number]].introns
    assert exact >= 0.93 * len(truth)


def test_every_record_agrees_with_a_rescoring_of_its_cigar(simulated):
    made, _, found = simulated
    scoring, offsets = default_scoring(), found.cigar_offsets()
    contigs = [decode(codes) for _, codes in made.genome.items()]
    for row, record in enumerate(found.records[:100]):
        steps = cigar_steps(found.cigars[offsets[row] : offsets[row + 1]])
        query = made.transcripts[record["transcript"]]
        query = decode(reverse_complement(query) if record["reverse"] else query)
        head, tail = (n * (op == CLIP) for op, n in (steps[0], steps[-1]))
        cigar = pack_cigar(step for step in steps if step[0] != CLIP)
        alignment = Alignment(0, int(record["start"]), head, cigar)
        assert (alignment.target_end, alignment.query_end + tail) == (record["end"], len(query))
        contig, antisense = contigs[record["contig"]], record["strand"] < 0
        expected = oracle.rescore(scoring, alignment, query, contig, antisense)
        # The kernels round each score.
        slack = 0.1 * len(query) + 10 * sum(op == INTRON for op, _ in steps)
        assert record["score"] == pytest.approx(expected, abs=slack)


def test_neither_threads_nor_shards_change_the_records(simulated):
    _, work, whole = simulated
    numbers, graphs = work.members
    parts = (Members(numbers[graphs % 3 == n], graphs[graphs % 3 == n]) for n in range(3))
    shards = [first_pass(work._replace(members=part), default_scoring(), 2) for part in parts]
    tables = [
        table.take(np.argsort(table.records["transcript"], kind="stable"))
        for table in (whole, Placements.concatenate(shards))
    ]
    fields = [name for name in whole.records.dtype.names if name != "cluster"]
    assert tables[0].records[fields].tolist() == tables[1].records[fields].tolist()
    assert tables[0].cigars.tolist() == tables[1].cigars.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_windows_reach_the_score_of_the_whole_table(seed):
    plant = Planter(seed)
    exons = plant.exons(90, 25, 140, 11, 80)
    contig = plant.contig(plant.gene(exons, 70, 2500, 300, 900))
    text = plant.mutated("".join(exons), 9)
    text = text[:50] + text[54:200] + "TGA" + text[200:]
    whole = align_exactly(Graph.from_nodes("t", [encode(text)]), named([contig]), est_scoring())
    # Length costs are rounded by position, which differs between the strands.
    assert place([text], [contig]).records["score"][0] == pytest.approx(
        whole.alignment.score, abs=4
    )


def test_walks_follow_edges_and_take_in_every_long_node():
    random = np.random.default_rng(0)
    for _ in range(50):
        nodes = [np.zeros(random.choice([1, 20]), np.uint8) for _ in range(7)]
        edges = [(a, b) for b in range(7) for a in range(b) if random.random() < 0.4]
        graph = Graph.from_nodes("g", nodes, edges)
        cover, paths = cover_graph(graph), oracle.all_paths(graph)
        assert all(walk.tolist() in paths for walk in np.split(cover.bases, cover.offsets[1:-1]))
        long_nodes = graph.node_starts[:-1][np.diff(graph.node_starts) == 20]
        assert np.isin(long_nodes, cover.bases).all()


def test_divergence_and_sensitivity_choose_the_seeding():
    index, settings = index_genome(named(["ACGT" * 50])), SplicingSettings(divergence=0.02)
    close, far = (seeding_for(s, index, 50) for s in (settings, replace(settings, divergence=0.3)))
    thorough = seeding_for(replace(settings, sensitivity=1), index, 50)
    assert close.query_step > thorough.query_step >= far.query_step == 1
    assert (close.transitions, far.transitions) == (0, 1)


@pytest.mark.parametrize("bad", [{"sensitivity": 2}, {"min_intron": 2}, {"max_intron": 10**8}])
def test_settings_out_of_range_are_refused(bad):
    with pytest.raises(SpliceweaveError, match="Choose"):
        SplicingSettings(**bad)


def test_the_reasons_for_aligning_alone_are_counted():
    plant = Planter(0)
    gene, other = plant.dna(600), plant.dna(300)
    reads = [gene, gene, gene, gene[:400] + plant.dna(40), other]
    work = prepared(named(reads), named([plant.contig(gene, other)]), divergence=0.02)
    said = describe_doubts(first_pass(work, est_scoring()))
    assert said == "2 transcripts were aligned alone (left over bases 1, no graph 1)"
