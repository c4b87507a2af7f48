"""What a line of GFF3, GTF or GFF2 says, whichever program wrote it."""

import re
from functools import cached_property
from urllib.parse import unquote

from spliceweave.core.annotation import Span
from spliceweave.formats.annotation_rows import GFF_COLUMNS, FeatureLine

# The specification writes an intron as a deletion, so one this long is taken for an intron.
_SHORTEST_INTRON_IN_GAP = 30

_GFF3_ATTRIBUTE = re.compile(r"\s*([^=;\s]+)=([^;]*)")
_GFF2_ATTRIBUTE = re.compile(r'(\w+)\s+(?:"(?:"(?=[^;"\s]))?([^"]*)"|([^;\s]+))')
_GAP_STEP = re.compile(r"([MDN])([0-9]{1,10})")
_ID_PREFIX = re.compile(r"^(transcript:|rna-)")  # Ensembl's and NCBI's.
_VERSIONED_ACCESSION = re.compile(r"([A-Z_]+\d+)\.\d+")


class Feature:
    """One line. Its `kind` is in lower case."""

    def __init__(self, row: FeatureLine) -> None:
        if len(row.fields) < GFF_COLUMNS:
            problem = f"expected the 9 columns of GFF, but found {len(row.fields)}"
            raise row.error(problem, "Separate them by tabs.")
        self.row, self.source, self.kind = row, row.fields[1].lower(), row.fields[2].lower()
        self._text = " ".join(row.fields[GFF_COLUMNS:])
        self.is_gff3 = bool(_GFF3_ATTRIBUTE.match(self._text))
        self.contig = unquote(row.fields[0]) if self.is_gff3 else row.fields[0]

    @cached_property
    def attributes(self) -> dict[str, str]:
        """The last column, with GFF3's escapes left in."""
        if self.is_gff3:
            return {key: value.strip() for key, value in _GFF3_ATTRIBUTE.findall(self._text)}
        return {key: quoted or bare for key, quoted, bare in _GFF2_ATTRIBUTE.findall(self._text)}

    def get(self, key: str) -> str:
        """Return an attribute, or an empty text."""
        value = self.attributes.get(key, "")
        return unquote(value) if self.is_gff3 else value

    @property
    def parents(self) -> list[str]:
        """The IDs of the features that it is part of."""
        return [unquote(each) for each in self.attributes.get("Parent", "").split(",") if each]

    @property
    def span(self) -> Span:
        """Its bases, from 0."""
        first, last = map(self.row.number, self.row.fields[3:5])
        return self.row.span(first - 1, last)

    @property
    def strand(self) -> int:
        """The gene's strand.

        GMAP's cDNA matches and exonerate give the alignment's, and say apart whether the transcript
        was the gene's reverse complement.
        """
        is_antisense = self.get("gene_orientation") == "-" or (
            self.kind == "cdna_match"
            and self.get("Dir") == "antisense"
            and not self.get("Target").endswith(" -")
        )
        return -self.row.strand(6) if is_antisense else self.row.strand(6)

    @property
    def is_hint(self) -> bool:
        """Whether it is a hint for AUGUSTUS, which belongs to no transcript."""
        keys = self.attributes.keys()
        return self.is_gff3 and bool(keys & {"src", "source"}) and not keys & {"ID", "Parent"}

    @property
    def target(self) -> str:
        """The name of the aligned sequence."""
        return unquote("".join(self.attributes.get("Target", "").split()[:1]))

    def aliases(self) -> list[str]:
        """Return the names that a transcript may have in a FASTA file, the likeliest first."""
        accession = self.get("transcript_id") or _ID_PREFIX.sub("", self.get("ID"))
        version = self.get("transcript_version") or self.get("version")
        unversioned = _VERSIONED_ACCESSION.fullmatch(accession)
        names = (
            *(self.get("Name"), self.get("ID"), self.target, accession),
            version and f"{accession}.{version}",
            unversioned and unversioned[1],
            self.get("transcript_name"),
        )
        return [name for name in names if name]

    def blocks(self) -> list[Span]:
        """Cut an alignment at the introns in its `Gap`, which runs from left to right."""
        start, end = self.span
        steps = [(letter, int(n)) for letter, n in _GAP_STEP.findall(self.get("Gap"))]
        has_skips = any(letter == "N" for letter, _ in steps)
        scale, rest = divmod(end - start, sum(n for _, n in steps) or 1)
        if rest or scale not in (1, 3):  # A protein's steps count codons.
            if has_skips:
                raise self.row.error(
                    "the Gap does not span the feature", "Mend or remove the line."
                )
            return [(start, end)]
        blocks, at = [], start
        for letter, count in steps:
            length = count * scale
            is_long_deletion = letter == "D" and length >= _SHORTEST_INTRON_IN_GAP
            if letter == "N" or (is_long_deletion and not has_skips):
                blocks.append((start, at))
                start = at + length
            at += length
        return [block for block in (*blocks, (start, end)) if block[0] < block[1]]
