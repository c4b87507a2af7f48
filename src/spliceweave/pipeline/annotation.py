"""From transcripts to gene models in one call.

It is not in `chain.py`, so that an edit to the annotation reruns no job that aligns.
"""

from collections.abc import Iterable
from dataclasses import replace

from spliceweave.annotation.annotate import AnnotationSettings
from spliceweave.annotation.models import Annotation
from spliceweave.annotation.novelty import with_novelty
from spliceweave.annotation.paralogs import annotate_samples
from spliceweave.annotation.relatives import Source
from spliceweave.core.annotation import Isoform
from spliceweave.core.checks import checked_sequences
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.pipeline.chain import run_in_memory
from spliceweave.pipeline.config import MOST_PARALOGS
from spliceweave.reads.library import LibrarySettings
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.settings import SplicingSettings


def annotate_genome(
    transcripts: Sequences,
    genome: Sequences,
    scoring: Scoring | None = None,
    settings: SplicingSettings | None = None,
    *,
    min_confidence: float = 0.5,
    genetic_code: int = 1,
    reference: Iterable[Isoform] | None = None,
    library: LibrarySettings | None = None,
    fdr: float = 0.01,
    threads: int = 1,
    paralogs: bool = False,
) -> tuple[Annotation, Placements]:
    """Align as `align_transcripts` does, and find the gene models that `spliceweave run` would.

    Args:
        min_confidence: Isoforms below it are left out. Lower finds more, and more that is false.
        genetic_code: The number of NCBI's translation table.
        reference: Known isoforms, by which each model is labelled as known or new.
        paralogs: Whether a transcript's close further copies get gene models too.

    Returns:
        The annotation, and the alignments that it was made from.
    """
    wanted, genome = (
        AnnotationSettings(min_confidence, genetic_code, paralogs),
        checked_sequences(genome, "genome"),
    )
    settings = settings or SplicingSettings()
    if paralogs:
        settings = replace(settings, secondary=settings.secondary or MOST_PARALOGS)
    if genetic_code != 1:  # Codon scores know only the standard code.
        settings = replace(settings, use_codons=False)
    found, inference = run_in_memory(transcripts, genome, scoring, settings, library, fdr, threads)
    source = Source(found, checked_sequences(transcripts, "transcripts"), inference.scoring)
    annotation = annotate_samples([source], genome, wanted)
    return annotation if reference is None else with_novelty(
        annotation, reference
    ), found.placements
