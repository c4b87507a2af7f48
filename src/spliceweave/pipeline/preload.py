"""What the fork server does ahead of the jobs: import, load kernels, and compile those it lacks."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module

from spliceweave.core.jit import compile_unless_busy, is_cached
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.job import tell
from spliceweave.pipeline.signatures import Signature, listed_signatures

_IMPORT = re.compile(r"^from (spliceweave[\w.]*) import", re.MULTILINE)
_RARE_SCRIPTS = re.compile("pair|paper|experiment")
# Snakemake starts each script with these, and the library imports the others only where needed.
_OTHERS: tuple[str, ...] = ("snakemake.iocontainers", "snakemake.logging", "pkgutil")
_OTHERS += ("numpy.ma", "numpy.random", "Bio.Data.CodonTable")
_MOST_COMPILERS = 6  # With more, all wait for the largest kernel.


def import_library() -> None:
    """Import all that a sample's scripts do."""
    scripts = sorted((BUNDLE / "workflow" / "scripts").glob("*.py"))
    texts = (path.read_text("utf-8") for path in scripts if not _RARE_SCRIPTS.search(path.name))
    for module in (*_OTHERS, *_IMPORT.findall("".join(texts))):
        import_module(module)


def load_kernels() -> Iterator[Signature]:
    """Load the kernels that are in the cache, and pause after each."""
    for signature in listed_signatures():
        if is_cached(*signature):
            _prepare(signature)
            yield signature


def compilers(most: int) -> list[Callable[[], None]]:
    """Return the work of some processes that share out the kernels which the cache lacks.

    Each takes a whole package at a time, since its kernels have steps in common. They work
    backwards from the last stage, and so meet the jobs, which compile what they need next.
    """
    packages = defaultdict(list)
    for signature in listed_signatures() if most else ():
        if not is_cached(*signature):
            packages[signature.kernel.__module__.rpartition(".")[0]].append(signature)
    if not packages:
        return []
    tell("Compiling for this CPU, which only the first run does", sys.stderr)
    queue, inlet = os.pipe()
    os.write(inlet, bytes(reversed(range(len(packages)))))
    os.close(inlet)
    count = min(most, len(packages), _MOST_COMPILERS)
    return [partial(_compile, list(packages.values()), queue)] * count


def _compile(packages: Sequence[Sequence[Signature]], queue: int) -> None:
    while ticket := os.read(queue, 1):
        for signature in packages[ticket[0]]:
            _prepare(signature)


def _prepare(signature: Signature) -> None:
    with suppress(Exception):  # The job that needs this kernel will meet the fault, and report it.
        compile_unless_busy(*signature)
