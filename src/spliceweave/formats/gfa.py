"""Writing and reading GFA 1.

We name the nodes of a graph `gene1.n1`, `gene1.n2` and so on, and tag each with `gn:Z:gene1`.
In a file without that tag, each connected component is a graph.
"""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TextIO
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import INVALID, decode, encode, plain, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import offsets_of
from spliceweave.formats.names import percent_encode
from spliceweave.graph.checks import checked_graph
from spliceweave.graph.graph import Graph, Paths
from spliceweave.graph.unfold import CycleError, unfold
from spliceweave.graph.unroll import unroll

_UNSAFE_IN_SEGMENT = re.compile(r"[^!-~]|[%,;<>]|^[*=]")
# Paths and segments share one namespace, so a path must not look like one of our segments.
_UNSAFE_IN_PATH = re.compile(r"[^!-~]|%|^[*=]|(?<=[+-]),|(?<=\.)n(?=\d+$)")
_NO_OVERLAP = re.compile(r"\*|(0+[MIDNSHPX=])+")
_FIELDS = {"S": 3, "L": 5, "P": 3, "W": 7}
_STRANDS = {"+": 0, "-": 1, ">": 0, "<": 1}


def segment_names(graph: Graph) -> list[str]:
    """Return the names that `write_gfa` gives to the nodes."""
    stem = percent_encode(graph.name, _UNSAFE_IN_SEGMENT)
    return [f"{stem}.n{node + 1}" for node in range(graph.node_count)]


def write_gfa(file: TextIO, graphs: Iterable[Graph], header: bool = True) -> None:
    """Write graphs with distinct names. A reversed sequence walks its path backwards."""
    if header:
        file.write("H\tVN:Z:1.0\n")
    for graph in graphs:
        file.writelines(gfa_lines(checked_graph(graph)))


def gfa_lines(graph: Graph) -> Iterator[str]:
    """Yield the lines of a graph that is known to be sound."""
    names, text, starts = segment_names(graph), decode(graph.codes), graph.node_starts.tolist()
    tag = f"gn:Z:{percent_encode(graph.name, _UNSAFE_IN_SEGMENT)}"
    for node, name in enumerate(names):
        yield f"S\t{name}\t{text[starts[node] : starts[node + 1]]}\t{tag}\n"
    for source, target in graph.edges.tolist():
        yield f"L\t{names[source]}\t+\t{names[target]}\t+\t0M\n"
    paths = graph.paths
    nodes, offsets = paths.nodes.tolist(), paths.node_offsets.tolist()
    for number, (name, reverse) in enumerate(zip(paths.names, paths.reverse.tolist(), strict=True)):
        walk = [names[node] for node in nodes[offsets[number] : offsets[number + 1]]]
        steps = "-,".join(walk[::-1]) + "-" if reverse else "+,".join(walk) + "+"
        yield f"P\t{percent_encode(name, _UNSAFE_IN_PATH)}\t{steps}\t*\n"


class _Walk(NamedTuple):
    name: str
    steps: Int64s
    line: int


class _Records:
    """The lines of a file, with segments numbered in the order in which they are first named."""

    def __init__(self, path: str | Path) -> None:
        self.path, self.line = path, 0
        self.numbers: dict[str, int] = {}
        self.first_lines = array("q")
        self.sequences: dict[int, str] = {}
        self.graph_names: dict[int, str] = {}
        self.links = array("q")
        self.walks: list[_Walk] = []

    def error(self, problem: str, remedy: str, line: int | None = None) -> SpliceweaveError:
        return SpliceweaveError(problem, remedy, self.path, line or self.line)

    def step(self, name: str, strand: str) -> int:
        if strand not in _STRANDS:
            problem = f"segment {name!r} has the orientation {strand!r}"
            raise self.error(problem, "Write + or -.")
        number = self.numbers.setdefault(name, len(self.numbers))
        if number == len(self.first_lines):
            self.first_lines.append(self.line)
        return 2 * number + _STRANDS[strand]

    def read(self, text: str) -> None:
        fields = text.strip().split("\t" if "\t" in text.strip() else None)
        kind = fields[0] if fields else ""
        if kind in ("E", "G", "O", "U") or (kind == "H" and "VN:Z:2" in text):
            raise self.error("this is GFA 2", "Convert it to GFA 1.")
        if len(kind) > 1 and not kind.startswith("#"):
            raise self.error(f"{text[:30]!r} is no GFA record", "Part the fields by tabs.")
        if len(fields) < _FIELDS.get(kind, 0):
            problem = f"the {kind} line has {len(fields)} fields, not {_FIELDS[kind]} or more"
            raise self.error(problem, "Check that the file is complete, and parted by tabs.")
        if kind == "S":
            self._read_segment(fields[1], fields[2], fields[3:])
        elif kind == "L":
            if len(fields) > 5 and not _NO_OVERLAP.fullmatch(fields[5]):
                raise self.error(
                    f"segment {fields[1]!r} overlaps segment {fields[3]!r} by {fields[5]}",
                    "Only blunt links (0M or *) are supported: remove the overlaps first.",
                )
            self.links.extend((self.step(*fields[1:3]), self.step(*fields[3:5])))
        elif kind == "P":
            steps = re.split(r"(?<=[+-]),", fields[2])
            self._add_walk(fields[1], [self.step(step[:-1], step[-1:]) for step in steps])
        elif kind == "W":
            pairs = re.findall(r"(.)([^<>]*)", fields[6])
            name = "#".join(fields[1:4]) + ("" if fields[4] in ("0", "*") else f":{fields[4]}")
            self._add_walk(name, [self.step(segment, strand) for strand, segment in pairs])

    def _read_segment(self, name: str, sequence: str, tags: list[str]) -> None:
        number = self.step(name, "+") >> 1
        if number in self.sequences:
            raise self.error(f"two segments are named {name!r}", "Make each name unique.")
        if sequence in ("*", ""):
            raise self.error(f"segment {name!r} has no sequence", "Write the GFA with its bases.")
        self.sequences[number], self.first_lines[number] = sequence, self.line
        for tag in tags:
            if tag.startswith("gn:Z:"):
                self.graph_names[number] = tag[5:]

    def _add_walk(self, name: str, steps: list[int]) -> None:
        if not steps:
            raise self.error(f"path {name!r} is empty", "Remove it.")
        self.walks.append(_Walk(name, np.array(steps), self.line))


def parse_gfa(lines: Iterable[tuple[int, str]], path: str | Path, reach: int = 0) -> list[Graph]:
    """Read numbered lines of GFA. A path is taken to spell its nodes, whole.

    Cycles are unrolled for walks of `reach` bases, or refused if that is 0.
    """
    records = _Records(path)
    for records.line, text in lines:
        records.read(text)
    names = list(records.numbers)
    if not names:
        raise SpliceweaveError("the GFA holds no segment", "Give a graph with S lines.", path)
    for number, name in enumerate(names):
        if number not in records.sequences:
            problem, line = f"segment {name!r} has no S line", records.first_lines[number]
            raise records.error(problem, "Check that the file is complete.", line)
    steps, edges, components = _acyclic(records, names, reach)
    titles, owners = _group(records, names, components)
    order = np.argsort(owners[steps >> 1], kind="stable")
    steps, edges = steps[order], np.argsort(order)[edges]
    edges = edges[np.lexsort(edges.T)]
    node_bounds = np.searchsorted(owners[steps >> 1], np.arange(len(titles) + 1))
    edge_bounds = np.searchsorted(edges[:, 1], node_bounds)
    codes, starts = _spell(records, names, steps)
    walks = _place_walks(records, steps, edges, owners)
    graphs = []
    for number, title in enumerate(titles):
        low, high = node_bounds[number : number + 2]
        own_starts = (starts[low : high + 1] - starts[low]).astype(np.int32)
        graphs.append(
            Graph(
                title,
                codes[starts[low] : starts[high]],
                own_starts,
                (edges[edge_bounds[number] : edge_bounds[number + 1]] - low).astype(np.int32),
                _paths(walks.get(number, []), low, own_starts),
                [names[step >> 1] for step in steps[low:high].tolist()],
                steps[low:high] % 2 == 1,
            )
        )
    return graphs


def _acyclic(records: _Records, names: list[str], reach: int) -> tuple[Int64s, Int64s, Int64s]:
    """Return what `unfold` does, if need be by unrolling."""
    links = np.array(records.links).reshape(-1, 2)
    try:
        return unfold(len(names), links)
    except CycleError as cycle:
        if not reach:
            problem = f"segment {names[cycle.segment]!r} lies on a cycle"
            remedy = "Only `map` takes cycles: remove a link, or unroll the cycle."
            raise records.error(problem, remedy, records.first_lines[cycle.segment]) from None
    lengths = np.array([len(records.sequences[number]) for number in range(len(names))])
    steps, edges, components, reached = unroll(lengths, links, reach)
    if reached < reach:
        warnings.warn(
            f"The cycles are too tangled to unroll for {reach:,} bases. A read that runs more than "
            f"{reached:,} bases inside one may miss its best path.",
            stacklevel=1,
        )
    records.walks.clear()  # They may run further than the copies do.
    return steps, edges, components


def _group(records: _Records, names: list[str], components: Int64s) -> tuple[list[str], Int64s]:
    """Return the name of each graph, and the graph of each segment."""
    titles: dict[str, int] = {}
    owners = np.empty(len(names), np.int64)
    for first in np.unique(components).tolist():
        tag = records.graph_names.get(first)
        owners[first] = titles.setdefault(unquote(tag) if tag else names[first], len(titles))
    return list(titles), owners[components]


def _spell(records: _Records, names: list[str], steps: Int64s) -> tuple[NDArray[np.uint8], Int64s]:
    """Return the bases of these steps end to end, and where each starts."""
    parts = [records.sequences[step >> 1] for step in steps.tolist()]
    codes, starts = encode("".join(parts)), offsets_of([len(part) for part in parts])
    for at in np.flatnonzero(codes == INVALID)[:1]:
        node = np.searchsorted(starts, at, side="right") - 1
        segment, letter = steps[node] >> 1, parts[node][at - starts[node]]
        problem = f"segment {names[segment]!r} holds {letter!r}, which is no base"
        raise records.error(problem, "Give DNA or RNA.", records.first_lines[segment])
    codes = plain(codes)
    for node in np.flatnonzero(steps & 1).tolist():
        bases = codes[starts[node] : starts[node + 1]]
        bases[:] = reverse_complement(bases)
    return codes, starts


_Placed = tuple[str, int, bool, Int64s]


def _place_walks(
    records: _Records, steps: Int64s, edges: Int64s, owners: Int64s
) -> dict[int, list[_Placed]]:
    """Return the name, number, `reverse` and nodes of each walk, by graph."""
    nodes_of = np.full(2 * len(owners), -1)
    nodes_of[steps] = np.arange(len(steps))
    known = np.append(edges[:, 1] * len(steps) + edges[:, 0], len(steps) ** 2)
    placed: dict[int, list[_Placed]] = {}
    for number, (name, walk, line) in enumerate(records.walks):
        reverse = bool(nodes_of[walk].min() < 0)
        nodes = nodes_of[walk[::-1] ^ 1 if reverse else walk]
        pairs = nodes[1:] * len(steps) + nodes[:-1]
        if nodes.min() < 0 or (known[np.searchsorted(known, pairs)] != pairs).any():
            problem = f"path {name!r} steps between segments that no link joins"
            raise records.error(problem, "Add the L line, or remove the path.", line)
        name = unquote(name) if walk[0] >> 1 in records.graph_names else name
        placed.setdefault(int(owners[walk[0] >> 1]), []).append((name, number, reverse, nodes))
    return placed


def _paths(walks: list[_Placed], first_node: int, starts: NDArray[np.int32]) -> Paths:
    if not walks:
        return Paths()
    names, numbers, reverse, parts = zip(*walks, strict=True)
    nodes = (np.concatenate(parts) - first_node).astype(np.int32)
    offsets = offsets_of([len(part) for part in parts]).astype(np.int32)
    lengths = np.diff(starts)[nodes]
    along = offsets_of(lengths)
    positions = along[:-1] - np.repeat(along[offsets[:-1]], np.diff(offsets))
    runs = np.stack((positions, starts[nodes], lengths), axis=1).astype(np.int32)
    return Paths(list(names), np.array(numbers), np.array(reverse), offsets, nodes, offsets, runs)
