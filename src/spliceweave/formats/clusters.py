"""The table that says which transcripts belong together."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.tables import read_table

_ALIASES = {
    **dict.fromkeys(("transcript_id", "transcript_name", "est", "sequence", "name"), "transcript"),
    **dict.fromkeys(("cluster_id", "cluster_name", "gene", "gene_id", "group"), "cluster"),
}


def read_cluster_table(
    path: str | Path, names: Sequence[str]
) -> tuple[NDArray[np.int64], list[str]]:
    """Read the columns `transcript` and `cluster`. Without a header they come in that order.

    Args:
        names: The transcripts. One that the table leaves out is a cluster alone.

    Returns:
        The group of each transcript, for `orient_clusters`, and a distinct name for each group.
    """
    numbers = {name: number for number, name in enumerate(names)}
    groups, titles = np.full(len(numbers), -1), dict[str, int]()
    for line, cells in read_table(path, ("transcript", "cluster"), (), _ALIASES, True):
        name, cluster = cells["transcript"], cells["cluster"]
        if name not in numbers:
            remedy = "Use the first word of its header."
            if cluster in numbers:
                remedy = "Put the transcript first, or name the columns 'cluster' and 'transcript'."
            raise SpliceweaveError(f"there is no transcript {name!r}", remedy, path, line)
        group = titles.setdefault(cluster, len(titles))
        if groups[numbers[name]] not in (-1, group):
            problem = f"transcript {name!r} is in two clusters"
            raise SpliceweaveError(problem, "Keep one of its rows.", path, line)
        groups[numbers[name]] = group
    for number in np.flatnonzero(groups < 0).tolist():
        title = names[number]
        while title in titles:
            title += "_"
        groups[number] = titles.setdefault(title, len(titles))
    return groups, list(titles)
