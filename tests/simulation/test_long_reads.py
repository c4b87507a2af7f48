import csv
from collections import Counter

import numpy as np
import pytest
from Bio import Align
from Bio.Seq import Seq, reverse_complement
from click.testing import CliRunner

from spliceweave.cli.simulate import command
from spliceweave.core.bases import decode, encode
from spliceweave.formats.annotations import read_isoforms
from spliceweave.simulation.long_reads import LongReadRecipe, LongReadSimulator
from spliceweave.simulation.sequencer import ErrorProfile, misread
from tests.splicing.planting import est_scoring, prepared, realigned


def simulator_of(**recipe):
    return LongReadSimulator(LongReadRecipe(**{"intron_length": 100, **recipe}), seed=1)


def spelled(genome, isoform, spans):
    text = "".join(decode(genome[0][start:end]) for start, end in spans)
    return text if isoform.strand > 0 else reverse_complement(text)


def test_genes_code_for_whole_proteins_with_biased_codons_and_keep_their_splice_sites():
    made, codons = simulator_of(genes=150, coding=1), Counter()
    for isoform in made.isoforms:
        rna, cds = (spelled(made.genome, isoform, s) for s in (isoform.exons, isoform.coding))
        for intron in isoform.introns:
            text = spelled(made.genome, isoform, [intron])
            assert text[:2] + text[-2:] in ("GTAG", "GCAG", "ATAC")
        if cds:
            Seq(cds).translate(cds=True)
        if isoform.name.endswith(".1"):
            assert rna.index("ATG") == rna.index(cds) > 0 and not rna.endswith(cds)
            assert len(cds) > 0.25 * len(rna)
            codons.update(cds[at : at + 3] for at in range(3, len(cds) - 3, 3))
    assert len(codons) == 61 and max(codons.values()) > 5 * min(codons.values())


def test_a_read_without_errors_is_its_truth_between_the_adapters():
    made = simulator_of(genes=10, reads=300, errors=0, ligated=0.2, unspliced=0.2, primed=0.2)
    ((reads, cdnas),) = made.batches()
    texts = {name: decode(codes) for name, codes in reads.items()}
    assert 330 < len(cdnas) < 390
    for cdna in cdnas:
        home, text = cdna.home, texts[cdna.home.name]
        body = decode(made.kit["five_prime"]) + spelled(made.genome, home, home.exons) + "A" * 8
        assert body in (reverse_complement(text) if cdna.reverse else text)
        assert not (cdna.unspliced and home.introns)
        after = (home.end, home.end + 12) if home.strand > 0 else (home.start - 12, home.start)
        assert (spelled(made.genome, home, [after]) == "A" * 12) == cdna.primed


def test_errors_come_in_the_shares_asked_for_and_more_in_homopolymers():
    rng, profile = np.random.default_rng(0), ErrorProfile(0.1, 0.6, 3)

    def read(text):
        codes, _ = misread(rng, encode(text), np.array([0, len(text)]), np.array([0.04]), profile)
        return decode(codes)

    text = "".join("ACGT"[base] for base in np.cumsum(rng.integers(1, 4, 500)) % 4)
    aligner = Align.PairwiseAligner(match_score=0, mismatch_score=-1, gap_score=-1.1)
    counts = [aligner.align(text, read(text))[0].counts() for _ in range(40)]
    found = np.sum([(c.insertions, c.deletions, c.mismatches) for c in counts], axis=0)
    assert found == pytest.approx([80, 480, 240], rel=0.3)
    assert 20_000 - len(read("A" * 20_000)) == pytest.approx(3 * 400, rel=0.15)


def test_the_command_writes_counts_that_match_its_reads(tmp_path):
    for folder in "ab":
        options = [
            "reads",
            "--genes",
            "8",
            "--reads",
            "2100",
            "--barcodes",
            "3",
            "--umi",
            "9",
            "--leader",
            "0.5",
            "-o",
        ]
        assert CliRunner().invoke(command, [*options, str(tmp_path / folder)]).exit_code == 0
    for path in (tmp_path / "a").iterdir():
        assert path.read_bytes() == (tmp_path / "b" / path.name).read_bytes()
    reads, counts = (
        list(csv.DictReader((tmp_path / "a" / name).read_text().splitlines(), delimiter="\t"))
        for name in ("reads.tsv", "counts.tsv")
    )
    expected = Counter(row["isoform"] for row in reads if row["unspliced"] == "no")
    assert +Counter({row["isoform"]: int(row["reads"]) for row in counts}) == expected
    assert len({row["transcript"] for row in reads}) == 2100
    assert any(isoform.coding for isoform in read_isoforms(tmp_path / "a/isoforms.bed"))


def test_the_main_chain_recovers_strands_and_ends_of_simulated_reads():
    made = simulator_of(genes=25, reads=150, errors=0.03, barcodes=4, ligated=0, primed=0.2)
    ((reads, cdnas),) = made.batches()
    work = prepared(reads, made.genome, divergence=0.04)
    found = realigned(work, est_scoring()).placements
    records = found.records[~found.records["supplementary"]]
    primed = np.array([cdna.primed for cdna in cdnas])
    assert np.mean(records["strand"] == [cdna.home.strand for cdna in cdnas]) > 0.98
    assert records["primed"][primed].mean() > 0.9 and records["primed"][~primed].mean() < 0.05
    assert records["tailed"][~primed].mean() > 0.9 and records["tailed"][primed].mean() < 0.1
    assert records["headed"].mean() > 0.9
