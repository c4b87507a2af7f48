"""Transcripts together with what is to be left out of each."""

from typing import NamedTuple

from spliceweave.core.arrays import Int64s
from spliceweave.core.sequences import Sequences
from spliceweave.reads.keys import read_keys
from spliceweave.reads.tails import Tails


class Reads(NamedTuple):
    """The transcripts of a sample as they were given, and their tails."""

    sequences: Sequences
    tails: Tails

    def trimmed_lengths(self, numbers: Int64s) -> Int64s:
        """Count the bases that are left of these transcripts."""
        return self.tails.end[numbers] - self.tails.start[numbers]

    def keys(self, numbers: Int64s | None = None) -> Int64s:
        """Return a hash of each one's bases and name, to sample or break ties by in any order."""
        if len(self.tails.keys):
            return self.tails.keys if numbers is None else self.tails.keys[numbers]
        return read_keys(self.sequences, numbers)
