"""Gene models from another species: planted genes whose ends no transcript aligns to."""

import pytest
from Bio.Seq import reverse_complement

from spliceweave.annotation.annotate import AnnotationSettings
from spliceweave.annotation.paralogs import annotate_samples
from spliceweave.annotation.relatives import Source
from spliceweave.formats.gene_models import write_annotation
from tests.splicing.planting import Planter, named, prepared, realigned
from tests.splicing.test_relatives import distant_run, open_frame

# Nothing in these resembles the other.
OURS, THEIRS = "AAAGAC" * 6, "TGTCTG" * 6
CLOSED = "TAACTAACTAAC"


def annotated(samples, contig, paralogs=False):
    scoring, genome, sources = distant_run()[2].scoring, named([contig]), []
    for texts in samples:
        work = prepared(named(texts), genome, divergence=0.3, secondary=4 * paralogs)
        sources.append(Source(realigned(work, scoring), work.reads.sequences, scoring))
    return annotate_samples(sources, genome, AnnotationSettings(paralogs=paralogs)), sources


@pytest.mark.parametrize("strand", [1, -1])
def test_diverged_ends_are_completed_and_marked(strand):
    planter = Planter(1)
    core = open_frame(planter, 200)[3:-3]
    gene = f"ATG{OURS}{core}{OURS}TGA"
    contig = planter.contig(CLOSED + gene)
    contig = contig if strand > 0 else reverse_complement(contig)
    found, (source,) = annotated([[f"ATG{THEIRS}{core}{THEIRS}TAA"]], contig)
    (model,), (record,) = found.models, source.found.placements.records
    start = 1012 if strand > 0 else 1000
    assert model.orf == "complete" and model.isoform.coding == ((start, start + len(gene)),)
    assert min(model.inferred) > 20
    assert sum(model.inferred) == len(gene) - (record["end"] - record["start"])


def test_a_scaffold_too_short_to_tell_the_strand_is_a_mere_fragment():
    text = open_frame(Planter(1), 200)
    found, _ = annotated([[text]], text[300:378])
    assert found.row_strands.tolist() == [0] and not found.models


def test_a_short_first_exon_is_found_by_its_signals():
    planter = Planter(2)
    core = open_frame(planter, 200)[3:]
    exons = "ATGAAAGACAAACAG", f"GACAAAGAC{core}"
    contig = planter.contig(CLOSED + planter.gene(exons, 80))
    found, (source,) = annotated([[f"ATG{THEIRS[:21]}{core}"]], contig)
    assert not len(source.found.placements.introns())
    assert found.models[0].isoform.coding == ((1012, 1027), (1107, 1107 + len(exons[1])))


def test_a_pseudogene_says_what_breaks_it(tmp_path):
    planter = Planter(3)
    text = open_frame(planter, 300)
    contig = planter.contig(CLOSED + text[:600] + "TGA" + text[603:750] + text[751:])
    found, _ = annotated([[text]], contig)
    assert found.models[0].isoform.coding == ((1012, 1615),)
    write_annotation(tmp_path, found, named([contig]))
    assert "frameshifts=1;inner_stops=1" in (tmp_path / "genes.gff3").read_text()


def test_species_share_a_gene_and_a_paralog_gets_one_on_request():
    planter = Planter(4)
    text = open_frame(planter, 200)
    copy = text[:300] + "GCTGCTGCT" + text[309:]
    genes = [CLOSED + planter.gene((own[:200], own[200:]), 90) for own in (text, copy)]
    samples, contig = [[text], [f"ATG{THEIRS}{text[39:]}"]], planter.contig(*genes)
    found, _ = annotated(samples, contig)
    assert [model.isoform.name for model in found.models] == ["gene1.t1"]
    assert found.counts.tolist() == [[1, 1]]
    first, second = annotated(samples, contig, paralogs=True)[0].models
    assert (first.is_paralog, second.is_paralog, second.isoform.gene) == (False, True, "gene2")
    shift = 1000 + len(genes[0])
    assert second.isoform.coding == tuple((a + shift, b + shift) for a, b in first.isoform.coding)


def test_a_stop_that_has_moved_a_little_is_no_break():
    planter = Planter(6)
    text = open_frame(planter, 200)
    found, _ = annotated([[text]], planter.contig(CLOSED + text[:-30] + "TGA" + text[-27:]))
    (model,) = found.models
    assert model.isoform.coding == ((1012, 1012 + len(text) - 27),)
    assert model.orf == "complete" and not model.inner_stops
