"""How far two transcripts agree around a shared k-mer, and what that says about their genes."""

from typing import Any

import numpy as np

from spliceweave.core.bases import MASKED, Codes
from spliceweave.core.jit import inner
from spliceweave.core.words import EACH_BYTE, WORD_BYTES, word_at, zero_bytes

# An overlap proves nothing, or shows one gene, or shows a stretch that two genes share.
WEAK, SOUND, REPEAT = range(3)

# The ends are on the forward strand of each transcript, and span any exons that only one has.
OVERLAP = np.dtype(
    [
        ("query_start", np.int64),
        ("query_end", np.int64),
        ("target_start", np.int64),
        ("target_end", np.int64),
        ("query", np.int32),
        ("target", np.int32),
        ("aligned", np.int32),
        ("shared", np.int32),  # The aligned bases that are not of low complexity.
        ("errors", np.int32),
        ("indels", np.int32),
        ("reverse", np.bool_),
        ("verdict", np.uint8),
    ],
    align=True,
)

RAGGED_END = 20  # Transcripts that disagree for no more than this at an end do not part there.
LONGER_THAN_REPEATS = 350  # An Alu has about 300 bases.
_LONGER_THAN_LEADERS = 42
_SHORTEST_FORK = 60
_BASES_PER_ERROR = 10

_LONGEST_ERROR = 8
_RESUMING_MATCHES = 5
_ERROR_COST, _DROP = 4, 24


@inner
def extend_match(
    codes: Codes, at: int, start: int, end: int, hit: int, low: int, high: int, block: Any
) -> None:
    """Grow the match of `at` in `[start, end)` with `hit` in `[low, high)`, and fill in `block`."""
    block.errors = block.indels = 0
    for step in (-1, 1):
        other_step = -step if block.reverse else step
        room = end - at if step > 0 else at - start + 1
        other_room = high - hit if other_step > 0 else hit - low + 1
        found = _extend(codes, at, step, room, hit, other_step, other_room)
        length, other_length, errors, indels = found
        block.errors += errors
        block.indels += indels
        if step > 0:
            block.query_end = at + length
        else:
            block.query_start = at - length + 1
        if other_step > 0:
            block.target_end = hit + other_length
        else:
            block.target_start = hit - other_length + 1


@inner
def _extend(
    codes: Codes, at: int, step: int, room: int, hit: int, other_step: int, other_room: int
) -> tuple[int, int, int, int]:
    """Return the bases of each side, the errors and the indels of the best extension one way.

    After a difference, the walk resumes at the nearest pair of places where a few bases match.
    """
    i = j = errors = indels = best_score = 0
    best = (0, 0, 0, 0)
    reach = turn = 0
    while reach <= _LONGEST_ERROR:
        # The turns of one reach skip (reach, reach), (reach, 0), (0, reach), (reach, 1), ...
        less = reach if turn == 0 else (turn - 1) // 2
        skip, other_skip = (reach, less) if turn % 2 else (less, reach)
        here, there = at + step * (i + skip), hit + other_step * (j + other_skip)
        most = min(room - i - skip, other_room - j - other_skip)
        run = _count_matches(codes, here, step, there, other_step, most)
        if reach == 0 or run >= _RESUMING_MATCHES or run == most >= 0:
            errors += reach - less + min(less, 1 + (less + 1) // 3)
            indels += skip != other_skip
            i, j = i + skip + run, j + other_skip + run
            score = min(i, j) - _ERROR_COST * errors
            if score > best_score:
                best_score, best = score, (i, j, errors, indels)
            if run == most or score < best_score - _DROP:
                break
            reach, turn = 1, 0
        elif turn < 2 * reach:
            turn += 1
        else:
            reach, turn = reach + 1, 0
    return best


@inner
def _count_matches(codes: Codes, at: int, step: int, hit: int, other_step: int, most: int) -> int:
    """Count the bases that agree from two places on. Opposite steps mean opposite strands."""
    flip, run = 0 if step == other_step else 3, 0
    while run + WORD_BYTES <= most:
        word = word_at(codes, at + step * run, step)
        word ^= word_at(codes, hit + other_step * run, other_step) ^ flip * EACH_BYTE
        if word := word & (MASKED - 1) * EACH_BYTE:
            return run + zero_bytes(word)
        run += WORD_BYTES
    while run < most and (codes[at + step * run] ^ codes[hit + other_step * run]) % MASKED == flip:
        run += 1
    return run


@inner
def judge(overlap: Any, start: int, end: int, low: int, high: int) -> None:
    """Give the verdict on an overlap of a query `[start, end)` and a target `[low, high)`.

    Where both transcripts go on beyond it, they fork. Isoforms fork too, so a fork is allowed if
    what the two share outweighs it.
    """
    before, after = overlap.target_start - low, high - overlap.target_end
    if overlap.reverse:
        before, after = after, before
    before, after = min(before, overlap.query_start - start), min(after, end - overlap.query_end)
    forked = before + after
    if min(before, after) > RAGGED_END:
        needed = min(3 * forked, max(forked, LONGER_THAN_REPEATS))
    elif forked > RAGGED_END:
        needed = min(max(forked, _SHORTEST_FORK), LONGER_THAN_REPEATS)
    else:
        needed = _LONGER_THAN_LEADERS + forked // 2
    if overlap.shared < needed:
        overlap.verdict = REPEAT if forked > RAGGED_END else WEAK
    else:
        # Errors make a simple repeat look complex here and there, so most of it earns no credit.
        credited = min(overlap.aligned, 3 * overlap.shared - overlap.aligned // 2)
        overlap.verdict = SOUND if overlap.errors * _BASES_PER_ERROR <= credited else WEAK


@inner
def is_contained(block: Any, start: int, end: int) -> bool:
    """Tell whether a block covers its query so closely that no other overlap can add to it."""
    length = block.query_end - block.query_start
    return end - start - length <= _LONGEST_ERROR and 16 * block.errors <= length
