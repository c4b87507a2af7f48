"""The part of each read that is cDNA, and what was cut off around it."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int64s, Records
from spliceweave.reads.library import READ_END, Library, Signs


class Tails(NamedTuple):
    """What is left of each transcript without its tail and adapters.

    Attributes:
        start: The first base that is kept, in the orientation of the input.
        end: The position after the last base that is kept.
        strand: 1 if its ends show that it runs as its RNA does, as poly-A at the end would, -1 if
            they show the reverse, and 0 for neither. Of two tails, the longer one counts.
        further: Rows of `(transcript, start, end, strand)`, by transcript: the other cDNAs of a
            ligated read, whose longest one lies from `start` to `end`.
        ends: A `READ_END` for the start and for the end of each row of `cdnas()`.
        library: What was looked for.
        keys: The `read_keys` of all transcripts, if they are at hand. Several stages sort by them.
    """

    start: Int64s
    end: Int64s
    strand: Signs
    further: Int64s = np.empty((0, 4), np.int64)
    ends: Records = np.empty((0, 2), READ_END)
    library: Library = Library()
    keys: Int64s = np.empty(0, np.int64)

    def cdnas(self) -> Int64s:
        """Return a row like those of `further` for each transcript, and then those."""
        longest = np.stack((np.arange(len(self.start)), self.start, self.end, self.strand), axis=1)
        return np.concatenate((longest, self.further))
