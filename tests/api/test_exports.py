"""The exports are complete, typed and lazy, and what an earlier release offered is still there."""

import inspect
import subprocess
import sys
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

import pandas
import pytest

import spliceweave

# Members that only the library itself uses. docs/api.md says so.
INTERNAL = {
    "GenomeSettings": {"for_gaps", "for_hsps"},
    "IndexedGraphs": {"__init__", "index", "vertices"},
    "Seed": {"packing"},
}

RELEASED_NAMES = """
    Alignment Example GapCost GenomeSettings Graph IndexedGraphs Junction Placements Scoring
    Sequences SpliceweaveError SplicingSettings Status align_exactly align_genomes align_pair
    align_transcripts cigar_text classic_scoring compare_graphs decode default_scoring encode
    find_genes find_homologs infer_genome_scores inverse_alignment linear_discriminator
    longest_common_subsequence map_reads merge_sequences read_graphs read_multiple_alignment
    read_scores read_sequences read_tree reconstruct_ancestor score_pair weave_graphs write_bam
    write_gfa write_scores
"""
RELEASED_PATHS = [
    "evaluation.columns.column_roc",
    "genefinding.finder.find_genes",
    "graph.compare.compare_graphs",
    "graph.homologs.find_homologs",
    "inference.discriminator.linear_discriminator",
    "mapping.full.full_scores",
    "pipeline.bundle.BUNDLE",
    "quantum.aligner.QuantumAligner",
]

USER_SCRIPT = """\
import spliceweave

transcripts = spliceweave.read_sequences("ests.fa")
placements, inference = spliceweave.align_transcripts(transcripts, transcripts, threads=2)
spliceweave.align_transcripts(transcripts, "genome.fa")
spliceweave.align_transcript
"""
# Reading only these modules, and not NumPy's stubs, keeps the check to a second or two.
MYPY_CONFIG = """\
[mypy]
strict = True
follow_imports = skip
no_site_packages = True
cache_dir = /dev/null
mypy_path = {source}
[mypy-spliceweave,spliceweave.*.chain,spliceweave.*.sequences]
follow_imports = silent
"""


def hints_of(name):
    """Yield the annotations of an exported function, or of a class's fields and methods."""
    export = getattr(spliceweave, name)
    names = {"DataFrame": pandas.DataFrame}
    hidden = INTERNAL.get(name, set())
    yield from (
        hint for key, hint in get_type_hints(export, None, names).items() if key not in hidden
    )
    for key, member in inspect.getmembers(export) if inspect.isclass(export) else ():
        if isinstance(member, property | cached_property):
            member = member.fget if isinstance(member, property) else member.func
        is_public = key == "__init__" or not key.startswith("_")
        if (
            is_public
            and key not in hidden
            and inspect.isfunction(getattr(member, "__func__", member))
        ):
            yield from get_type_hints(member, None, names).values()


def classes_in(hint):
    if inspect.isclass(kind := get_origin(hint) or hint):
        yield kind
    for part in hint if isinstance(hint, list) else get_args(hint):
        yield from classes_in(part)


def test_every_type_in_a_public_signature_is_exported():
    met = {kind for name in spliceweave.__all__ for h in hints_of(name) for kind in classes_in(h)}
    ours = {kind for kind in met if kind.__module__.startswith("spliceweave.")}
    assert {spliceweave.Inference, spliceweave.NodeMatch, spliceweave.Isoform} <= ours
    assert {kind for kind in ours if getattr(spliceweave, kind.__name__, None) is not kind} == set()


def test_released_names_are_still_exported():
    assert set(RELEASED_NAMES.split()) <= set(spliceweave.__all__)


@pytest.mark.parametrize("path", RELEASED_PATHS)
def test_a_released_path_still_imports(path):
    module, _, name = path.rpartition(".")
    found = getattr(import_module(f"spliceweave.{module}"), name)
    assert found.is_dir() if name == "BUNDLE" else found is getattr(spliceweave, name)


def test_nothing_heavy_is_imported_before_it_is_used():
    program = """if True:
        import sys, spliceweave
        assert not {"numpy", "numba"} & set(sys.modules)
        spliceweave.Placements, spliceweave.Inference
        assert not {"numba", "pandas"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", program], check=True)


def test_mypy_reports_a_users_mistakes(tmp_path):
    source = Path(spliceweave.__file__).parents[1]
    (tmp_path / "mypy.ini").write_text(MYPY_CONFIG.format(source=source))
    (tmp_path / "script.py").write_text(USER_SCRIPT)
    command = [sys.executable, "-m", "mypy", "--no-error-summary", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    argument, name = done.stdout.splitlines()
    assert argument.startswith('script.py:5: error: Argument 2 to "align_transcripts"')
    assert 'incompatible type "str"; expected "Sequences"' in argument
    assert name.startswith('script.py:6: error: Module has no attribute "align_transcript"')
