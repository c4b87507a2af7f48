"""Score files in LASTZ's format: optional `name = value` settings, then a matrix.

LASTZ takes whole numbers only and knows no introns. What it lacks stands in lines that start with
`#:`, which it reads as comments. Those that start `exact_` hold unrounded scores. Each counts only
while it rounds to the visible score, so an edit by hand always wins.
"""

import difflib
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from spliceweave.core.checks import (
    check_scoring,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import (
    ACCEPTOR_SPAN,
    DONOR_SPAN,
    CodonScoring,
    GapCost,
    IntronScoring,
    LengthPiece,
    Matrix,
    MotifCosts,
    Scoring,
)
from spliceweave.formats.numbers import without_unit
from spliceweave.formats.output import open_output
from spliceweave.formats.text import read_lines

FORMAT_VERSION = 2  # Adds codon scores. A file without them is still written as 1.
LARGEST_SCORE = 1_000_000

_BASES = b"ACGT"
_DEFAULTS = {"fill_score": -100.0, "gap_open_penalty": 400.0, "gap_extend_penalty": 30.0}
_NUMERIC_OPTIONS = (
    "step",
    "x_drop",
    "y_drop",
    "hsp_threshold",
    "gapped_threshold",
    "inner",
    "masking",
)
_TEXT_OPTIONS = {
    "seed": r"(12of19|14of22)(,(no)?transition)?",
    "ball": r"[0-9.]+%?",
    "bad_score": r"([^:\s]+:){0,2}-?[0-9.]+",
}
_SETTINGS = (*_DEFAULTS, *_NUMERIC_OPTIONS, *_TEXT_OPTIONS)
_SYNONYMS = {
    "bad": "bad_score",
    "fill": "fill_score",
    **dict.fromkeys(("O", "open", "gap_open"), "gap_open_penalty"),
    **dict.fromkeys(("E", "extend", "gap_extend"), "gap_extend_penalty"),
    **dict.fromkeys(("K", "hsp_thresh"), "hsp_threshold"),
    **dict.fromkeys(("L", "gapped_thresh"), "gapped_threshold"),
    "H": "inner",
    "M": "masking",
    "T": "seed",
    "X": "x_drop",
    "Y": "y_drop",
    "Z": "step",
}
_SEED_SYNONYMS = {
    **dict.fromkeys(("1", "12_of_19,transition"), "12of19,transition"),
    **dict.fromkeys(("2", "12_of_19,no_transition"), "12of19,notransition"),
    **dict.fromkeys(("3", "14_of_22,transition"), "14of22,transition"),
    **dict.fromkeys(("4", "14_of_22,no_transition"), "14of22,notransition"),
}
# The numbers on each `#:` line. A name that stands on several lines makes a table.
_EXTRAS = {
    "spliceweave_format": 1,
    "divergence": 1,
    "long_gap": 2,
    "exact_settings": len(_DEFAULTS),
    "exact_row": None,
    "intron_motifs": len(MotifCosts._fields),
    "intron_length": len(LengthPiece._fields),
    "donor": 4,
    "acceptor": 4,
    "codon_gaps": 3,
    "codon_usage": 64,
    "codon_background": 4,
    "codon_row": 64,
}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_EXAMPLE = "A matrix is a line 'A C G T' and then four lines such as 'A 91 -114 -31 -123'."
_REWRITE = "Restore the lines that start with '#:', or delete them all."


@dataclass(frozen=True, eq=False)
class ScoreFile:
    """What a score file holds.

    Attributes:
        scoring: The scores.
        divergence: The measured share of columns that differ, if known.
        options: LASTZ's other settings, under their long names, such as `x_drop`.
        symbols: For quantum DNA, the byte that labels each column. The default is 1, 2, 3 and on.
        complements: The label of each symbol's complement, if known.
    """

    scoring: Scoring
    divergence: float | None = None
    options: dict[str, str] = field(default_factory=dict)
    symbols: bytes = b""
    complements: bytes = b""


def read_scores(path: str | Path) -> Scoring:
    """Read the scores of a LASTZ or BLASTZ score file."""
    return read_score_file(path).scoring


def read_score_file(path: str | Path) -> ScoreFile:
    """Read all that a score file holds."""
    reader = _Reader(path)
    for reader.line, text in read_lines(path, strict=False):
        reader.read(text.replace("\N{MINUS SIGN}", "-").strip())
    reader.line = None
    return reader.finish()


def write_scores(path: str | Path, scores: Scoring | ScoreFile, notes: Iterable[str] = ()) -> None:
    """Write a score file, with `notes` as comments at its top. `-` is standard output."""
    scoring = scores.scoring if isinstance(scores, ScoreFile) else scores
    check_scoring(scoring, columns=None)
    with open_output(path) as file:
        file.write(format_scores(scores, notes))


def format_scores(scores: Scoring | ScoreFile, notes: Iterable[str] = ()) -> str:
    """Return the text of a score file."""
    file = scores if isinstance(scores, ScoreFile) else ScoreFile(scores)
    scoring = file.scoring
    lines = [f"# {line}".rstrip() for note in notes for line in note.splitlines() or [""]]
    lines += [f"#: spliceweave_format = {FORMAT_VERSION if scoring.codons else 1}", ""]
    settings = (scoring.ambiguous, scoring.gap_open, scoring.gap_extend)
    lines += [f"{name} = {round(value)}" for name, value in zip(_DEFAULTS, settings, strict=True)]
    lines += [f"{name} = {value}" for name, value in file.options.items()]
    lines += ["", " " + "".join(f" {label:>5}" for label in _column_labels(file))]
    for base, row in zip("ACGT", scoring.matrix.tolist(), strict=True):
        lines.append(base + "".join(f" {round(score):5}" for score in row))
    lines.append("")
    for name, values in _extras_of(file, settings):
        lines.append(f"#: {name} = " + " ".join(repr(float(v)).removesuffix(".0") for v in values))
    return "\n".join(lines).rstrip() + "\n"


def _column_labels(file: ScoreFile) -> list[str]:
    columns = file.scoring.matrix.shape[1]
    if columns == len(_BASES) and not file.symbols:
        return list("ACGT")
    labels = [f"{symbol:02X}" for symbol in file.symbols or range(1, columns + 1)]
    if file.complements:
        return [f"{a}~{b:02X}" for a, b in zip(labels, file.complements, strict=True)]
    return labels


def _extras_of(file: ScoreFile, settings: tuple[float, ...]) -> Iterator[tuple[str, Iterable]]:
    scoring = file.scoring
    if file.divergence is not None:
        yield "divergence", [file.divergence]
    if scoring.long_gap:
        yield "long_gap", scoring.long_gap
    if any(value % 1 for value in settings):
        yield "exact_settings", settings
    if (scoring.matrix % 1).any():
        yield from (("exact_row", row) for row in scoring.matrix)
    if introns := scoring.introns:
        yield "intron_motifs", introns.motifs
        yield from (("intron_length", piece) for piece in introns.lengths)
        yield from (("donor", row) for row in introns.donor)
        yield from (("acceptor", row) for row in introns.acceptor)
    if codons := scoring.codons:
        yield "codon_gaps", (*codons.gap, codons.frameshift)
        yield "codon_usage", codons.usage
        yield "codon_background", codons.background
        yield from (("codon_row", row) for row in codons.pairs)


class _Reader:
    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.line: int | None = None
        self.settings: dict[str, str] = {}
        self.extras: dict[str, list[list[float]]] = {}
        self.columns = self.complements = b""
        self.rows: dict[int, list[float]] = {}

    def fault(self, problem: str, remedy: str) -> SpliceweaveError:
        return SpliceweaveError(problem, remedy, self.path, self.line)

    def read(self, text: str) -> None:
        if extra := re.fullmatch(r"#:\s*(\w+)\s*=([^#]*).*", text):
            self.read_extra(extra[1], extra[2].split())
        elif "=" in (text := text.partition("#")[0]):
            # BLASTZ writes several on a line: O = 400, E = 30.
            for setting in re.split(r"(?<=[0-9KM])[,\s]+(?=[A-Z]\s*=)", text):
                name, _, value = setting.partition("=")
                self.read_setting(name.strip(), value.strip())
        elif text and self.columns:
            self.read_row(text.split())
        elif text:
            self.read_header(text.split())

    def number(self, text: str, what: str, largest: float = LARGEST_SCORE) -> float:
        if not _NUMBER.fullmatch(text):
            raise self.fault(f"{what} is {text[:40]!r}, not a number", "Write it as in -31 or 2.5.")
        if abs(float(text)) > largest:
            raise self.fault(f"{what} is {text}, beyond ±{largest}", "Scale the scores down.")
        return float(text)

    def label(self, text: str) -> int:
        if re.fullmatch(r"[0-9A-Fa-f]{2}", text) and text != "00":
            return int(text, 16)
        if len(text) == 1 and text.isascii():
            return ord(text)
        raise self.fault(f"{text[:40]!r} is neither a letter nor two hex digits", _EXAMPLE)

    def read_extra(self, name: str, texts: list[str]) -> None:
        values = [self.number(text, name, largest=2**40) for text in texts]
        if name == "spliceweave_format" and values not in ([1], [FORMAT_VERSION]):
            problem = f"the file has format {' '.join(texts)}, and this is format {FORMAT_VERSION}"
            raise self.fault(problem, "Upgrade spliceweave.")
        if name not in _EXTRAS:
            raise self.fault(f"{name!r} is unknown", _suggest(name, _EXTRAS))
        if _EXTRAS[name] not in (None, len(values)):
            raise self.fault(f"{name} has {len(values)} numbers, not {_EXTRAS[name]}", _REWRITE)
        self.extras.setdefault(name, []).append(values)

    def read_setting(self, name: str, value: str) -> None:
        name = _SYNONYMS.get(name, name)
        value = _SEED_SYNONYMS.get(value, value) if name == "seed" else without_unit(value)
        if name == "Q":
            raise self.fault("Q names a score file, and this is one", "Put Q= on the command line.")
        if name not in _SETTINGS:
            raise self.fault(f"{name[:40]!r} is not a setting", _suggest(name, _SETTINGS))
        if name in self.settings:
            raise self.fault(f"{name} is set twice", "Keep one.")
        if name in _TEXT_OPTIONS:
            if not re.fullmatch(_TEXT_OPTIONS[name], value):
                raise self.fault(f"{name} cannot be {value[:40]!r}", "See LASTZ's manual.")
        elif self.number(value, name) < 0 and name != "fill_score":
            raise self.fault(f"{name} is {value}", "Give it as a positive number.")
        elif name == "step" and float(value) < 1:
            raise self.fault(f"step is {value}", "Give at least 1.")
        self.settings[name] = value

    def read_header(self, fields: list[str]) -> None:
        pairs = [text.split("~", 1) if len(text) > 1 else [text] for text in fields]
        self.columns = bytes(self.label(pair[0]) for pair in pairs)
        self.complements = bytes(self.label(pair[1]) for pair in pairs if pair[1:])
        if self.columns.upper() != self.columns and sorted(self.columns.upper()) == list(_BASES):
            self.columns = self.columns.upper()
        if len(set(self.columns)) < len(fields):
            raise self.fault("a column label stands twice", _EXAMPLE)
        if self.complements and sorted(self.complements) != sorted(self.columns):
            raise self.fault("the complements after '~' do not pair up the columns", "Give all.")
        if len(fields) <= len(_BASES) and self.columns.isalpha() and not self.is_dna():
            raise self.fault(f"the columns are {' '.join(fields)}, not A C G T", _EXAMPLE)

    def is_dna(self) -> bool:
        return sorted(self.columns) == list(_BASES)

    def read_row(self, fields: list[str]) -> None:
        width = len(self.columns)
        if len(self.rows) == len(_BASES):
            raise self.fault("the matrix has more than four rows", "Keep those of A, C, G and T.")
        if len(fields) == width and _NUMBER.fullmatch(fields[0]) and self.is_dna():
            fields = [chr(self.columns[len(self.rows)]), *fields]  # BLASTZ has no row labels.
        if len(fields) != width + 1:
            problem = f"row {fields[0][:40]} has {len(fields) - 1} scores for {width} columns"
            raise self.fault(problem, _EXAMPLE)
        base = self.label(fields[0].upper())
        if base not in _BASES or base in self.rows:
            raise self.fault(f"row {fields[0]} is not a new one of A, C, G and T", _EXAMPLE)
        self.rows[base] = [self.number(text, f"a score in row {fields[0]}") for text in fields[1:]]

    def finish(self) -> ScoreFile:
        if missing := " ".join(chr(base) for base in _BASES if base not in self.rows):
            problem = f"the matrix has no row for {missing}" if self.rows else "there is no matrix"
            raise self.fault(problem, _EXAMPLE)
        matrix = np.array([self.rows[base] for base in _BASES])
        if self.is_dna():
            matrix = matrix[:, [self.columns.index(base) for base in _BASES]]
        matrix = self.unrounded(matrix, "exact_row")
        if matrix.max() <= 0:
            raise self.fault("no score in the matrix is positive", "Reward the matches.")
        shown = [[float(self.settings.pop(name, value)) for name, value in _DEFAULTS.items()]]
        fill, gap_open, gap_extend = self.unrounded(np.array(shown), "exact_settings")[0].tolist()
        long_gap, divergence = self.single("long_gap"), self.single("divergence")
        if min(long_gap, default=0) < 0:
            raise self.fault("long_gap has a negative cost", "Give two positive numbers.")
        if divergence and not 0 <= divergence[0] <= 1:
            raise self.fault(f"divergence is {divergence[0]}", "Give a share from 0 to 1.")
        second = GapCost(*long_gap) if long_gap else None
        scoring = Scoring(matrix, gap_open, gap_extend, fill, second, self.introns(), self.codons())
        alphabet = (b"", b"") if self.is_dna() else (self.columns, self.complements)
        return ScoreFile(scoring, divergence[0] if divergence else None, self.settings, *alphabet)

    def single(self, name: str) -> list[float]:
        first, *others = self.extras.get(name, [[]])
        if others:
            raise self.fault(f"{name} is set twice", "Keep one.")
        return first

    def unrounded(self, shown: Matrix, name: str) -> Matrix:
        rows = self.extras.get(name, shown.tolist())
        if [len(row) for row in rows] != [len(row) for row in shown]:
            raise self.fault(f"the {name} lines do not fit the scores", _REWRITE)
        return np.where(np.rint(rows) == shown, rows, shown)

    def introns(self) -> IntronScoring | None:
        names = ("intron_motifs", "intron_length", "donor", "acceptor")
        motifs, lengths, donor, acceptor = (self.extras.get(name, []) for name in names)
        if not (motifs or lengths or donor or acceptor):
            return None
        if not motifs or not lengths:
            raise self.fault("intron scores need both intron_motifs and intron_length", _REWRITE)
        if any(n < 1 or n != math.floor(n) or slope < 0 for n, _, slope in lengths):
            problem = "intron_length needs a whole length from 1 up, a cost, and a slope from 0 up"
            raise self.fault(problem, _REWRITE)
        signals = []
        for name, rows, span in (
            ("donor", donor, DONOR_SPAN),
            ("acceptor", acceptor, ACCEPTOR_SPAN),
        ):
            if len(rows) not in (0, sum(span)):
                raise self.fault(f"there are {len(rows)} {name} lines, not {sum(span)}", _REWRITE)
            signals.append(np.array(rows) if rows else np.zeros((sum(span), len(_BASES))))
        pieces = tuple(LengthPiece(int(n), cost, slope) for n, cost, slope in lengths)
        return IntronScoring(MotifCosts(*self.single("intron_motifs")), pieces, *signals)

    def codons(self) -> CodonScoring | None:
        names = ("codon_gaps", "codon_usage", "codon_background")
        gaps, usage, background = map(self.single, names)
        rows = self.extras.get("codon_row", [])
        if not (gaps or usage or background or rows):
            return None
        if not (gaps and usage and background and len(rows) == len(usage)):
            raise self.fault(f"codon scores need {', '.join(names)} and 64 codon_row", _REWRITE)
        if min(gaps) < 0 or min(usage + background) <= 0:
            raise self.fault("a codon cost is negative, or a share is not positive", _REWRITE)
        pairs, gap = np.array(rows), GapCost(*gaps[:2])
        return CodonScoring(pairs, gap, gaps[2], np.array(usage), np.array(background))


def _suggest(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name.lower(), list(known), 1)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
