"""The genome pairs of a run."""

from pathlib import Path
from typing import NamedTuple

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.tables import read_table
from spliceweave.pipeline.config import Config, schema
from spliceweave.pipeline.paths import locate
from spliceweave.pipeline.samples import unique_folder


class GenomePair(NamedTuple):
    """The full paths of a pair's files."""

    target: str
    query: str
    scores: str | None = None


def load_pairs(config: Config) -> dict[str, GenomePair]:
    """Return the pairs by their folders, or none if the config names no sheet."""
    if (sheet := config["genome_pairs"]) is None:
        return {}
    columns = schema("genome_pairs")
    optional = [name for name in columns["properties"] if name not in columns["required"]]
    pairs: dict[str, GenomePair] = {}
    taken: dict[str, str] = {}
    for line, cells in read_table(sheet, columns["required"], optional, {"name": "pair"}):
        try:
            folder = unique_folder(cells.pop("pair"), taken, "pair")
            files = {
                key: locate(cell, key, Path(sheet).parent) for key, cell in cells.items() if cell
            }
        except SpliceweaveError as error:
            raise SpliceweaveError(error.problem, error.remedy, sheet, line) from None
        pairs[folder] = GenomePair(**files)
    return pairs
