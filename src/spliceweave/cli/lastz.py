"""LASTZ's command line: its short forms and synonyms, its kinds of value, and what we refuse."""

import math
import os
import re
from dataclasses import replace
from typing import Any, NamedTuple

import click

from spliceweave.cli.options import FILE
from spliceweave.cli.values import BareOptionCommand, Number, Numbers, SeedPattern
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.blocks import MEASURES
from spliceweave.formats.general import general_fields
from spliceweave.formats.genome_alignments import FORMATS
from spliceweave.formats.scores import LARGEST_SCORE
from spliceweave.formats.specifiers import Specifier
from spliceweave.formats.text import read_lines

# The start of a word, and what to put in its place.
_PREFIXES = {
    "E=": "--gapextend=",
    "G=": "--chaindiag=",
    "H=": "--inner=",
    "K=": "--hspthresh=",
    "L=": "--gappedthresh=",
    "M=": "--masking=",
    "m=": "--traceback=",
    "O=": "--gapopen=",
    "Q=": "--scores=",
    "R=": "--chainanti=",
    "W=": "--seed=match",
    "X=": "--xdrop=",
    "Y=": "--ydrop=",
    "Z=": "--step=",
    "--allocate:traceback=": "--traceback=",
    "--allocate:target=": "--traceback=",
    "--allocate:query=": "--traceback=",
    "--ambig=": "--ambiguous=",
    "--hspthreshold=": "--hspthresh=",
    "--gappedthreshold=": "--gappedthresh=",
    "--score=": "--scores=",
    "--identity=": "--filter=identity:",
    "--continuity=": "--filter=continuity:",
    "--coverage=": "--filter=coverage:",
    "--matchcount=": "--filter=nmatch:",
}
# Whole words. Those that stand for nothing ask for what we always do, or for a log.
_WORDS = {
    "B=0": "--strand=plus",
    "B=2": "--strand=both",
    "B=-1": "--strand=minus",
    "C=0": "--nochain --gapped",
    "C=1": "--chain=0,0 --nogapped",
    "C=2": "--chain=0,0 --gapped",
    "C=3": "--nochain --nogapped",
    "P=0": "--noentropy",
    "P=1": "--entropy",
    "T=0": "--transition=0",
    "T=1": "--seed=12of19 --transition=1",
    "T=2": "--seed=12of19 --transition=0",
    "T=3": "--seed=14of22 --transition=1",
    "T=4": "--seed=14of22 --transition=0",
    "U=1": "--match=1,1",
    "--both": "--strand=both",
    "--plus": "--strand=plus",
    "--minus": "--strand=minus",
    "--ungapped": "--nogapped",
    "--notrans": "--notransition",
    "--ambiguousn": "--ambiguous=n",
    **{f"--{name}": f"--format={name}" for name in ("lav", "axt", "axt+", "maf", "maf+", "maf-")},
    **dict.fromkeys(("c=0", "v=0", "--nocensus", "--nofilter", "--notwins"), ""),
    **dict.fromkeys(("--recoverseeds", "--norecoverseeds", "--progress"), ""),
}
_UNSUPPORTED = re.compile(
    r"[A-Za-z]=.*|--(self|nomirror|anyornone|infer\w*|infscores|targetcapsule|writecapsule|chores"
    r"|(write)?segments|anchors|\d*mismatch|no[xy]trim|allgappedbounds|rdotplot|readgroup|census\d*"
    r"|outputmasking\S*?|tableonly|show|yasra\S*|band|verbosity)(=.*)?",
    re.S,
)
_INSTEAD = {
    "--self": " Give the file twice, with --notrivial.",
    "--rdotplot": " --dotplot draws a picture.",
    "--infer": " Use `spliceweave infer`.",
    "--inferonly": " Use `spliceweave infer`.",
}


class LastzCommand(BareOptionCommand):
    """A command that also takes LASTZ's other spellings of its options, such as `K=3000`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        words = [word for arg in args[:end] for word in _included(arg)]
        translated = [new for word in words for new in _translate(word, ctx)]
        return super().parse_args(ctx, translated + args[end:])


def _included(word: str) -> list[str]:
    """Replace `--include=FILE` by the words in that file."""
    if not word.startswith("--include="):
        return [word]
    lines = (line for _, line in read_lines(word.removeprefix("--include=")))
    return [each for line in lines if not line.lstrip().startswith("#") for each in line.split()]


def _translate(word: str, ctx: click.Context) -> list[str]:
    if not word.startswith("-") and os.path.exists(word):
        return [word]
    if word in _WORDS or word.startswith("--progress="):
        return _WORDS.get(word, "").split()
    name, equals, value = word.partition("=")
    if name + equals in _PREFIXES:
        return [_PREFIXES[name + equals] + value]
    if _UNSUPPORTED.fullmatch(word) or name == "--include":
        raise click.UsageError(f"LASTZ's {word} is not supported.{_INSTEAD.get(name, '')}", ctx)
    return [word]


class _Value(click.ParamType):
    """A value that `read` makes of text, or refuses with a `SpliceweaveError`."""

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.read(value, param, ctx) if isinstance(value, str) else value
        except SpliceweaveError as error:
            self.fail(str(error), param, ctx)

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        raise NotImplementedError


class SequenceFile(_Value):
    """A file of sequences, with a `Specifier`'s additions."""

    name = "file"

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return str(param.name).upper()

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        specifier = Specifier.parse(text)
        return replace(specifier, path=FILE.convert(specifier.path, param, ctx))


class AlignmentFormat(_Value):
    """The name of a format, in any case, with its fields if it has any."""

    name = "FORMAT"

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if (name := text.lower()) not in (*FORMATS, "lav") and not general_fields(name):
            known = ", ".join((*FORMATS, "lav", "general[-][:FIELDS]", "mapping[-]"))
            raise SpliceweaveError(f"the format {text!r} is not supported", f"Use one of {known}.")
        return name


class SeedSettings(_Value):
    """A seed, as fields of `GenomeSettings`. `matchN` allows no transition unless asked."""

    name = "SEED"

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        fields: dict[str, Any] = {"seed": SeedPattern().convert(text, param, ctx)}
        return fields | {"transitions": 0} if "match" in text.lower() else fields


class Amount(NamedTuple):
    """A number, which may be a percentage, and may follow the word `top`."""

    number: float
    is_percent: bool = False
    is_top: bool = False

    def of(self, whole: float) -> int:
        """Return the number itself, or so many percent of `whole`."""
        return round(self.number * whole / 100 if self.is_percent else self.number)


class NumberOrPercent(_Value):
    """An `Amount`. With `top`, it may follow that word, and only then be a percentage."""

    def __init__(self, kind: Number, top: bool = False) -> None:
        self.kind, self.top, self.name = kind, top, "N|topN[%]" if top else "N[%]"

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if is_top := self.top and text.startswith("top"):
            text = text.removeprefix("top")
        if text.endswith("%") and is_top == self.top:
            return Amount(Number(1e-9, 100.0).convert(text[:-1], param, ctx), True, is_top)
        kind = Number(1, 10**12) if is_top else self.kind
        return Amount(kind.convert(text, param, ctx), False, is_top)


class AmbiguousScores(_Value):
    """The reward for two ambiguous bases, and the penalty for one."""

    name = "n|iupac[,[REWARD,]PENALTY]"

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        kind, comma, numbers = text.partition(",")
        if kind.lower() not in ("n", "iupac"):
            self.fail(f"{text!r} is not of the form {self.name}.", param, ctx)
        scores = Numbers("[REWARD,]PENALTY", Number(0, LARGEST_SCORE), 1)
        return (0, 0, *(scores.convert(numbers, param, ctx) if comma else ()))[-2:]


class LimitPerQuery(_Value):
    """A `QueryLimit`. No query is warned of by name, so `nowarn` changes nothing."""

    name = "[keep:]N"

    def __init__(self, kind: Number) -> None:
        self.kind = kind

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        words, colon, number = text.rpartition(":")
        if colon and not set(words.split(",")) <= {"keep", "nowarn", "discard", "warn"}:
            self.fail(f"{text!r} is not of the form {self.name}.", param, ctx)
        return self.kind.convert(number, param, ctx), "keep" in words


class MeasureRange(NamedTuple):
    """The range in which one of `MEASURES` must lie."""

    measure: str
    low: float
    high: float


class HitOrAlignmentFilter(_Value):
    """The limits `[TRANSVERSIONS,]MATCHES` within a seed hit, or a `MeasureRange`."""

    name = "[TRANSV,]MATCHES|NAME:MIN[..MAX]"

    def read(self, text: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        measure, colon, span = text.partition(":")
        if not colon:
            return Numbers("[TRANSV,]MATCHES", Number(0), 1).convert(text, param, ctx)
        if measure not in MEASURES:
            known = ", ".join(name for name in MEASURES if name.isalpha())
            raise SpliceweaveError(
                f"the filter {measure!r} is not supported", f"Use one of {known}."
            )
        is_count = measure not in ("identity", "continuity", "coverage")
        if is_count and "%" in span:
            measure, is_count = f"{measure}%", False
        low, dots, high = span.replace("%", "").partition("..")
        if measure not in MEASURES or not (dots or measure not in ("nmismatch", "ngap", "cgap")):
            self.fail(f"give {text.partition(':')[0]} as 0..MAX.", param, ctx)
        kind = Number(0) if is_count else Number(0.0, 100.0)
        lowest = kind.convert(low, param, ctx) if low or not dots else 0
        highest = kind.convert(high, param, ctx) if high else math.inf
        if lowest > highest:
            self.fail(f"{span!r} runs backwards.", param, ctx)
        return MeasureRange(measure, lowest, highest)
