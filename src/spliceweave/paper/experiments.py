"""The list of experiments. It imports none of them, so that the workflow starts quickly.

To add one, write a function that takes a `Setup` and returns a `Replication`, and list it here.
Build every sentence about our result from the measured values, and state its departures. Choose
each size with `setup.pick(tiny, quick, full)`: the tests run the tiny one.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from spliceweave.core.digest import source_digest
from spliceweave.paper.settings import Setup

if TYPE_CHECKING:
    from spliceweave.paper.findings import Replication

# Each is the function of its name in the module given, whose first word names the paper.
EXPERIMENTS = {
    "throughput": "olberg",
    "boundaries": "olberg_accuracy",
    "seed_sensitivity": "harris_seeds",
    "convergence": "harris_inference",
    "roc_of_iterates": "harris_inference",
    "geometric_pairs": "harris_survey",
    "power_law_pairs": "harris_survey",
    "backward_decoys": "harris_decoys",
    "z_step": "harris_seeds",
    "twin_hits": "harris_seeds",
    "vertebrate_scores": "harris_scores",
    "gene_finding": "pedersen",
    "fuzziness": "leonardsen",
}
PAPERS = {
    "olberg": "Ølberg 2005",
    "harris": "Harris 2007",
    "pedersen": "Pedersen 2004",
    "leonardsen": "Leonardsen 2016",
}


def run_experiment(name: str, setup: Setup) -> "Replication":
    """Run the experiment whose function has this name."""
    module = import_module(f"spliceweave.paper.{EXPERIMENTS[name]}")
    finding: Replication = getattr(module, name)(setup)
    return finding


def experiment_digest(name: str) -> str:
    """Digest the code that an experiment uses."""
    return source_digest(Path(__file__).with_name(f"{EXPERIMENTS[name]}.py"))
