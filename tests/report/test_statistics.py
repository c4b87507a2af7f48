from collections import Counter

import pytest

from spliceweave.core.alignment import parse_cigar
from spliceweave.core.sequences import Sequences
from spliceweave.report.statistics import IntronStatistics, RunStatistics
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from spliceweave.splicing.placements import Placements, Status
from tests.evaluation.planted import placements_of, transcript
from tests.simulation.test_sampling import spelled


def test_splice_sites_are_read_along_the_gene_and_counted_once():
    made = simulate_transcripts(Recipe(genes=80, transcripts=800))
    placed = placements_of(made.truth, made.transcripts.names, made.genome.names)
    found = IntronStatistics.of(placed, made.genome)
    introns = {spelled(made.genome, t, [(a - 3, b + 3)]) for t in made.truth for a, b in t.introns}
    assert sorted(found.lengths) == sorted(len(text) - 6 for text in introns)
    assert +Counter(found.motifs) == Counter(f"{text[3:5]}-{text[-5:-3]}" for text in introns)
    for counts, places in ((found.donors, range(9)), (found.acceptors, range(-23, -2))):
        columns = ["".join(text[place] for text in introns) for place in places]
        assert counts.tolist() == [list(map(column.count, "ACGT")) for column in columns]


def test_a_site_is_not_read_past_its_contig():
    genome = Sequences.from_pairs([("chr0", "TTTT"), ("chr1", "CGTAAGC")])
    found = IntronStatistics.of(placements_of([transcript(0, 1, 6, 7)], "t", genome.names), genome)
    assert (found.motifs["GT-AG"], found.donors.sum(), found.acceptors.sum()) == (1, 7, 7)


def test_totals_count_transcripts_and_not_their_parts():
    homes = [transcript(0, 50, name=name) for name in "abbcd"]
    records = placements_of(homes, "abcd", ["chr1"]).records
    records["supplementary"][2], records["mapq"][3], records["status"][4] = 1, 0, Status.LOW_SCORE
    records["steps"], records["edits"] = [2, 2, 2, 1, 1], [0, 0, 0, 10, 40]
    placements = Placements(records, parse_cigar("50M50S")[[0, 1, 0, 1, 1, 0, 0, 0]])
    reads = Sequences.from_pairs(zip("abcd", ["A" * 100] * 2 + ["A" * 50] * 2, strict=True))
    run = RunStatistics.of(placements, reads, Sequences.from_pairs([("chr1", "A" * 50)]))
    assert (run.placed, run.partial, run.chimeric, run.ambiguous) == (3, [0], [1], [2])
    assert run.unplaced == {Status.LOW_SCORE: [3]}
    assert run.divergence == pytest.approx(10 / 160)
