import re
from collections import Counter
from dataclasses import replace

from spliceweave.core.bases import decode, reverse_complement
from spliceweave.simulation.repeats import KINDS
from spliceweave.simulation.sampling import Recipe, simulate_transcripts

PLAIN = Recipe(genes=40, transcripts=240, homeless=0.5, errors=0, tails=0)


def test_repeats_leave_the_genes_and_the_other_transcripts_alone():
    plain, made = (simulate_transcripts(replace(PLAIN, repeats=share)) for share in (0, 0.75))
    assert made.truth == plain.truth
    for gene in made.isoforms:
        assert (made.genome[0] == plain.genome[0])[gene.start : gene.end].all()
    for (name, codes), (_, before) in zip(
        made.transcripts.items(), plain.transcripts.items(), strict=True
    ):
        assert (decode(codes) == decode(before)) == ("." not in name)


def test_a_homeless_transcript_shares_only_its_repeat_with_the_genome():
    made = simulate_transcripts(replace(PLAIN, repeats=0.75))
    genome = decode(made.genome.codes) + decode(reverse_complement(made.genome.codes))
    words = {genome[at : at + 20] for at in range(len(genome) - 20)}
    homes, seen, shared = {home.name for home in made.truth}, Counter(), Counter()
    for name, codes in made.transcripts.items():
        if name not in homes:
            kind, text = name.partition(".")[2], decode(codes)
            seen[kind] += 1
            shared[kind] += any(text[at : at + 20] in words for at in range(len(text)))
            assert kind != "tail" or re.search("^T{20}|A{20}$", text)
            assert kind != "microsatellite" or re.search(r"(.{1,6})\1{3}", text)
    assert (seen[""], shared[""]) == (30, 0)
    # Two copies of a transposon have diverged, and so need not share a word.
    assert all(shared[kind] > seen[kind] / 3 for kind in KINDS)
