"""The saved seed index, which is tied to its genome by a checksum."""

from pathlib import Path
from typing import NamedTuple

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import store
from spliceweave.pipeline.inputs import Prepared
from spliceweave.seeding.index import SeedIndex


class SavedIndex(NamedTuple):
    """An index, and the checksum of the genome that it was made from."""

    seeds: SeedIndex
    genome_checksum: str


def save_index(path: str | Path, index: SeedIndex, genome: Prepared) -> None:
    """Store an index."""
    store.save(path, SavedIndex(index, genome.checksum))


def load_index(path: str | Path, genome: Prepared) -> SeedIndex:
    """Map an index, if it belongs to this genome."""
    saved: SavedIndex = store.load(path)
    if saved.genome_checksum != genome.checksum:
        problem = f"this index was made from another genome than {genome.source}"
        raise SpliceweaveError(problem, "Delete it and run the same command again.", path)
    return saved.seeds
