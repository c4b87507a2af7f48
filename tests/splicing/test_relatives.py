"""Alignment in codons, against a plain recurrence and against planted genes."""

from functools import cache

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate

from spliceweave.annotation.loci import aligned_isoforms
from spliceweave.core.bases import decode, encode
from spliceweave.evaluation.accuracy import TranscriptTruth
from spliceweave.formats.scores import ScoreFile, read_scores, write_scores
from spliceweave.inference.splicing import learn_scores
from spliceweave.pipeline.chain import align_transcripts, choose_scores
from spliceweave.pipeline.evaluation import evaluate_scores
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from spliceweave.simulation.selection import diverge_coding_gene
from spliceweave.splicing.distant.corridor import WALL, Site, UnitCorridor
from spliceweave.splicing.distant.frames import FrameFinder
from spliceweave.splicing.distant.recurrence import fill
from spliceweave.splicing.distant.splices import find_splices
from spliceweave.splicing.distant.traceback import trace_back
from spliceweave.splicing.distant.units import TRIPLETS, Units, UnitScores
from spliceweave.splicing.dp.model import SENSE, Strand, build_model, one_bit
from spliceweave.splicing.locus.junctions import NO_JUNCTIONS
from spliceweave.splicing.query.anchors import Limits
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import CLIP_BITS
from tests.splicing.planting import Planter, first_pass, named, prepared, realigned, spelled

RECIPE = Recipe(30, 60, 0, 0.0, divergence=0.35, homeless=0.3, intron_length=200, coding=1.0)


@cache
def distant_run():
    made = simulate_transcripts(RECIPE, seed=1)
    return made, *align_transcripts(made.transcripts, made.genome)


def isoforms_of(made, found):
    found = found.take(found.placed & ~found.records["supplementary"])
    return list(aligned_isoforms(found, made.transcripts.names, made.genome.names))


def open_frame(planter, codons):
    usage = distant_run()[2].scoring.codons.usage.copy()
    usage[[48, 50, 56]] = 0
    numbers = planter.random.choice(64, codons, p=usage / usage.sum())
    return "ATG" + decode((numbers[:, None] >> [4, 2, 0] & 3).ravel()) + "TAA"


def place(transcripts, contig, **settings):
    work = prepared(named(transcripts), named([contig]), divergence=0.3, **settings)
    return realigned(work, distant_run()[2].scoring).placements


def test_codons_find_more_introns_than_bases_and_place_no_stranger():
    made, found, inference = distant_run()
    settings = SplicingSettings(use_codons=False)
    in_bases, plain = align_transcripts(made.transcripts, made.genome, settings=settings)
    assert inference.scoring.codons and not plain.scoring.codons
    truth = TranscriptTruth(made.truth)
    ours, theirs = (truth.accuracy(isoforms_of(made, f))["intron"] for f in (found, in_bases))
    assert ours.precision > 0.9 and ours.recall > 0.8 and ours.f1 > theirs.f1
    assert all(truth.right_bases(each) for each in isoforms_of(made, found))


def test_a_distant_sample_is_aligned_in_bases_only_once():
    evaluation = evaluate_scores(distant_run()[2])
    assert list(evaluation.names) == ["default", "codons 1", "codons 2", "codons 3"]
    assert [len(each.curves) for each in evaluation.comparisons] == [4]


def test_climbing_comes_before_the_codons():
    made = distant_run()[0]
    inference = choose_scores(prepared(made.transcripts, made.genome), None, hill_climb=True)
    assert [each.name.split()[0] for each in inference.iterates[-4:-1]] == [
        "climb",
        "codons",
        "codons",
    ]


def test_a_read_whose_frame_turns_between_rounds_keeps_its_place():
    recipe = Recipe(60, 200, 0, 0.01, divergence=0.25, homeless=0, intron_length=200, coding=0.8)
    made = simulate_transcripts(recipe, seed=2)
    _, first, second, _ = learn_scores(prepared(made.transcripts, made.genome)).iterates
    finders = [FrameFinder(each.scoring.codons.usage) for each in (first, second)]
    frames = [[each.find(made.transcripts[n]) for each in finders] for n in range(200)]
    assert any(bool(a and a.reverse) != bool(b and b.reverse) for a, b in frames)
    assert second.placements.placed.sum() == first.placements.placed.sum()


def test_a_read_that_does_not_align_has_its_decoy_tried():
    planter = Planter(8)
    text = open_frame(planter, 150)
    backwards = "".join(text[at : at + 3] for at in range(len(text) - 3, -1, -3))
    (record,) = place([text], planter.contig(backwards)).records
    assert not record["steps"] and record["decoy"] > 200 * one_bit(distant_run()[2].scoring)


def test_what_a_proteins_makeup_explains_is_no_evidence():
    planter = Planter(9)
    codons = ["GGT", "GGA", "GGC", "GGG", "GGT", "GGA", "GCT", "TCT"]
    ours, theirs = ("".join(planter.random.choice(codons, 120)) for _ in range(2))
    core = open_frame(planter, 60)
    plain = place([core], planter.contig(core))
    rich = place([core[:-3] + theirs + "TAA"], planter.contig(core[:-3] + ours + "TAA"))
    gain = rich.records["score"] - plain.records["score"]
    assert gain > 80 * one_bit(distant_run()[2].scoring)
    assert rich.evidence - plain.evidence < gain / 3


def test_a_long_intron_keeps_both_its_donors():
    planter = Planter(10)
    text = open_frame(planter, 400)
    exons = text[:600] + "CAGGTAAGTCAG", text[600:]
    contig = planter.contig(planter.gene(exons, 30_000))
    # The other species lacks some codons, so that such a gap at a donor would be nothing new.
    first, last = ("".join(e[at : at + 81] for at in range(0, 540, 90)) + e[540:] for e in exons)
    relative = [first + last, first[:-9] + last] * 4
    assert set(place(relative, contig).introns()["start"].tolist()) == {1603, 1612}


def test_changes_without_regard_to_codons_leave_codons_out():
    made = simulate_transcripts(Recipe(20, 40, 0, errors=0.08, intron_length=100, coding=1.0))
    assert align_transcripts(made.transcripts, made.genome)[1].scoring.codons is None


def test_a_run_given_its_own_scores_gives_the_same_rows(tmp_path):
    made, found, inference = distant_run()
    write_scores(tmp_path / "scores.txt", ScoreFile(inference.scoring, inference.divergence))
    scoring = read_scores(tmp_path / "scores.txt")
    assert np.array_equal(scoring.codons.pairs, inference.scoring.codons.pairs)
    again, _ = align_transcripts(made.transcripts, made.genome, scoring)
    assert spelled(again.take(again.placed)) == spelled(found.take(found.placed))


def test_simulated_genes_keep_their_frame_and_differ_most_at_third_positions():
    planter = Planter(2)
    text = open_frame(planter, 600)
    for strand in (1, -1):
        codes = encode(text if strand > 0 else reverse_complement(text))
        changed, sources = diverge_coding_gene(
            planter.random, codes, np.arange(len(text)), strand, 0.25
        )
        protein = translate(decode(changed) if strand > 0 else reverse_complement(decode(changed)))
        assert protein[0] == "M" and protein.index("*") == len(protein) - 1
        differs = (changed != codes[sources])[::strand].reshape(-1, 3).mean(axis=0)
        assert 0.23 < differs.mean() < 0.29 and differs[2] > differs[0] + differs[1]


def test_a_frame_is_found_on_either_strand_and_across_a_reading_error():
    planter = Planter(3)
    finder, frame = FrameFinder(distant_run()[2].scoring.codons.usage), open_frame(planter, 300)
    text = f"CCTAACTAACTAAC{frame}{planter.dna(80)}"
    for given in (text, reverse_complement(text)):
        units, reverse = finder.find(encode(given))
        coding = units.starts[:-1][units.symbols < TRIPLETS]
        assert reverse == (given != text) and coding.tolist() == list(range(14, 14 + len(frame), 3))
    units, _ = finder.find(encode(text[:450] + text[451:]))
    assert units.starts[:-1][units.symbols < TRIPLETS][[0, -1]].tolist() == [14, 10 + len(frame)]
    assert finder.find(encode("TTAA" * 90)) is None


@pytest.mark.parametrize("motif", ["GTAG", "GCAG", "ATAC"])
def test_introns_of_every_phase_on_both_strands(motif):
    planter = Planter(4)
    text = open_frame(planter, 200)
    changed = diverge_coding_gene(planter.random, encode(text), np.arange(len(text)), 1, 0.15)
    kept = dict(zip(changed[1].tolist(), decode(changed[0]), strict=True))
    relative = "".join(kept[at] if len(changed[1]) == len(text) else b for at, b in enumerate(text))
    exons = text[:150], text[150:301], text[301:452], text[452:]
    contig = planter.contig(planter.gene(exons, 90, 2000, 120, motif=motif))
    found = place([relative, reverse_complement(relative)], contig)
    assert spelled(found) == [(1000, "150M90N151M2000N151M120N154M")] * 2
    assert found.records["strand"].tolist() == [1, 1]
    turned = place([relative], reverse_complement(contig))
    assert spelled(turned) == [(1000, "154M120N151M2000N151M90N150M")]


def test_codons_that_are_lost_right_before_an_intron_do_not_move_its_donor():
    planter = Planter(7)
    text = open_frame(planter, 200)
    contig = planter.contig(planter.gene((text[:300], text[300:]), 500))
    work = prepared(named([text[:294] + text[300:]]), named([contig]), divergence=0.3)
    found = first_pass(work, distant_run()[2].scoring)
    assert found.introns()[["start", "end"]].tolist() == [(1300, 1800)]


def test_a_pseudogene_aligns_across_its_frameshift_and_its_stop():
    planter = Planter(5)
    text = open_frame(planter, 200)
    broken = text[:200] + text[201:399] + "TGA" + text[402:]
    ((start, cigar),) = spelled(place([text], planter.contig(broken)))
    before, after = map(int, cigar.removesuffix("M").split("M1I"))
    assert start == 1000 and abs(before - 200) < 6 and before + after == len(broken)


def plain_best(units, genome, scores, clip):
    """The recurrence without introns, cell by cell and with every length of gap."""
    count, width = len(units.symbols), len(genome) + 1
    padded = np.concatenate(([4] * 3, genome))
    triplets = (25 * padded[:-2] + 5 * padded[1:-1] + padded[2:]).tolist()
    best, loose = np.full((2, count + 1, width), -(10**8))
    best[0] = 0
    for row, symbol in enumerate(units.symbols.tolist(), 1):
        size, gaps = (3, scores.gaps[1]) if symbol < TRIPLETS else (1, scores.gaps[0])
        kinds = scores.gaps[(units.symbols[:row] < TRIPLETS).astype(int)]
        short, long = (
            kinds[f"{k}open"] + kinds[f"{k}extend"][::-1].cumsum()[::-1] for k in ("", "long_")
        )
        for j in range(width):
            score = scores.table[symbol, triplets[j]]
            ways = [-clip, (best[:row, j] - np.minimum(short, long)).max()]
            if j >= size:
                held = (
                    np.clip(score, gaps["least"], gaps["most"]) if score > -gaps["shift"] else score
                )
                loose[row, j] = held + max(
                    loose[row - 1, j - size], best[row - 1, j - size] - gaps["loose"]
                )
                ways += [best[row - 1, j - size] + score, loose[row, j]]
            for back in (1, 2, 4, 5):
                if j >= back:
                    ways.append(best[row - 1, j - back] + score * (back > 3) - gaps["shift"])
            cost = gaps["open"]
            for start in range(j - size, -1, -size):
                cost += gaps["extend"] + (size == 3) * scores.stops[triplets[start + size]]
                ways.append(best[row, start] - cost)
            best[row, j] = max(ways)
    return best


@pytest.mark.parametrize("seed", range(3))
def test_the_recurrence_fills_the_cells_of_a_plain_one(seed):
    planter, scoring = Planter(seed), distant_run()[2].scoring
    frame = open_frame(planter, 30)
    codes = encode(planter.dna(12) + frame)
    symbols = np.append(codes[:12] + TRIPLETS, codes[12:].reshape(-1, 3) @ [25, 5, 1])
    units = Units(codes, symbols.astype(np.uint8), np.append(np.arange(12), np.arange(12, 109, 3)))
    text = f"{planter.dna(9)}{frame[:20]}{frame[21:45]}{planter.dna(6)}{frame[45:60]}{frame[66:]}"
    genome, bit = encode(planter.mutated(text, 17)), round(one_bit(scoring))
    scores, limits = UnitScores.of(scoring), Limits(bit, 0, 0.3, 1000, 1000, 0, 0)
    model = build_model(scoring, SENSE, min_intron=500)
    site = Site(units, Strand(genome, False), model, scores.table, NO_JUNCTIONS[0], limits, 0)
    positions = np.pad(np.arange(len(genome) + 1, dtype=np.int32), WALL, constant_values=-1)
    corridor = UnitCorridor(
        positions, 0, 44, np.full(45, WALL), np.full(45, WALL + len(genome) + 1)
    )
    table = fill(site, scores, corridor, find_splices(site, positions))
    expected = plain_best(units, genome, scores, CLIP_BITS * bit)
    assert np.array_equal(table.cells.reshape(45, -1), expected)
    path = trace_back(site, scores, table)
    assert path.totals[path.end] == expected[path.end].max() and path.end - path.first > 15
