"""Which junctions, and which retained introns, the reads bear out."""

from typing import NamedTuple

import numpy as np

from spliceweave.annotation.background import Background
from spliceweave.annotation.evidence import Evidence
from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.sequences import ranges
from spliceweave.splicing.coverage import Depth

# An end that is this close to a splice site says nothing: its last bases align either way.
OVERHANG = 15

# What is expected of a run that is too small to tell.
_ODD_SPLICING = Background(rate=0.005, real=0.1, shape=0.5)
_UNSPLICED = Background(rate=0.01, real=0.05, shape=0.5)
# One read in a thousand is noise, even if `p_error` has taken the blame for all such reads. A run
# that shows more than one in a hundred has many isoforms, as a set of contigs may.
_ODD_RATES = 0.001, 0.01


class Introns(NamedTuple):
    """The distinct introns along the line.

    Attributes:
        after: The intron after each exon of the evidence, or -1.
        aligned: The probability that each is no error of alignment.
        spliced: That it belongs to some isoform, if it is none.
        retained: That some isoform has it as exon.
        is_used: Whether isoforms may have it: it is likely enough, or has no rival.
        odd_splicing: The run's rate of junctions that belong to no isoform.
        unspliced: Its rate of introns that were not yet spliced.
        half_spliced: The same, in reads that have lost some other intron.
    """

    starts: Int64s
    ends: Int64s
    reads: Int64s
    after: Int64s
    aligned: Floats
    spliced: Floats
    retained: Floats
    is_used: Flags
    odd_splicing: Background
    unspliced: Background
    half_spliced: Background


def weigh_introns(evidence: Evidence, depth: Depth, least: float) -> Introns:
    """Test each junction against the reads that go another way, and the other way round."""
    is_inner = np.ones(len(evidence.starts), np.bool_)
    is_inner[evidence.lasts] = False
    before = np.flatnonzero(is_inner)
    lefts, rights = evidence.ends[before], evidence.starts[before + 1]
    width = int((rights - lefts).max(initial=0)) + 1
    sites = np.unique(lefts)
    keys, numbers = np.unique(
        sites.searchsorted(lefts) * width + rights - lefts, return_inverse=True
    )
    starts = sites[keys // width]
    ends, reads = starts + keys % width, np.bincount(numbers)
    after, errors = np.full(len(is_inner), -1), np.ones(len(keys))
    after[before] = numbers
    np.minimum.at(errors, numbers, evidence.errors[before])

    rivals = np.maximum(_reads_going_on(evidence, depth, starts, ends) - reads, 0)
    is_minor, is_alone = reads < rivals, rivals == 0
    # Errors of alignment have their own probability, and are not to count twice.
    is_place = is_minor | is_alone
    odd_splicing = _ODD_SPLICING.fitted(
        (reads * (is_minor & (errors < 0.5)))[is_place],
        np.where(is_minor, rivals, reads)[is_place],
        limits=_ODD_RATES,
    )
    aligned, spliced = 1 - errors, np.where(is_minor, odd_splicing.beliefs(reads, rivals), 1)
    is_used = (aligned * spliced >= least) | is_alone

    # RNA that is wholly unspliced may be common, and must not hide a retention in spliced reads.
    exons, held = _held(evidence.starts, evidence.ends, starts, ends)
    retained, backgrounds = np.zeros(len(keys)), []
    for own in (held, held[evidence.in_spliced[exons]]):
        retaining = np.bincount(own, minlength=len(keys))
        backgrounds.append(_UNSPLICED.fitted(retaining[~is_minor], reads[~is_minor]))
        retained = np.maximum(retained, _minor_beliefs(backgrounds[-1], retaining, reads))
    retained[~is_used] = 1
    beliefs = aligned, spliced, retained
    return Introns(starts, ends, reads, after, *beliefs, is_used, odd_splicing, *backgrounds)


def _minor_beliefs(background: Background, shown: Int64s, others: Int64s) -> Floats:
    """Test features that at most half of the reads show, and believe the others."""
    return np.where(shown <= others, background.beliefs(shown, others), 1)


def _reads_going_on(evidence: Evidence, depth: Depth, starts: Int64s, ends: Int64s) -> Int64s:
    """Count the reads that have the exon beside each intron and go on, on the side with more."""
    reads = Depth(evidence.starts[evidence.firsts], evidence.ends[evidence.lasts])
    counts = []
    for inside in (1, OVERHANG):
        left, right = starts - inside, ends + inside - 1
        stopping = reads.ends.searchsorted([left, starts + OVERHANG], side="right")
        starting = reads.starts.searchsorted([ends - OVERHANG - 1, right], side="right")
        counts.append(depth.at(left) - (stopping[1] - stopping[0]))
        counts.append(depth.at(right) - (starting[1] - starting[0]))
    return np.asarray(np.max(counts, axis=0))


def _held(lefts: Int64s, rights: Int64s, starts: Int64s, ends: Int64s) -> tuple[Int64s, Int64s]:
    """Pair each exon with every intron that lies wholly inside it."""
    exons, introns = ranges(starts.searchsorted(lefts, side="right"), starts.searchsorted(rights))
    is_inside = ends[introns] < rights[exons]
    return exons[is_inside], introns[is_inside]


def trim_ends(evidence: Evidence, introns: Introns, depth: Depth, least: float) -> Evidence:
    """Cut back each end that runs into an intron by a few bases, or as only unspliced RNA does."""
    used, is_spliced = introns.is_used, evidence.rows["exons"] > 1
    starts, ends = evidence.starts.copy(), evidence.ends.copy()
    spliced_depth = Depth(starts[evidence.in_spliced], ends[evidence.in_spliced])
    # The 5′ ends are done as the 3′ ends of a mirrored line.
    for sign, sites, outer, inner, exons in (
        (1, introns.starts[used], ends, starts, evidence.lasts),
        (-1, introns.ends[used], starts, ends, evidence.firsts),
    ):
        sites, numbers = np.unique(sign * sites, return_inverse=True)
        splicing = np.bincount(numbers, introns.reads[used]).astype(np.int64)
        places = sign * (sites + OVERHANG) - (sign < 0)
        is_shut = np.ones(len(sites), np.bool_)
        for background, own in (introns.unspliced, depth), (introns.half_spliced, spliced_depth):
            is_shut &= _minor_beliefs(background, own.at(places), splicing) < least
        tips, roots = sign * outer[exons], sign * inner[exons]
        shut = _next(sites[is_shut], roots)
        tips = np.where(is_spliced, np.minimum(tips, shut), tips)
        tips = np.minimum(tips, _next(sites, np.maximum(tips - OVERHANG - 1, roots)))
        outer[exons] = sign * tips
    return evidence._replace(starts=starts, ends=ends)


def _next(sites: Int64s, positions: Int64s) -> Int64s:
    """Return the first site beyond each position."""
    return np.append(sites, np.iinfo(np.int64).max)[sites.searchsorted(positions, side="right")]


def sound_rows(evidence: Evidence, introns: Introns, least: float) -> Flags:
    """Tell which rows have no junction, and retain no intron, that is likely to be noise."""
    is_odd = ~np.append(introns.is_used, True)[introns.after]
    exons, held = _held(evidence.starts, evidence.ends, introns.starts, introns.ends)
    is_odd[exons[introns.retained[held] < least]] = True
    return np.equal(np.bincount(evidence.owners, is_odd), 0)
