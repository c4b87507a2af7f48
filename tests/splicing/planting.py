"""Genes planted in random DNA, and the library's whole chain to find them again."""

from dataclasses import replace

import numpy as np
from Bio.Seq import reverse_complement

from spliceweave.core.alignment import cigar_text
from spliceweave.core.sequences import Sequences
from spliceweave.graph.poa.build import build_graphs
from spliceweave.pipeline.chain import cluster_reads, gather_shards, pool_shards, prepare_reads
from spliceweave.splicing.aligner import Members, Workload, align_graphs, find_chains
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.realign.driver import Realigner
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings, index_genome


class Planter:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def dna(self, length):
        return bytes(self.random.choice(list(b"ACGT"), length).tolist()).decode()

    def exons(self, *lengths):
        """Their ends differ from an intron's, so that no junction can slide."""
        return [f"C{self.dna(length - 2)}C" for length in lengths]

    def intron(self, length, motif="GTAG"):
        donor = "ATCC" if motif == "ATAC" else "AAGT"
        return f"{motif[:2]}{donor}{self.dna(length - 17)}TTTTCTTTC{motif[2:]}"

    def gene(self, exons, *lengths, motif="GTAG"):
        introns = [self.intron(length, motif) for length in lengths]
        return "".join(exon + intron for exon, intron in zip(exons, [*introns, ""], strict=True))

    def contig(self, *parts):
        """The first part starts at 1000."""
        return "".join(self.dna(1000) + part for part in parts) + self.dna(1000)

    def mutated(self, text, every):
        swap = dict(zip("ACGT", "CATG", strict=True))
        return "".join(swap[b] if at % every == every // 2 else b for at, b in enumerate(text))


def prepared(transcripts, genome, **settings):
    reads = prepare_reads(transcripts)
    clusters = cluster_reads(reads)
    members, graphs = Members.of(clusters.labels), build_graphs(*reads, clusters)
    reference = IndexedGenome(genome, index_genome(genome))
    return Workload(members, graphs, reads, reference, SplicingSettings(**settings))


def named(texts):
    return Sequences.from_pairs((f"s{number}", text) for number, text in enumerate(texts))


def est_scoring():
    """The default scores with dearer errors, much as they are learned from ESTs."""
    scoring = default_scoring()
    return replace(scoring, matrix=np.where(np.eye(4), 100.0, -300.0), gap_extend=100)


def first_pass(work, scoring, threads=1):
    return align_graphs(work, scoring, find_chains(work, scoring, threads), threads)


def realigned(work, scoring):
    """Go from graphs to final alignments and junctions, under given scores."""
    reads, genome = work.reads, work.reference.genome
    pool = pool_shards([first_pass(work, scoring)], reads, genome, scoring, work.settings, 1.0)
    found = Realigner(pool, reads, genome, scoring, work.settings).realign(pool.batches(0, 1))
    return gather_shards([found], pool, reads, genome)


def place(transcripts, contigs, **settings):
    work = prepared(named(transcripts), named(contigs), divergence=0.02, **settings)
    return realigned(work, est_scoring()).placements


def spelled(found):
    offsets = found.cigar_offsets()
    cigars = [cigar_text(found.cigars[offsets[n] : offsets[n + 1]]) for n in range(len(found))]
    return list(zip(found.records["start"].tolist(), cigars, strict=True))


def on_both_strands(transcripts, contig, **settings):
    """Return each row's start and CIGAR, which must not depend on how transcripts are turned."""
    forward = spelled(place(transcripts, [contig], **settings))
    turned = [reverse_complement(text) for text in transcripts]
    assert spelled(place(turned, [contig], **settings)) == forward
    return forward
