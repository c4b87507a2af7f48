"""What every experiment is given. The Snakefile imports this, so it stays light."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from spliceweave.core.errors import SpliceweaveError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Setup:
    """The `paper_` settings of the config.

    Attributes:
        scale: "quick" or "full"; or "tiny", which only shows that an experiment runs.
        seed: The seed of all simulations.
        genomes: The user's two genomes, in place of simulated ones.
        genes: The user's two files of homologous genes, and the annotation of both.
    """

    scale: str = "quick"
    seed: int = 0
    genomes: Sequence[str] = ()
    genes: Sequence[str] = ()

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """Take the settings from a complete config."""

        def files(*keys: str) -> list[str]:
            given = [config[key] for key in keys if config[key]]
            if 0 < len(given) < len(keys):
                raise SpliceweaveError(f"{', '.join(keys)} go together", "Set all or none.")
            return given

        return cls(
            config["paper_scale"],
            config["paper_seed"],
            files("paper_target", "paper_query"),
            files("paper_genes_a", "paper_genes_b", "paper_genes_truth"),
        )

    def pick(self, tiny: Value, quick: Value, full: Value) -> Value:
        """Choose by the scale."""
        return {"tiny": tiny, "quick": quick, "full": full}[self.scale]
