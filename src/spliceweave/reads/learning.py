"""Learning a `Library` from a sample of its reads, without the genome."""

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import Codes, decode, encode, reverse_complement
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import Sequences
from spliceweave.reads.adapters import FEWEST_GENES, count_matches, discover_adapters
from spliceweave.reads.keys import read_keys
from spliceweave.reads.library import (
    MOST_ADAPTERS,
    Adapter,
    Library,
    LibrarySettings,
    directions_of,
    has_adapter,
    with_adapter_ends,
)
from spliceweave.reads.polya import EndView, find_run, measure_run
from spliceweave.reads.trimming import find_tails
from spliceweave.reads.windows import Windows, end_windows

_SAMPLE = 2000
# The share of the ends that an adapter needs, and of the tails inside reads that a joint needs.
_LEAST_AT_ENDS, _LEAST_AT_JOINTS = 0.002, 0.1
_INNER_TAIL_SCORE = 15
_JOINT_ROOM = 150  # The bases beyond an inner tail that are searched.
_LONGEST_SPACER = 150
_LEAST_SPACED = 0.05  # Fewer ends than this have a run of A near them by chance.
_SPACER_SLACK = 10
_LEAST_TAILED = 0.25  # With fewer tails than this, an adapter's end is left to the alignments.


def learn_library(
    transcripts: Sequences, settings: LibrarySettings, keys: Int64s | None = None
) -> Library:
    """Find the adapters, unless they are given, and how they and the tails lie in a read."""
    keys = read_keys(transcripts) if keys is None else keys
    numbers = np.argsort(keys, kind="stable")[:_SAMPLE]
    sample = transcripts.take(numbers.tolist())
    firsts = np.stack((sample.offsets[:-1], sample.offsets[1:] - 1), axis=1).ravel()
    steps = np.tile((1, -1), len(sample))
    windows = end_windows(sample.codes, firsts, steps, sample.lengths.repeat(2))
    given = settings.given_adapters()
    if given is None:
        sequences = discover_adapters(windows, _LEAST_AT_ENDS, MOST_ADAPTERS)
        joints = _inner_tails(sample, Library(tuple(map(Adapter, sequences))))
        sequences += discover_adapters(joints, _LEAST_AT_JOINTS, MOST_ADAPTERS - len(sequences))
    else:
        sequences = [_facing_inwards(sequence, windows) for sequence in given]
    library = _with_spacers(sample, sequences, windows.weights.reshape(-1, 2))
    return _with_ends(sample, library)._replace(orientation=settings.orientation)


def _facing_inwards(sequence: str, windows: Windows) -> str:
    strands = sequence, decode(reverse_complement(encode(sequence)))
    return max(strands, key=lambda strand: count_matches(windows.zones, strand))


def _inner_tails(sample: Sequences, library: Library) -> Windows:
    """View each tail that is left inside a read as if the read ended a little beyond it."""
    numbers, starts, ends, _ = find_tails(sample, library).cdnas().T
    origins, views = sample.offsets[numbers], np.empty((2 * _SAMPLE, 3), np.int64)
    count = _find_inner_tails(sample.codes, origins + starts, origins + ends, views)
    return end_windows(sample.codes, *views[:count].T.copy())


@kernel
def _find_inner_tails(codes: Codes, starts: Int64s, ends: Int64s, views: Int64s) -> int:
    count = 0
    for number in range(len(starts)):
        length = ends[number] - starts[number]
        for first, step in ((starts[number], 1), (ends[number] - 1, -1)):
            view = EndView(codes, first, step, length, False)
            at = find_run(view, _JOINT_ROOM, length, _INNER_TAIL_SCORE)
            while at >= 0 and count < len(views):
                skipped = at - _JOINT_ROOM
                views[count, 0], views[count, 1] = first + step * skipped, step
                views[count, 2] = length - skipped
                count += 1
                at += measure_run(view, at, _INNER_TAIL_SCORE)
                at = find_run(view, at, length, _INNER_TAIL_SCORE)
    return count


def _with_spacers(sample: Sequences, sequences: list[str], weights: Floats) -> Library:
    """Look far for tails, and keep doing so behind those adapters where that finds many."""
    adapters = tuple(Adapter(sequence, spacer=_LONGEST_SPACER) for sequence in sequences)
    ends = find_tails(sample, Library(adapters, (_LONGEST_SPACER,) * 2)).ends[: len(sample)]

    def spacer_behind(number: int, sides: tuple[bool, bool] = (True, True)) -> int:
        own = (ends["innermost"] == number) & sides
        spaced = own & (ends["spacer"] > 0)
        if weights[spaced].sum() < max(FEWEST_GENES, _LEAST_SPACED * weights[own].sum()):
            return 0
        return int(np.quantile(ends["spacer"][spaced], 0.95)) + _SPACER_SLACK

    adapters = tuple(Adapter(text, spacer=spacer_behind(n)) for n, text in enumerate(sequences))
    return Library(adapters, (spacer_behind(-1, (True, False)), spacer_behind(-1, (False, True))))


def _with_ends(sample: Sequences, library: Library) -> Library:
    """Let the tails tell which end each adapter marks, where they are common enough."""
    ends = find_tails(sample, library).ends
    directions = directions_of(ends, library)
    adapters = list(with_adapter_ends(library, ends, directions).adapters)
    for number, unmarked in enumerate(library.adapters):
        shown = has_adapter(ends, number).any(axis=1)
        if np.count_nonzero(directions[shown]) < _LEAST_TAILED * shown.sum():
            adapters[number] = unmarked
    return library._replace(adapters=tuple(adapters))
