"""Alternative splicing events."""

from enum import StrEnum


class EventKind(StrEnum):
    """The ways in which two isoforms differ."""

    SKIPPED_EXON = "skipped exon"
    RETAINED_INTRON = "retained intron"
    ALTERNATIVE_DONOR = "alternative donor"
    ALTERNATIVE_ACCEPTOR = "alternative acceptor"
    MUTUALLY_EXCLUSIVE = "mutually exclusive exons"
