"""The short cuts that noisy reads take, against the whole table and against brute force."""

import numpy as np
import pytest

from spliceweave.core.bases import decode, encode, reverse_complement
from spliceweave.graph.graph import Graph
from spliceweave.simulation.mutation import Changes, mutate
from spliceweave.splicing.aligner import Members, align_graphs, find_chains
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.dp.exact import align_exactly
from spliceweave.splicing.locus.depth import ReadDepth
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.tunables import DEEP_LOCUS
from tests.splicing.planting import Planter, first_pass, named, prepared

SCORING = default_scoring()


def misread(plant, text):
    return decode(mutate(plant.random, encode(text), Changes(0.03, 0.07, indel_length=1.4))[0])


@pytest.mark.parametrize("seed", range(6))
def test_new_anchors_lose_next_to_nothing_against_the_whole_table(seed):
    plant = Planter(seed)
    exons = plant.exons(120, 200, 45, 300, 90)
    genome, read = named([plant.contig(plant.gene(exons, 80, 600, 90, 300))]), "".join(exons)
    read = misread(plant, read)
    whole = align_exactly(Graph.from_nodes("read", [encode(read)]), genome, SCORING)
    found = first_pass(prepared(named([read]), genome), SCORING)
    assert 0.99 * whole.alignment.score <= found.records["score"][0] <= whole.alignment.score + 4
    assert len(found.introns()) == 4


@pytest.fixture(scope="module")
def deep_and_shallow():
    plant = Planter(1)
    genes = [plant.exons(150, 14, 200, 100) for _ in range(2)]
    contigs = [plant.contig(plant.gene(exons, 3000, 900, 200)) for exons in genes]
    reads = [misread(plant, "".join(genes[0])) for _ in range(DEEP_LOCUS)]
    reads += [misread(plant, "".join(genes[1])) for _ in range(DEEP_LOCUS - 1)]
    reads[::2] = [decode(reverse_complement(encode(read))) for read in reads[::2]]
    return prepared(named(reads), named(contigs), use_graph=False)


def test_depth_counts_the_reads_of_both_strands(deep_and_shallow):
    chains = find_chains(deep_and_shallow, SCORING)
    depth, rows = ReadDepth([chains], deep_and_shallow.reference.genome), chains.of_reads.chains
    assert set(rows["reverse"]) == {0, 1}
    assert np.array_equal(depth.is_deep(rows), rows["contig"] == 0)


def test_shards_that_each_see_a_locus_shallow_give_the_same_records(deep_and_shallow):
    work, numbers = deep_and_shallow, deep_and_shallow.members.numbers
    shards = [work._replace(members=Members.alone(part)) for part in np.array_split(numbers, 4)]
    chains = [find_chains(shard, SCORING) for shard in shards]
    parts = Placements.concatenate(
        align_graphs(shard, SCORING, own, all_chains=chains)
        for shard, own in zip(shards, chains, strict=True)
    )
    whole = first_pass(work, SCORING)
    assert parts.cigars.tolist() == whole.cigars.tolist()
    assert parts.records["score"].tolist() == whole.records["score"].tolist()
