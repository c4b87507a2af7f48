"""LASTZ's sequence specifiers, such as `hg38.2bit/chr1[1001..2000][unmask]`.

A specifier picks the part of a file to search. Alignments are reported on the whole sequences.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from spliceweave.core.alignment import Alignment
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import MASKED
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import two_bit
from spliceweave.formats.numbers import without_unit
from spliceweave.formats.sequences import read_sequences
from spliceweave.formats.text import open_bytes, read_lines

_PARTS = re.compile(
    r"((?P<nickname>[^\s:/]+)::)?(?P<path>.+?)(?P<actions>(\[[^][]*\])*)(?P<minus>(?<=\])-)?", re.S
)
_POSITION = r"[0-9]{1,15}|[0-9]{1,9}(?:\.[0-9]{1,9})?[KMGkmg]"
_SUBRANGE = re.compile(rf"({_POSITION})?(\.\.|#)({_POSITION})?")
_BLASTZ_SUBRANGE = re.compile(rf"(?<![^,])({_POSITION}),({_POSITION})(?![^,])")
_SUPPORTED = (
    "Use START..END, START#LENGTH, multiple, unmask, subset=FILE, nickname=NAME, "
    "nameparse=darkspace or nameparse=alphanum."
)


@dataclass(frozen=True)
class Specifier:
    """A file, and what to take from it.

    Attributes:
        path: The file.
        name: The one sequence to take from a 2bit file.
        subset: A file with the names of the sequences to take.
        start: The first base to search in each sequence, from 0.
        end: Where to stop, if not at its end.
        multiple: LASTZ needs this for a target of several sequences. It moves the words of `step`.
        unmask: Whether to turn lower case into upper case.
        nickname: The name to report instead of the sequence's own.
        alphanum: Whether to cut names at the first character that is no letter, digit or `_`.
    """

    path: Path
    name: str | None = None
    subset: Path | None = None
    start: int = 0
    end: int | None = None
    multiple: bool = False
    unmask: bool = False
    nickname: str | None = None
    alphanum: bool = False

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `[NICKNAME::]FILE[/NAME][[ACTION,...]]...`, unless a file has just that name."""
        parts = _PARTS.fullmatch(text)
        if not parts or os.path.exists(text):
            return cls(Path(text))
        if parts["minus"]:
            raise SpliceweaveError("the action '-' is not supported", "Use --strand=minus.")
        path, name = parts["path"], None
        file, is_2bit, rest = path.rpartition(".2bit/")
        if is_2bit and not os.path.isdir(f"{file}.2bit"):
            path, name = f"{file}.2bit", rest
        plain = cls(Path(path), name, nickname=parts["nickname"])
        return plain.with_actions(re.findall(r"\[(.*?)\]", parts["actions"], re.S))

    def with_actions(self, lists: Iterable[str]) -> Self:
        """Add lists of actions, each as it stands between brackets."""
        specifier = self
        for actions in lists:
            for action in _BLASTZ_SUBRANGE.sub(r"\1..\2", actions).split(","):
                specifier = specifier._with_action(action)
        return specifier

    def _with_action(self, action: str) -> Self:
        if subrange := _SUBRANGE.fullmatch(action):
            return self._with_subrange(subrange)
        match action.partition("="):
            case ("multiple" | "multi", "", ""):
                return replace(self, multiple=True)
            case ("unmask", "", ""):
                return replace(self, unmask=True)
            case ("nameparse", "=", "darkspace" | "alphanum" as rule):
                return replace(self, alphanum=rule == "alphanum")
            case ("nickname", "=", name) if name:
                return replace(self, nickname=name)
            case ("subset", "=", path) if path:
                return replace(self, subset=Path(path))
        raise SpliceweaveError(f"the action [{action}] is not supported", _SUPPORTED)

    def _with_subrange(self, found: re.Match[str]) -> Self:
        first = int(without_unit(found[1] or "1"))
        last = int(without_unit(found[3])) if found[3] else None
        if last is not None and found[2] == "#":
            last += first - 1
        if self.start or self.end:
            raise SpliceweaveError(f"[{found[0]}] is a second subrange", "Keep one.")
        if first < 1:
            raise SpliceweaveError(f"the subrange [{found[0]}] starts at 0", "Count from 1.")
        if last is not None and last < first:
            remedy = "Give the lower end first. For the other strand use --strand=minus."
            raise SpliceweaveError(f"the subrange [{found[0]}] runs backwards", remedy)
        return replace(self, start=first - 1, end=last)


@dataclass(frozen=True, eq=False)
class Selection:
    """The `whole` sequences that a specifier names, and the `ends` of its subrange in each."""

    specifier: Specifier
    whole: Sequences
    ends: Int64s

    @cached_property
    def searched(self) -> Sequences:
        """The subranges."""
        start, names = self.specifier.start, self.whole.names
        if not start and self.specifier.end is None:
            return self.whole
        parts = (self.whole[number][start:end] for number, end in enumerate(self.ends.tolist()))
        return Sequences.from_pairs(zip(names, parts, strict=True))

    def offset(self, number: int, reverse: bool = False) -> int:
        """Count the bases before the subrange, on one strand of a sequence."""
        return len(self.whole[number]) - int(self.ends[number]) if reverse else self.specifier.start


def lift(alignment: Alignment, target: Selection, queries: Selection) -> Alignment:
    """Move an alignment of subranges to its place on the whole sequences."""
    return replace(
        alignment,
        target_start=alignment.target_start + target.offset(alignment.target),
        query_start=alignment.query_start + queries.offset(alignment.query, alignment.reverse),
    )


def read_selection(specifier: Specifier, sequences: Sequences | None = None) -> Selection:
    """Read what a specifier names, from the file's `sequences` if the caller has them."""
    path, names = specifier.path, _wanted_names(specifier)
    if sequences is None:
        with open_bytes(path) as file:
            if names and file.peek(4)[:4] in two_bit.BYTE_ORDERS:  # type: ignore[attr-defined]
                sequences = two_bit.read_named(file, path, names)
            else:
                sequences = read_sequences(path, file=file, keep_qualities=False)
    if names:
        numbers = {name: number for number, name in enumerate(sequences.names)}
        if missing := [name for name in names if name not in numbers]:
            raise SpliceweaveError(f"no sequence is named {missing[0]!r}", "Check the name.", path)
        sequences = sequences.take(numbers[name] for name in names)
    if specifier.unmask:
        sequences = replace(sequences, codes=sequences.codes % np.uint8(MASKED))
    needed, lengths = specifier.end or specifier.start, sequences.lengths
    if lengths.min() < needed:
        name, length = sequences.names[int(lengths.argmin())], lengths.min()
        problem = f"the subrange goes beyond {name!r}, which has {length:,} bases"
        raise SpliceweaveError(problem, "Leave out its end to go as far as the sequence.", path)
    ends = np.minimum(lengths, specifier.end or lengths)
    return Selection(specifier, _renamed(sequences, specifier), ends)


def _wanted_names(specifier: Specifier) -> list[str]:
    if specifier.name is not None:
        if specifier.subset:
            raise SpliceweaveError("both a sequence and a subset are named", "Keep one.")
        return [specifier.name]
    if specifier.subset is None:
        return []
    lines = (line.split() for _, line in read_lines(specifier.subset))
    names = [words[0].removeprefix(">") for words in lines if words and words[0][0] != "#"]
    if not names:
        raise SpliceweaveError("the file names no sequence", "Give one a line.", specifier.subset)
    return list(dict.fromkeys(names))


def _renamed(sequences: Sequences, specifier: Specifier) -> Sequences:
    if specifier.nickname:
        names = [specifier.nickname] * len(sequences)
    elif specifier.alphanum:
        names = [re.split(r"\W", name, flags=re.A)[0] for name in sequences.names]
    else:
        return sequences
    if len(set(names) - {""}) < len(names):
        problem = "the sequences would not each have a name of their own"
        raise SpliceweaveError(problem, "Drop the nickname or the nameparse.", specifier.path)
    return replace(sequences, names=names)
