"""The junctions that a locus may have: its reads' own, the given ones, and their likely rivals."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.bases import MASKED, Codes, encode, plain
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.realign.priors import IntronPrior
from spliceweave.splicing.realign.tunables import (
    ALTERNATIVE_BITS,
    ARTEFACT_RATE,
    DOMINANT_SHARE,
    KNOWN_JUNCTION_BITS,
    MAJOR_SHARE,
    RIVAL_REACH,
)

RIVAL = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("strand", "i8"),
        ("reads", "i8"),  # Those whose first alignment has it.
        ("known", "i8"),  # Whether the user gave it.
        ("major", "i8"),  # Whether it is known, or has a fair share of `depth`.
        ("depth", "f8"),  # The reads at the deeper of its two sites.
        ("prior", "f8"),  # The log₂ odds that it is an intron.
        ("as_alternative", "f8"),  # What those gain if it moves one site of another that is seen.
        ("artefact", "f8"),  # The chance that a read jumps here by a fault of the library.
    ]
)
# The first and the last two bases of an intron, on the forward strand, for each strand.
_MOTIFS = {1: (("GT", "GC"), ("AG",)), -1: (("CT",), ("AC", "GC"))}
_SLIDE = 8  # How far an intron without a motif is slid along a repeat, to find a better one.


class Rivals(NamedTuple):
    """Each `RIVAL`, by start and then by end, and which of them each intron of the pile is."""

    junctions: Records
    of_introns: Int64s


def own_junctions(placed: Placements, genome: Sequences) -> Records:
    """Return a `RIVAL` for each intron of each row."""
    introns = placed.introns()
    rows = placed.records[["contig", "strand"]][introns["row"]]
    shifts = genome.offsets[rows["contig"]]
    own = junctions_at(introns["start"] + shifts, introns["end"] + shifts, rows["strand"])
    own["reads"] = 1
    return own


def dominant_junctions(own: Records, depth: Depth) -> Records:
    """Return the distinct junctions that have a large share of the reads at their sites."""
    seen = _with_depth(_merged(own)[0], depth)
    return seen[seen["reads"] >= DOMINANT_SHARE * seen["depth"]]


def find_rivals(
    own: Records, known: Int64s, stretches: Records, genome: Codes, shortest: int
) -> Rivals:
    """List the junctions to weigh, as yet without their depths and priors."""
    given = junctions_at(*known.T)
    given["known"] = True
    gapless = _gapless(genome, own["strand"], stretches)
    proposed = np.concatenate((_with_motifs(genome, _merged(own)[0]), gapless))
    proposed = proposed[proposed["end"] - proposed["start"] >= shortest]
    junctions, places = _merged(np.concatenate((own, given, proposed)))
    return Rivals(junctions, places[: len(own)])


def weigh_rivals(junctions: Records, genome: Codes, depth: Depth, prior: IntronPrior) -> None:
    """Fill in the depths and the priors. Without a firm strand, a junction takes the likelier."""
    _with_depth(junctions, depth)
    junctions["major"] = junctions["known"] | (
        junctions["reads"] > MAJOR_SHARE * junctions["depth"]
    )
    unsure = junctions["strand"] == 0
    junctions["strand"][unsure] = 1
    junctions["prior"] = prior.of(genome, junctions)
    turned = junctions[unsure]
    turned["strand"] = -1
    turned["prior"] = prior.of(genome, turned)
    better = turned["prior"] > junctions["prior"][unsure]
    junctions[np.flatnonzero(unsure)[better]] = turned[better]
    junctions["prior"][junctions["known"] > 0] = KNOWN_JUNCTION_BITS
    lengths = junctions["end"] - junctions["start"]
    gains = np.maximum(-ALTERNATIVE_BITS - prior.of_lengths(lengths), 0)
    junctions["as_alternative"] = gains * _have_alternatives(junctions) * (junctions["known"] == 0)
    junctions["artefact"] = ARTEFACT_RATE / (lengths * np.log(1e4))  # Even over four decades.


def _have_alternatives(junctions: Records) -> Flags:
    """Find the junctions with reads that differ from another such only by one nearby site.

    The other shows that an intron of about this length is here, however rare that length is.
    """
    seen, found = np.flatnonzero(junctions["reads"]), np.zeros(len(junctions), np.bool_)
    for same, moved in (("start", "end"), ("end", "start")):
        order = seen[np.lexsort((junctions[moved][seen], junctions[same][seen]))]
        is_pair = np.diff(junctions[same][order]) == 0
        is_pair &= np.diff(junctions[moved][order]) <= RIVAL_REACH
        found[order[:-1][is_pair]] = found[order[1:][is_pair]] = True
    return found


def junctions_at(starts: Int64s, ends: Int64s, strands: Int64s) -> Records:
    """Make a `RIVAL` of each."""
    junctions = np.zeros(len(starts), RIVAL)
    junctions["start"], junctions["end"], junctions["strand"] = starts, ends, strands
    return junctions


def _merged(junctions: Records) -> tuple[Records, Int64s]:
    """Join equal junctions, whose strand is that of most. Return where each one went."""
    order = np.lexsort((junctions["end"], junctions["start"]))
    starts, ends = junctions["start"][order], junctions["end"][order]
    is_first = (np.diff(starts, prepend=-1) != 0) | (np.diff(ends, prepend=-1) != 0)
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(is_first) - 1
    merged = junctions[order[is_first]]
    merged["reads"] = np.bincount(places, junctions["reads"], len(merged))
    merged["known"] = np.bincount(places, junctions["known"], len(merged)) > 0
    merged["strand"] = np.sign(np.bincount(places, junctions["strand"], len(merged)))
    return merged, places


def _with_depth(junctions: Records, depth: Depth) -> Records:
    junctions["depth"] = np.maximum(depth.at(junctions["start"] - 1), depth.at(junctions["end"]))
    return junctions


def _with_motifs(genome: Codes, seen: Records) -> Records:
    """Pair every donor near one end of a junction with every acceptor near the other."""
    found, shifts = [seen[:0]], np.arange(-RIVAL_REACH, RIVAL_REACH + 1)
    for strand, (openings, closings) in _MOTIFS.items():
        own = seen[seen["strand"] == strand]
        starts, ends = own["start"][:, None] + shifts, own["end"][:, None] + shifts
        rows, columns = np.nonzero(_reads_as(genome, starts, openings))
        pairs, lasts = np.nonzero(_reads_as(genome, ends - 2, closings)[rows])
        rows, columns = rows[pairs], columns[pairs]
        found.append(
            junctions_at(starts[rows, columns], ends[rows, lasts], np.full(len(rows), strand))
        )
    return np.concatenate(found)


def _reads_as(genome: Codes, positions: Int64s, words: tuple[str, ...]) -> Flags:
    firsts, seconds = (plain(genome.take(positions.ravel() + n, mode="clip")) for n in (0, 1))
    wanted = [first * 8 + second for first, second in map(encode, words)]
    return np.isin(firsts * 8 + seconds, wanted).reshape(positions.shape)


def _gapless(genome: Codes, strands: Int64s, stretches: Records) -> Records:
    """Return the introns that would leave two or more reads without an error, in each place."""
    some = stretches[stretches["gapless"] > 0]
    lengths = (some["right"] - some["left"]) - (some["end"] - some["first"])
    votes = junctions_at(some["gapless"], some["gapless"] + lengths, strands[some["first_intron"]])
    votes["reads"] = 1
    votes = _merged(votes)[0]
    found = [votes[votes["reads"] > 1]]
    found[0]["reads"] = 0
    for _ in range(_SLIDE):
        last = found[-1]
        slid = last[genome[last["start"]] % MASKED == genome[last["end"]] % MASKED]
        found.append(junctions_at(slid["start"] + 1, slid["end"] + 1, slid["strand"]))
    return np.concatenate(found)
