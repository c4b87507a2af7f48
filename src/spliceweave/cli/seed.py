"""`spliceweave seed`: how sensitive a seed pattern is."""

from pathlib import Path

import click

from spliceweave.cli.options import output_option
from spliceweave.cli.values import BareOptionCommand, Number, SeedPattern
from spliceweave.formats.output import open_output
from spliceweave.seeding.pattern import Seed
from spliceweave.seeding.sensitivity import Homology, find_seed, sensitivity


@click.command(cls=BareOptionCommand, context_settings={"show_default": True})
@click.argument("seeds", type=SeedPattern(), nargs=-1, required=True)
@output_option
@click.option("--length", type=Number(1, 100_000), default=64, help="Of the homology.")
@click.option("--identity", type=Number(0.0, 1.0), default=0.7, help="Its share of matches.")
@click.option(
    "--ratio", type=Number(0.0, 1000.0), default=1.5, help="Transitions per transversion."
)
@click.option("--transition", type=Number(0, 2), default=0, help="Transitions allowed in a hit.")
@click.option("--search", is_flag=True, help="Also look for a better order of each seed's letters.")
@click.option("--tries", type=Number(1, 10**6), default=300, help="Patterns that a search rates.")
def command(
    *,
    seeds: tuple[Seed, ...],
    output: Path,
    transition: int,
    search: bool,
    tries: int,
    length: int,
    identity: float,
    ratio: float,
) -> None:
    """Give the exact probability that each of SEEDS hits a homology without gaps.

    A seed is 12of19, 14of22, matchN, halfN, or a pattern of 1, 0 and T.
    """
    homology = Homology(length, identity, ratio)
    with open_output(output) as file:
        file.write("seed\tweight\tlength\tsensitivity\tsource\n")
        for given in seeds:
            rows = {"given": (given, sensitivity(given, homology, transition))}
            if search:
                rows["search"] = find_seed(given, homology, transition, tries)
            for source, (seed, chance) in rows.items():
                file.write(
                    f"{seed.pattern}\t{seed.bits / 2:g}\t{len(seed)}\t{chance:.4f}\t{source}\n"
                )
