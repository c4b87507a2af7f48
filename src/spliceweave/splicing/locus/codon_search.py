"""Finding and aligning lone transcripts in codons."""

import numpy as np

from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.splicing.distant.alignment import align_units
from spliceweave.splicing.distant.frames import FrameFinder
from spliceweave.splicing.distant.reseeding import reach_of
from spliceweave.splicing.distant.units import Units, UnitScores
from spliceweave.splicing.dp.model import ANTISENSE, SENSE, one_bit
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.chain_table import ChainTable
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.locus.depth import ReadDepth
from spliceweave.splicing.locus.groups import LoneReads
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.query.results import RESULT, UNKNOWN
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


class CodonSearch(LocusSearch):
    """Aligns a piece in codons if it has a frame, and in bases if that is lacking or in doubt."""

    def __init__(
        self,
        reference: IndexedGenome,
        scoring: Scoring,
        settings: SplicingSettings,
        depth: ReadDepth,
    ) -> None:
        super().__init__(reference, scoring, settings, depth)
        assert scoring.codons
        self._frames, self._scores = FrameFinder(scoring.codons.usage), UnitScores.of(scoring)
        self._bit, self._reach = one_bit(scoring), reach_of(scoring, settings)

    def chains_of(self, pieces: LoneReads) -> ChainTable:
        """Seed and chain each piece, turned so that its frame reads forwards."""
        if not len(pieces.members):
            return super().chains_of(pieces)
        pieces, units = self._framed(pieces)
        found = self._finder.chains(pieces.sequences, units)
        # Dense HSPs hold most of a score, so the DP would not save a chain that is below chance.
        chance = chance_bits(len(self._genome.codes), pieces.sequences.lengths)[found.places()]
        return found.select(found.chains["score"] >= self._bit * chance)

    def align_alone(self, pieces: LoneReads, chains: ChainTable | None = None) -> Candidates:
        """Align each piece at each of its chains, which are found first unless given."""
        chains = chains or self.chains_of(pieces)
        pieces, units = self._framed(pieces)
        in_bases, rows = np.ones(len(chains.chains), np.bool_), []
        results, cigars = [np.empty(0, RESULT)], [np.empty(0, np.uint32)]
        for number, own in enumerate(units):
            if len(own.symbols) == len(own.codes):
                continue
            for row, chain in enumerate(chains.chains_at(number), chains.offsets[number]):
                site, scan = self._placer.site_of(own, chain, self._scores.table, self._reach)
                result, cigar, holds = align_units(site, self._scores, chain.matches, scan)
                in_bases[row] = not holds
                rows.append(row)
                results.append(result)
                cigars.append(cigar)
        joined, owners = np.concatenate(results, dtype=RESULT), chains.places()[rows]
        joined["first_step"] = offsets_of(joined["steps"])[:-1]
        in_codons = Candidates.of(
            (joined, np.concatenate(cigars)),
            pieces.members[owners],
            offsets_of(pieces.sequences.lengths[owners]),
            self._placer.places_of(chains.chains["contig"][rows], chains.chains["reverse"][rows]),
        )
        others = super().align_alone(pieces, chains.select(in_bases))
        found = Candidates.concatenate([in_codons, others])
        found.placements.records["alone"] = True
        return found

    def _framed(self, pieces: LoneReads) -> tuple[LoneReads, list[Units]]:
        """Turn each piece to its frame. A decoy gets that of its read, backwards codon by codon."""
        members, directions, units = pieces.members.copy(), pieces.directions.copy(), []
        for number, member in enumerate(members):
            codes = pieces.sequences[number]
            frame = self._frames.find(codes[::-1].copy() if pieces.backwards else codes)
            if not frame:
                units.append(Units.of_bases(codes))
                continue
            units.append(frame.units.backwards() if pieces.backwards else frame.units)
            if frame.reverse:
                member["reverse"], member["head"], member["tail"] = (
                    1,
                    member["tail"],
                    member["head"],
                )
                if directions[number] != UNKNOWN:
                    directions[number] = SENSE + ANTISENSE - directions[number]
        codes = np.concatenate([np.empty(0, np.uint8), *(own.codes for own in units)])
        turned = Sequences(pieces.sequences.names, codes, pieces.sequences.offsets)
        return LoneReads(members, turned, directions, pieces.backwards), units
