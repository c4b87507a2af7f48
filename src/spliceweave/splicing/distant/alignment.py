"""Aligning a coding query at one locus: the steps in order, and what is to be believed of it."""

import math

import numpy as np

from spliceweave.core.alignment import INTRON, MATCH, Cigar
from spliceweave.core.arrays import Int32s, Int64s, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.corridor import Site, codon_gain, find_corridor, triplet_on
from spliceweave.splicing.distant.recurrence import fill
from spliceweave.splicing.distant.splices import find_splices
from spliceweave.splicing.distant.traceback import UnitPath, trace_back
from spliceweave.splicing.distant.tunables import (
    END_BASES,
    EVEN_SUPPORT_BITS,
    FLANK,
    SUPPORT_SCALE_BITS,
    TRAILER_INTRON_BITS,
)
from spliceweave.splicing.distant.units import TRIPLETS, UnitScores
from spliceweave.splicing.dp.model import SENSE
from spliceweave.splicing.query.anchors import Pair
from spliceweave.splicing.query.results import RESULT, drop_chance_exons, write_result
from spliceweave.splicing.query.scan import Scan


@kernel
def align_units(
    site: Site, scores: UnitScores, matches: Int32s, scan: Scan
) -> tuple[Records, Cigar, bool]:
    """Return one `RESULT`, its CIGAR, and whether the frame holds.

    It does not if the chain scores more in bases. Nor does it on the wrong strand of a gene, where
    each intron takes a frameshift to reach.
    """
    starts = site.units.starts
    for beyond in END_BASES:
        corridor = find_corridor(site, matches, beyond, scan)
        path = trace_back(
            site, scores, fill(site, scores, corridor, find_splices(site, corridor.positions))
        )
        early = corridor.first > 0 and starts[path.first] - starts[corridor.first] < beyond // 3
        late = (
            corridor.last < len(starts) - 1
            and starts[corridor.last] - starts[path.end] < beyond // 3
        )
        if not (early or late):
            break
    results, cigar = _result(site, scores, path)
    holds = 2 * path.frameshifts <= max(path.introns, 1) and codon_gain(site, matches) >= 0
    return results, cigar, holds


@kernel
def _result(site: Site, scores: UnitScores, path: UnitPath) -> tuple[Records, Cigar]:
    results, cigar = np.zeros(1, RESULT), np.empty(2 * len(path.trace), np.uint32)
    result, starts = results[0], site.units.starts
    first, end = _believed(site, path)
    if first >= end:
        return results, cigar[:0]
    drop_chance_exons(path.trace)
    result.query_start, result.query_end, result.direction = starts[first], starts[end], SENSE
    while result.query_end > result.query_start and path.trace[result.query_end - 1].move != MATCH:
        result.query_end -= 1
    while result.query_end > result.query_start and path.trace[result.query_start].move != MATCH:
        result.query_start += 1
    if result.query_start == result.query_end:
        return results, cigar[:0]
    pair = Pair(site.units.codes, site.strand)
    write_result(pair, site.model, site.limits, path.trace, result, cigar)

    score = path.totals[end] - path.totals[first]
    gain = score - result.score
    result.simple = max(score, 0) * result.simple // max(result.score, 1)
    by_makeup = round(site.limits.bit * _makeup_bits(site, scores, path, first, end))
    result.score, result.simple = score, max(result.simple, min(by_makeup, score))
    result.local_score += gain
    result.locus_score += gain
    return results, cigar[: result.steps]


@kernel
def _makeup_bits(site: Site, scores: UnitScores, path: UnitPath, first: int, end: int) -> float:
    """Say what the aligned codons would score in any order, as those of glycine-rich proteins do.

    Each codon of the genome gets its mean odds against all of the query's but its own partner.
    """
    _, symbols, starts = site.units
    pairs, count, seen = np.empty((end - first, 2), np.int64), 0, np.zeros(TRIPLETS)
    for unit in range(first, end):
        step = path.trace[starts[unit + 1] - 1]
        if symbols[unit] < TRIPLETS and step.move == MATCH:
            pairs[count, 0], pairs[count, 1] = (
                symbols[unit],
                triplet_on(site.strand, wide(step.position)),
            )
            seen[symbols[unit]] += 1
            count += 1
    sums, bits = np.zeros(TRIPLETS), 0.0
    for symbol in range(TRIPLETS):
        for triplet in range(TRIPLETS * (seen[symbol] > 0)):
            sums[triplet] += seen[symbol] * scores.odds[symbol, triplet]
    for symbol, triplet in pairs[:count]:
        bits += math.log2((sums[triplet] - scores.odds[symbol, triplet] + 1) / count)
    return bits


@inner
def _has_intron(site: Site, path: UnitPath, unit: int) -> bool:
    """Tell whether an intron lies before a unit or inside it."""
    starts, found = site.units.starts, False
    for at in range(max(starts[unit] - 1, 0), starts[unit + 1] - 1):
        found |= path.trace[at].jump == INTRON
    return found


@kernel
def _believed(site: Site, path: UnitPath) -> tuple[int, int]:
    """Return the run of exons around the best one in which right introns most outnumber wrong ones.

    Where a protein is not conserved, the best path still has to put its introns somewhere.
    """
    # Exon e is the units between `bounds[e]` and `bounds[e + 1]`, each of which has an intron.
    bounds, count = np.empty(path.end - path.first + 2, np.int64), 1
    for unit in range(path.first + 1, path.end):
        bounds[count], count = unit, count + _has_intron(site, path, unit)
    bounds[0], bounds[count], totals = path.first - 1, path.end, path.totals
    best, best_score = 0, 0
    for exon in range(count):
        score = totals[bounds[exon + 1]] - totals[bounds[exon] + 1]
        best, best_score = (exon, score) if score > best_score else (best, best_score)

    left, right = best, best + 1
    for step in (-1, 1):
        surplus = most = 0.0
        for intron in range(best + (step > 0), count if step > 0 else 0, step):
            surplus += _chance_right(site, path, bounds[intron - 1 : intron + 2]) - 0.5
            if surplus > most:
                most = surplus
                left, right = min(left, intron - 1), max(right, intron + 1)
    first, end = bounds[left] + 1, bounds[right]
    for row in range(first, bounds[left + 1] * (left > 0)):
        first = row if totals[row] < totals[first] else first
    for row in range(end, max(bounds[right - 1], first) if right < count else end, -1):
        end = row if totals[row] > totals[end] else end
    return first, end


@inner
def _last_codon(site: Site) -> int:
    unit = len(site.units.symbols) - 1
    while unit > 0 and site.units.symbols[unit] >= TRIPLETS:
        unit -= 1
    return unit


@inner
def _chance_right(site: Site, path: UnitPath, bounds: Int64s) -> float:
    """Judge the intron in the second of three units by its score and that of its weaker flank."""
    starts, totals, unit = site.units.starts, path.totals, bounds[1]
    top, bottom = unit, unit + 1
    while top > bounds[0] + 1 and starts[unit] - starts[top - 1] <= FLANK:
        top -= 1
    while bottom < bounds[2] and starts[bottom + 1] - starts[unit + 1] <= FLANK:
        bottom += 1
    support = min(totals[unit + 1] - totals[top], totals[bottom] - totals[unit]) / site.limits.bit
    support -= TRAILER_INTRON_BITS * (unit > _last_codon(site))
    return 1 / (1 + math.exp((EVEN_SUPPORT_BITS - support) / SUPPORT_SCALE_BITS))
