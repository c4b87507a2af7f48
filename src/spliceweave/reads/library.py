"""What is known of a library as a whole, and what the ends of a read then say of its direction."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Flags, Records
from spliceweave.core.errors import SpliceweaveError

Signs = NDArray[np.int8]  # 1 where a read runs as its RNA does, -1 against it, and 0 if unknown.

FIVE_PRIME, EITHER_END, THREE_PRIME = -1, 0, 1
ORIENTATIONS = {"sense": 1, "antisense": -1, "mixed": 0}
MOST_ADAPTERS = 32
SHORTEST_ADAPTER = 14

# What was cut off one end of a cDNA.
READ_END = np.dtype(
    [
        ("adapters", np.uint32),  # A bit for each adapter that was seen.
        ("tail", np.int32),  # The length of the tail, which touches what is kept.
        ("spacer", np.int16),  # The bases between the tail and the adapter, or the read's end.
        ("innermost", np.int16),  # The number of the adapter nearest to what is kept, or -1.
    ]
)

_ADAPTER_WORTH = 8  # As evidence of direction, in bases of tail.
_FEWEST_VOTES, _LEAST_AGREEMENT = 5, 0.9


class Adapter(NamedTuple):
    """A sequence that unrelated reads share at an end: an adapter, a primer or a spliced leader.

    Attributes:
        sequence: Read from the outside inwards, as at the start of a read.
        end: The end of the RNA that it marks.
        spacer: The most bases, as of a barcode or UMI, that lie between it and a tail.
    """

    sequence: str
    end: int = EITHER_END
    spacer: int = 0


class Library(NamedTuple):
    """How the reads of a sample were made.

    Attributes:
        spacers: The most bases outside a tail where no adapter is recognised, at a read's start
            and at its end.
        orientation: A key of `ORIENTATIONS`, or "auto" to learn it from the alignments.
    """

    adapters: tuple[Adapter, ...] = ()
    spacers: tuple[int, int] = (0, 0)
    orientation: str = "auto"


@dataclass(frozen=True)
class LibrarySettings:
    """What the user knows of a library, in place of what would be learned.

    Attributes:
        adapters: "auto", "none", or sequences of either strand with commas between them.
        orientation: "auto", or how the reads run to their RNAs: "sense", "antisense" or "mixed".

    Raises:
        SpliceweaveError: If either is something else.
    """

    adapters: str = "auto"
    orientation: str = "auto"

    def __post_init__(self) -> None:
        if self.orientation not in ("auto", *ORIENTATIONS):
            remedy = f"Give auto, {', '.join(ORIENTATIONS)}."
            raise SpliceweaveError(f"orientation cannot be {self.orientation!r}", remedy)
        remedy = (
            f"Give auto, none, or up to {MOST_ADAPTERS} sequences of at least {SHORTEST_ADAPTER} "
            "of the letters ACGT, with commas between them. Leave out barcodes and UMIs."
        )
        given = self.given_adapters() or []
        if len(given) > MOST_ADAPTERS:
            raise SpliceweaveError(f"{len(given)} adapters are too many", remedy)
        for text in given:
            if len(text) < SHORTEST_ADAPTER or set(text) - set("ACGT"):
                raise SpliceweaveError(f"an adapter cannot be {text!r}", remedy)

    def given_adapters(self) -> list[str] | None:
        """Return the sequences, or None if they are to be learned."""
        text = str(self.adapters).strip(", \t\n").upper()
        if text == "AUTO":
            return None
        return [] if text == "NONE" else re.split(r"[,;\s]+", text.replace("U", "T"))


def has_adapter(ends: Records, number: int) -> Flags:
    """Tell which `READ_END` records show this adapter."""
    return np.not_equal(ends["adapters"] & np.uint32(1 << number), 0)


def directions_of(ends: Records, library: Library) -> Signs:
    """Return the direction that the tails and adapters suggest for each pair of ends."""
    three_prime = ends["tail"].astype(np.int64)
    for number, adapter in enumerate(library.adapters):
        three_prime += _ADAPTER_WORTH * adapter.end * has_adapter(ends, number)
    directions: Signs = np.sign(three_prime[:, 1] - three_prime[:, 0]).astype(np.int8)
    directions[directions == 0] = ORIENTATIONS.get(library.orientation, 0)
    return directions


def with_adapter_ends(library: Library, ends: Records, directions: Signs) -> Library:
    """Learn which end of the RNA each adapter marks, from pairs of ends whose direction is known.

    An adapter keeps its old `end` if too few of them show it.
    """
    adapters = list(library.adapters)
    marked = np.outer(directions, (FIVE_PRIME, THREE_PRIME))
    for number, adapter in enumerate(adapters):
        votes = marked[has_adapter(ends, number) & (marked != 0)]
        if len(votes) >= _FEWEST_VOTES:
            adapters[number] = adapter._replace(end=agreed_sign(votes, _LEAST_AGREEMENT))
    return library._replace(adapters=tuple(adapters))


def agreed_sign(votes: NDArray[np.integer], share: float) -> int:
    """Return the sign that at least this share of the votes have, or else 0."""
    return next((sign for sign in (1, -1) if np.mean(votes == sign) >= share), 0)
