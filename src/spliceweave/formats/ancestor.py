"""The file that holds a quantum ancestor and its scores. docs/quantum.md describes it."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import INVALID, Codes, decode, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.formats.newick import tree_text
from spliceweave.formats.sequences import read_sequences
from spliceweave.formats.text import decode_text, open_bytes, read_lines, split_lines, text_blocks
from spliceweave.quantum.alphabet import FEWEST_SYMBOLS, MOST_SYMBOLS
from spliceweave.quantum.ancestor import Ancestor, Reconstruction
from spliceweave.quantum.model import EXCHANGES

MAGIC = "##quantum-dna"
VERSION = 1

_WIDTH = 32
_LARGEST_SCORE = 10_000
_REMEDY = "Write it again with spliceweave ancestor."


def write_ancestor(file: TextIO, reconstruction: Reconstruction) -> None:
    """Write an ancestor, with its model as comments."""
    ancestor, model, tree, distance = reconstruction
    frequencies = zip("ACGT", model.frequencies, strict=True)
    rates = zip(EXCHANGES, model.rates, strict=True)
    lines = [
        f"{MAGIC} version={VERSION}",
        f"# tree {tree_text(tree)}",
        "# frequencies " + " ".join(f"{base}={share:.4f}" for base, share in frequencies),
        "# rates " + " ".join(f"{pair}={rate:.4f}" for pair, rate in rates),
        f"# distance {distance:.4f}",
        f"gaps\t{ancestor.scoring.gap_open:g}\t{ancestor.scoring.gap_extend:g}",
        "# Each symbol's probabilities of A, C, G and T, then its scores against them.",
    ]
    for symbol, shares in enumerate(ancestor.alphabet):
        values = [f"{share:.6f}" for share in shares]
        values += [f"{round(score)}" for score in ancestor.scoring.matrix[:, symbol]]
        lines.append("\t".join(["symbol", f"{symbol:02x}", *values]))
    file.writelines(f"{line}\n" for line in lines)
    for (name, codes), start in zip(ancestor.bases.items(), ancestor.bases.offsets, strict=False):
        file.write(f">{name} {len(codes)}\n")
        letters, symbols = decode(codes), ancestor.symbols[start : start + len(codes)].tobytes()
        for at in range(0, len(codes), _WIDTH):
            file.write(f"{letters[at : at + _WIDTH]}\t{symbols[at : at + _WIDTH].hex()}\n")
    file.write("end\n")


def read_ancestor(path: str | Path) -> Ancestor:
    """Read what `write_ancestor` writes."""
    return _parse(read_lines(path), path)


def read_query(path: str | Path) -> Ancestor | Sequences:
    """Read an ancestor or DNA, whichever the file holds. It is opened once, so a pipe will do."""
    with open_bytes(path) as file:
        head = file.peek(256)[:256].replace(b"\0", b"")  # type: ignore[attr-defined]
        if MAGIC.encode() not in head or b">" in head.partition(MAGIC.encode())[0]:
            return read_sequences(path, file=file)
        lines = enumerate(split_lines(text_blocks(file, path)), 1)
        return _parse(((number, decode_text(line, path, number)) for number, line in lines), path)


def _parse(lines: Iterator[tuple[int, str]], path: str | Path) -> Ancestor:
    number, first = next(((n, line) for n, line in lines if line.strip()), (1, ""))
    if first.split() != [MAGIC, f"version={VERSION}"]:
        problem = f"expected '{MAGIC} version={VERSION}', but found '{first[:60]}'"
        raise SpliceweaveError(problem, _REMEDY, path, number)
    content = _Content()
    try:
        for number, line in lines:  # noqa: B007
            if line.strip() and not line.lstrip().startswith("#"):
                content.add(line.split())
        return content.ancestor()
    except ValueError as error:
        raise SpliceweaveError(str(error), _REMEDY, path, number) from None


class _Content:
    """Collects the lines of a file, and raises ValueError at the first that is wrong."""

    def __init__(self) -> None:
        self.gaps: Floats | None = None
        self.table: list[Floats] = []
        self.ends: dict[str, int] = {}
        self.bases: list[Codes] = []
        self.symbols = bytearray()
        self.ended = False

    def add(self, words: list[str]) -> None:
        match words:
            case _ if self.ended:
                raise ValueError("there is text after the 'end' line")
            case ["gaps", *costs] if len(costs) == 2:
                self.gaps = _numbers(costs, 0)
            case ["symbol", symbol, *values] if len(values) == 8:
                if symbol.lower() != f"{len(self.table):02x}":
                    raise ValueError(f"expected symbol {len(self.table):02x}, but found {symbol}")
                self.table.append(_numbers(values, -_LARGEST_SCORE))
            case [name, length] if name.startswith(">") and length.isdecimal():
                self._check_length()
                if name[1:] in self.ends:
                    raise ValueError(f"two sequences are named {name[1:]}")
                self.ends[name[1:]] = len(self.symbols) + int(length)
            case [letters, digits] if self.ends and len(digits) == 2 * len(letters):
                codes, symbols = encode(letters), bytes.fromhex(digits)
                if codes.max() == INVALID or max(symbols) >= len(self.table):
                    raise ValueError("a base or a symbol is unknown")
                self.bases.append(codes)
                self.symbols += symbols
            case ["end"]:
                self._check_length()
                self.ended = True
            case _:
                raise ValueError(f"cannot read '{' '.join(words)[:60]}'")

    def _check_length(self) -> None:
        name, end = next(reversed(self.ends.items()), ("", 0))
        if end != len(self.symbols):
            raise ValueError(f"the sequence {name} is not as long as its '>' line says")

    def ancestor(self) -> Ancestor:
        if not self.ended or self.gaps is None or not self.bases:
            raise ValueError("the file is incomplete")
        if len(self.table) not in range(FEWEST_SYMBOLS, MOST_SYMBOLS + 1, 2):
            raise ValueError(f"an alphabet cannot have {len(self.table)} symbols")
        alphabet, scores = np.hsplit(np.array(self.table), 2)
        if not np.array_equal(scores, scores[::-1, ::-1]):
            raise ValueError("the scores differ between the two strands")
        offsets = np.array([0, *self.ends.values()])
        bases = Sequences(list(self.ends), np.concatenate(self.bases), offsets)
        scoring = Scoring(scores.T, self.gaps[0], self.gaps[1], scores[len(scores) // 2, 0])
        return Ancestor(bases, np.frombuffer(self.symbols, np.uint8), alphabet, scoring)


def _numbers(words: list[str], lowest: int) -> Floats:
    numbers = np.array(words, np.float64)
    if not np.all((numbers >= lowest) & (numbers <= _LARGEST_SCORE)):
        raise ValueError(f"expected numbers from {lowest} to {_LARGEST_SCORE}")
    return numbers
