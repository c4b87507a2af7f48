"""Why a transcript went where it did, read back from the stores of a finished run."""

import difflib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from spliceweave.core.alignment import cigar_text
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import store
from spliceweave.formats.names import cell
from spliceweave.formats.results import motif_of
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.samples import Sample
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chain_table import ShardChains
from spliceweave.splicing.placements import REASONS, Doubt, Placements, Status

_LONGEST_CIGAR = 100
_NAMES_TO_SUGGEST = 2000


class Explanation:
    """One transcript of one sample's folder. Positions are shown from 1, with both ends."""

    def __init__(self, folder: Path, name: str) -> None:
        self._work = folder / "work"
        _require(folder, self._work / "chains.1.store", folder / "provenance.json")
        transcripts = load_sequences(self._work / "transcripts.store")
        names = list(transcripts.names)
        if name not in names and cell(name[1:]) == name:  # As summary.tsv spells it.
            name = name[1:]
        if name not in names:
            close = difflib.get_close_matches(name, names[:_NAMES_TO_SUGGEST], n=1)
            remedy = f"Give a name from summary.tsv, such as {(close or names)[0]!r}."
            raise SpliceweaveError(f"there is no transcript {name!r}", remedy, folder)
        self._name, self._number = name, names.index(name)
        self._length = len(transcripts[self._number])
        source = json.loads((folder / "provenance.json").read_text())["inputs"]["genome"]["path"]
        key = Sample("", "", source).genome_key
        genome = folder.resolve().parent / "_genomes" / key / "genome.store"
        _require(folder, genome)
        self._genome = load_sequences(genome)
        self._bit = one_bit(store.load(self._work / "inference.store").scoring)
        self._final = self._own_rows("placements.store")

    def lines(self) -> Iterator[str]:
        """Yield the story, from trimming to the final alignment."""
        tails, record = store.load(self._work / "clusters.store")[0], self._final.records[0]
        cdnas = tails.cdnas()
        spans = sorted(cdnas[cdnas[:, 0] == self._number, 1:3].tolist())
        kept = " and ".join(f"{first + 1}-{end}" for first, end in spans if first < end)
        yield f"{self._name}: {self._length:,} bases; trimming leaves {kept or 'none'}"
        if record["cluster"] < 0:
            yield f"Unplaced: {REASONS[record['status']]}."
            return
        shard, graphs = self._shard_of(int(record["cluster"]))
        place = int(record["cluster"]) - graphs.first
        graph = graphs[place]
        yield f"Its graph is {graph.name}, with {_counted(len(graph.paths), 'transcript')}."
        yield from self._chains(store.load(self._work / f"chains.{shard}.store"), place)
        if record["doubts"]:
            yield f"It was aligned alone: {Doubt(int(record['doubts'])).words}."
        candidates = self._own_rows(f"placements.{shard}.store")
        if candidates.records["contig"][0] >= 0:
            yield "\nCandidates"
            yield from self._rows(candidates)
        yield f"\n{self._reason(candidates)}"
        if self._final.placed[0]:
            yield "\nFinal alignment"
            yield from self._rows(self._final)
            yield from self._junctions(candidates)

    def _own_rows(self, file: str) -> Placements:
        rows: Placements = store.load(self._work / file)
        return rows.take(rows.records["transcript"] == self._number)

    def _shard_of(self, cluster: int) -> tuple[int, StoredGraphs]:
        shard = 1
        while True:
            graphs = StoredGraphs([self._work / f"graphs.{shard}.store"])
            if cluster < graphs.first + len(graphs):
                return shard, graphs
            shard += 1

    def _chains(self, chains: ShardChains, place: int) -> Iterator[str]:
        own = self._number in chains.of_reads.owners
        table, owner = (chains.of_reads, self._number) if own else (chains.of_graphs, place)
        place = int(table.owners.searchsorted(owner))
        found, skipped = table.chains_at(place), table.skipped[place]
        yield f"\nChains of {'the transcript' if own else 'the walks through its graph'}"
        for chain in found:
            start, end, length = chain.start, chain.end, len(self._genome[chain.contig])
            start, end = (length - end, length - start) if chain.reverse else (start, end)
            walk = "" if own else f"walk {chain.walk + 1}, "
            yield (
                f"  {walk}bases {chain.query_start + 1}-{chain.query_end}: "
                f"{self._place(chain.contig, start, end, chain.reverse)}, "
                f"{self._bits(chain.score)} in {_counted(len(chain.matches), 'piece')}"
            )
        if skipped or not found:
            yield f"  {_counted(len(found), 'chain')}; {skipped:,} seeds were too frequent"

    def _rows(self, rows: Placements) -> Iterator[str]:
        for row, record in enumerate(rows.records):
            kind = "further part" if record["supplementary"] else "primary"
            kind = "rival" if record["status"] == Status.SECONDARY else kind
            place = self._place(record["contig"], record["start"], record["end"], record["reverse"])
            way = "alone" if record["alone"] else "through its graph"
            cigar = cigar_text(rows.take(np.array([row])).cigars)
            figures = f"{self._bits(record['score'])}, {_counted(record['edits'], 'edit')}"
            yield f"  {kind}: {place}, {figures}, {way}"
            yield f"    {cigar if len(cigar) <= _LONGEST_CIGAR else cigar[:_LONGEST_CIGAR] + '...'}"

    def _reason(self, candidates: Placements) -> str:
        first, final = candidates.records[0], self._final.records[0]
        decoy = (
            f"Read backwards, it scores {self._bits(final['decoy'])}. " if final["decoy"] else ""
        )
        if final["status"] != Status.PLACED:
            return f"{decoy}Unplaced: {REASONS[final['status']]}."
        overlaps = first["start"] < final["end"] and final["start"] < first["end"]
        if first["contig"] != final["contig"] or not overlaps:
            choice = "Its best loci tie, so it went where the other reads are like it"
        elif first["runner_up"] >= first["score"]:
            choice = "It fits another locus just as well"
        elif first["runner_up"]:
            choice = f"It leads the next locus by {self._bits(first['score'] - first['runner_up'])}"
        else:
            choice = "No other locus comes near"
        return f"{decoy}{choice}: MAPQ {final['mapq']}, q-value {final['q_value']:.3g}."

    def _junctions(self, candidates: Placements) -> Iterator[str]:
        final, records = self._final.take(self._final.placed), candidates.records[:, None]
        same = (records["contig"] == final.records["contig"]) & (
            records["start"] < final.records["end"]
        )
        same &= final.records["start"] < records["end"]
        before, after = _introns_of(candidates.take(same.any(axis=1))), _introns_of(final)
        table = store.load(self._work / "junctions.store")
        if before or after:
            yield "\nJunctions"
        for contig, start, end in sorted(before | after):
            place = self._place(contig, start, end)
            if (contig, start, end) not in after:
                yield f"  {place}: dropped by the locus graph"
                continue
            (row,) = table[
                (table["contig"] == contig) & (table["start"] == start) & (table["end"] == end)
            ]
            yield (
                f"  {place}: {motif_of(self._genome[contig], start, end, row['strand'])}, "
                f"{_counted(row['transcripts'], 'transcript')}, p_error {row['p_error']:.2g}"
                + ("" if (contig, start, end) in before else ", taken from the locus graph")
            )

    def _bits(self, score: float) -> str:
        return f"{score / self._bit:.0f} bits"

    def _place(self, contig: int, start: int, end: int, reverse: bool = False) -> str:
        return f"{self._genome.names[contig]}:{start + 1}-{end}{' reversed' if reverse else ''}"


def _require(folder: Path, *files: Path) -> None:
    if not all(file.exists() for file in files):
        remedy = "Give the folder of a finished run that has work/ and _genomes/; or run it again."
        raise SpliceweaveError("the run's working files are not here", remedy, folder)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def _introns_of(rows: Placements) -> set[tuple[int, int, int]]:
    contigs = rows.records["contig"].tolist()
    return {(contigs[row], start, end) for row, start, end in rows.introns().tolist()}
