"""The samples of a run, from a sheet or from the config."""

import hashlib
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.tables import read_table
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.config import Config, locate_files, schema

_ALIASES = {
    **dict.fromkeys(("samples", "sample_name", "sample_id"), "sample"),
    "transcript": "transcripts",
    "cluster": "clusters",
    "junctions": "known_junctions",
}
_LONGEST_NAME = 100
_GENOME_SUFFIXES = re.compile(r"(\.(f\w*a|2bit|b?gz|bz2|xz|zst))+$", re.IGNORECASE)


class Sample(NamedTuple):
    """A sample's name, and the full paths of its files."""

    sample: str
    transcripts: str | tuple[str, ...]
    genome: str
    clusters: str | None = None
    truth: str | None = None
    scores: str | None = None
    known_junctions: str | None = None

    @property
    def transcript_files(self) -> tuple[str, ...]:
        """The files of transcripts, be they one or several."""
        return (self.transcripts,) if isinstance(self.transcripts, str) else self.transcripts

    @property
    def genome_key(self) -> str:
        """The name of the genome's folder, which samples with the same genome file share."""
        return hashlib.sha256(self.genome.encode(errors="surrogateescape")).hexdigest()[:12]


def folder_name(name: str) -> str:
    """Return a sample's folder: its name, with `_` for whatever a shell or a path could misread."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", name))
    return name.strip("._+-") and name.lstrip("._+-")[:_LONGEST_NAME]


def load_samples(config: Config) -> dict[str, Sample]:
    """Return the samples by their folders. `config` is what `complete` returns."""
    sheet = config["samples"]
    if sheet is None and config["genome_pairs"]:
        return {}
    if sheet is None:
        own = Path("config", "samples.tsv")
        sheet = own if own.is_file() else BUNDLE / own
    rows: list[tuple[int | None, dict[str, Any]]]
    if isinstance(sheet, list):
        rows, sheet = [(None, cells) for cells in sheet], None
    else:
        required = schema("samples")["required"]
        optional = [name for name in schema("samples")["properties"] if name not in required]
        rows = list(read_table(sheet, required, optional, _ALIASES))
    shared = {key: config[key] for key in ("scores", "known_junctions")}
    samples: dict[str, Sample] = {}
    taken: dict[str, str] = {}
    for line, cells in rows:
        try:
            located = locate_files(cells, Path(sheet or "").parent)
            sample = Sample(**shared | located)
            if len(sample.transcript_files) > 1 and sample.genome in sample.transcript_files:
                problem = f"the genome {sample.genome} is among the transcripts' files"
                raise SpliceweaveError(problem, "Name those files, as in 'reads/*.fastq.gz'.")
            samples[unique_folder(sample.sample, taken)] = sample
        except SpliceweaveError as error:
            raise SpliceweaveError(error.problem, error.remedy, sheet, line) from None
    return samples


def joint_groups(samples: dict[str, Sample]) -> dict[str, list[str]]:
    """Return the samples of each genome that has several, by a folder named after its file."""
    sharing: dict[str, list[str]] = {}
    for folder, sample in samples.items():
        sharing.setdefault(sample.genome, []).append(folder)
    groups = [folders for folders in sharing.values() if len(folders) > 1]
    files = [Path(samples[folders[0]].genome).name for folders in groups]
    names = [folder_name(_GENOME_SUFFIXES.sub("", file)) or "genome" for file in files]
    folded = [name.casefold() for name in names]
    return {
        name if folded.count(name.casefold()) == 1 else f"{name}.{samples[own[0]].genome_key}": own
        for name, own in zip(names, groups, strict=True)
    }


def unique_folder(name: str, taken: dict[str, str], noun: str = "sample") -> str:
    """Return the folder for a name, and note it in `taken`, which must not have it yet."""
    folder = folder_name(name)
    if not folder:
        raise SpliceweaveError(f"the {noun} name {name!r} has no letter or digit", "Rename it.")
    if folder.casefold() in taken:  # Some file systems ignore case.
        problem = f"the {noun}s {taken[folder.casefold()]!r} and {name!r} would share a folder"
        remedy = f"Give each {noun} a name of its own."
        if noun == "sample":
            remedy += " The files of one sample go in one cell, separated by commas."
        raise SpliceweaveError(problem, remedy)
    taken[folder.casefold()] = name
    return folder
