from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.bases import decode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.sequences import read_sequences
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.sampling import Recipe, simulate_transcripts

CLEAN = Recipe(genes=40, transcripts=300, errors=0, tails=0, reversed=0)


def spelled(genome, isoform, spans=None):
    contig = genome[genome.names.index(isoform.contig)]
    codes = np.concatenate([contig[start:end] for start, end in spans or isoform.exons])
    return decode(codes if isoform.strand == 1 else reverse_complement(codes))


def test_the_truth_spells_each_transcript_that_has_a_home():
    made = simulate_transcripts(replace(CLEAN, homeless=0.5, tails=1, reversed=0.5))
    reads = dict(made.transcripts.items())
    assert (len(reads), len(made.truth)) == (300, 150)
    seen = Counter()
    for home in made.truth:
        read, sense = reads.pop(home.name), spelled(made.genome, home)
        turned = not decode(read).startswith(sense)
        text = decode(reverse_complement(read) if turned else read)
        assert text == sense.ljust(len(text), "A")
        seen[turned, len(text) > len(sense)] += 1
    assert len(seen) == 4
    strands = decode(made.genome.codes) + decode(reverse_complement(made.genome.codes))
    assert not any(decode(read[60:90]) in strands for read in reads.values())


def test_introns_have_motifs_and_signals():
    made = simulate_transcripts(replace(CLEAN, genes=400, transcripts=1))
    introns = {spelled(made.genome, i, [span]) for i in made.isoforms for span in i.introns}
    motifs = Counter(text[:2] + text[-2:] for text in introns)
    assert [motif for motif, _ in motifs.most_common()] == ["GTAG", "GCAG", "ATAC"]
    assert np.mean([text[4] == "G" for text in introns]) > 0.7
    assert np.mean([text[-8] in "CT" for text in introns]) > 0.7
    assert min(map(len, introns)) >= 40 and max(map(len, introns)) > 20_000


def test_changes_come_at_their_rates():
    rng = np.random.default_rng(0)
    codes = random_bases(rng, 200_000, gc=0.3)
    assert np.isin(codes, (1, 2)).mean() == pytest.approx(0.3, abs=0.01)
    changed, sources = mutate(rng, codes, Changes.of_divergence(0.15))
    steps = np.diff(sources, prepend=-1)
    flips = (changed ^ codes[sources])[steps > 0]
    assert np.mean(flips > 0) == pytest.approx(0.15, rel=0.03)
    assert np.mean(flips == 2) == pytest.approx(0.10, rel=0.03)
    assert np.mean(steps == 0) == pytest.approx(0.015, rel=0.15)
    assert np.mean(steps > 1) == pytest.approx(0.005, rel=0.15)


def test_transcripts_of_one_isoform_share_their_divergence():
    made = simulate_transcripts(replace(CLEAN, length=0, divergence=0.2))
    reads = {name: decode(codes) for name, codes in made.transcripts.items()}
    assert len(set(reads.values())) <= len(made.isoforms)
    assert all(reads[home.name] != spelled(made.genome, home) for home in made.truth)
    assert (made.genome.codes == simulate_transcripts(CLEAN).genome.codes).all()


def test_a_background_keeps_its_repeats_and_must_have_room():
    background = Sequences.from_pairs([("tiny", "ACGT"), ("a", "ac" * 10**5), ("b", "N" * 10**5)])
    made = simulate_transcripts(replace(CLEAN, genes=8), background=background)
    assert {home.contig for home in made.truth} == {"a", "b"}
    assert decode(made.genome[1]).count("ac") > 80_000
    with pytest.raises(SpliceweaveError, match="do not fit"):
        simulate_transcripts(replace(CLEAN, genome_size=1000))


def test_the_command_writes_what_the_library_makes(tmp_path):
    words = f"simulate transcripts --genes 5 --transcripts 30 --seed 3 -o {tmp_path}"
    assert CliRunner().invoke(main, words.split()).exit_code == 0
    made = simulate_transcripts(Recipe(genes=5, transcripts=30), seed=3)
    assert (read_sequences(tmp_path / "transcripts.fa").codes == made.transcripts.codes).all()
    assert read_isoforms(tmp_path / "truth.bed") == [t._replace(gene="") for t in made.truth]
    assert CliRunner().invoke(main, [*words.split(), "--errors", "nan"]).exit_code == 2
