"""Cutting adapters and tails off each read, and cutting a ligated read into its cDNAs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int64s, Record, Records
from spliceweave.core.bases import MASKED, Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import map_in_order
from spliceweave.reads.library import (
    EITHER_END,
    FIVE_PRIME,
    READ_END,
    THREE_PRIME,
    Library,
    directions_of,
)
from spliceweave.reads.polya import SURE_TAIL_SCORE, TAIL_SCORE, EndView, find_run, measure_run
from spliceweave.reads.probes import (
    END_ZONE,
    PROBE_LENGTH,
    SEED_LENGTH,
    Probes,
    make_probes,
    match_probe,
)
from spliceweave.reads.tails import Tails

_SHORTEST_CDNA = 50  # Less between two adapters is taken for a part of the joint.
_EXPECTED_TAIL_SCORE = 4  # Enough behind an adapter of the 3′ end.
_AROUND_SEED = PROBE_LENGTH + 8
_BATCH = 2000
_NO_ADAPTERS = Library()


class _Rules(NamedTuple):
    """A library as kernels take it. `spacers` ends with the two for no adapter."""

    probes: Probes
    ends: Int64s
    spacers: Int64s


def find_tails(transcripts: Sequences, library: Library = _NO_ADAPTERS, threads: int = 1) -> Tails:
    """Find the cDNAs of each read, errors in its adapters and tails notwithstanding."""
    rules = _Rules(
        make_probes([adapter.sequence for adapter in library.adapters]),
        np.array([*(adapter.end for adapter in library.adapters), EITHER_END]),
        np.array([*(adapter.spacer for adapter in library.adapters), *library.spacers]),
    )
    firsts = range(0, max(len(transcripts), 1), _BATCH)
    batches = map_in_order(partial(_trim_batch, transcripts, rules), firsts, threads)
    cdnas, ends = map(np.concatenate, zip(*batches, strict=True))
    numbers, starts, stops = cdnas.T
    longest_first = np.lexsort((starts - stops, numbers))
    longest = longest_first[np.diff(numbers, prepend=-1) > 0]
    further = np.delete(np.arange(len(cdnas)), longest)
    strands = directions_of(ends, library)
    return Tails(
        starts[longest],
        stops[longest],
        strands[longest],
        np.column_stack((cdnas[further], strands[further])),
        np.concatenate((ends[longest], ends[further])),
        library,
    )


def _trim_batch(transcripts: Sequences, rules: _Rules, first: int) -> tuple[Int64s, Records]:
    offsets = np.array(transcripts.offsets[first : first + _BATCH + 1])
    room = len(offsets) + (offsets[-1] - offsets[0]) // _SHORTEST_CDNA
    cdnas, ends = np.empty((room, 3), np.int64), np.empty((room, 2), READ_END)
    count = _trim_all(np.asarray(transcripts.codes), offsets, first, rules, cdnas, ends)
    return cdnas[:count].copy(), ends[:count].copy()


@kernel
def _trim_all(
    codes: Codes, offsets: Int64s, first: int, rules: _Rules, cdnas: Int64s, ends: Records
) -> int:
    """Write rows of `(transcript, start, end)`, at least one a read, and return their number."""
    count = 0
    for number in range(len(offsets) - 1):
        read = codes[offsets[number] : offsets[number + 1]]
        left, first_row = 0, count  # `left` is where the next cDNA's adapters begin.
        while True:
            rest = len(read) - left
            start = left + _trim_end(EndView(read, left, 1, rest, False), rules, ends[count, 0])
            end = len(read) - _trim_end(
                EndView(read, len(read) - 1, -1, rest, False), rules, ends[count, 1]
            )
            before, after = _find_joint(read, start, end, rules.probes)
            if after:
                view = EndView(read, before - 1, -1, before - start, False)
                end = before - _trim_end(view, rules, ends[count, 1])
            if end - start >= _SHORTEST_CDNA or (not after and count == first_row):
                cdnas[count, 0] = first + number
                cdnas[count, 1], cdnas[count, 2] = min(start, end), end
                count += 1
            if not after:
                break
            left = after
    return count


@inner
def _trim_end(view: EndView, rules: _Rules, found: Record) -> int:
    """Fill in a `READ_END`, and return how many bases to cut off."""
    probes, cut = rules.probes, 0
    found.adapters, found.innermost, found.spacer, found.tail = 0, -1, 0, 0
    for probe in range(len(probes.lengths)):
        end = match_probe(probes, probe, view, END_ZONE, probes.edits_at_end)
        # The outer part of an adapter may be common to both ends, so it is cut but tells nothing.
        is_inner = probe == 0 or probes.adapter[probe] != probes.adapter[probe - 1]
        if end and is_inner:
            found.adapters |= 1 << probes.adapter[probe]
        if end > cut:
            cut, found.innermost = end, probes.adapter[probe] if is_inner else -1
    marks, spacer = rules.ends[found.innermost], rules.spacers[found.innermost]
    if found.innermost < 0 and view.step > 0:
        spacer = rules.spacers[-2]
    if marks == FIVE_PRIME:
        return cut
    is_expected = marks == THREE_PRIME and not spacer
    found.tail = measure_run(view, cut, _EXPECTED_TAIL_SCORE if is_expected else TAIL_SCORE)
    if spacer and found.tail < SURE_TAIL_SCORE:
        start = find_run(view, cut, cut + spacer, SURE_TAIL_SCORE)
        if start >= 0:
            found.spacer, found.tail = start - cut, measure_run(view, start, SURE_TAIL_SCORE)
    return cut + found.spacer + found.tail


@inner
def _find_joint(read: Codes, start: int, end: int, probes: Probes) -> tuple[int, int]:
    """Find the first adapter inside `read[start:end]`, and return where to cut, or `(0, 0)`.

    The two places are the end of the part before it and the start of the part after it. The
    adapter stays on the part that it belongs to, to be trimmed as any other.
    """
    kmer = last_seed = last_at = 0
    for at in range(start, end if len(probes.lengths) else start):
        kmer = (kmer << 2 | read[at] % MASKED & 3) & (4**SEED_LENGTH - 1)
        seed = wide(probes.seeds[kmer])
        if not seed or (seed == last_seed and at - last_at < SEED_LENGTH):
            continue
        last_seed, last_at = seed, at
        probe, step = abs(seed) - 1, 1 if seed > 0 else -1
        low, high = max(at - _AROUND_SEED, start), min(at + _AROUND_SEED, end)
        first, length = (low, end - low) if step > 0 else (high - 1, high - start)
        matched = _match_inside(
            probes, probe, EndView(read, first, step, length, False), high - low
        )
        if matched:
            # Both count outwards from the edge of the view.
            to_probe = probes.lengths[probe] - matched
            to_adapter = to_probe + probes.outside[probe]
            if step > 0:
                return max(low - to_adapter, start), max(low - to_probe, start + 1)
            return min(high + to_probe, end), max(min(high + to_adapter, end), start + 1)
    return 0, 0


@inner
def _match_inside(probes: Probes, probe: int, view: EndView, stop: int) -> int:
    """Match a probe closely, or else as at a read's end if a tail follows to bear it out."""
    end = match_probe(probes, probe, view, stop, probes.edits_at_end)
    if not end or measure_run(view, end, TAIL_SCORE):
        return end
    return match_probe(probes, probe, view, stop, probes.edits_inside)
