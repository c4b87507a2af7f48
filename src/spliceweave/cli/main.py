"""The `spliceweave` command: its table of subcommands, and the one error boundary."""

import errno
from importlib import import_module
from typing import Any

import click

from spliceweave import __version__
from spliceweave.core.errors import SpliceweaveError

# Each is the function `command` in the module of its name. The summaries stand here so that
# --help imports none of them.
COMMANDS = {
    "run": "Annotate a genome from transcripts: the whole workflow.",
    "graph": "Weave transcripts into splice graphs.",
    "align": "Align a splice graph to a genome, exactly.",
    "compare": "Align splice graphs to each other.",
    "pairwise": "Align two sequences.",
    "genomes": "Align two genomes.",
    "infer": "Learn the scores for aligning two genomes.",
    "seed": "Rate a seed pattern, or search for a better one.",
    "ancestor": "Reconstruct a quantum ancestor from a multiple alignment.",
    "genes": "Find the gene in two homologous sequences.",
    "merge": "Merge sequences into a sequence graph.",
    "map": "Map reads to a sequence graph.",
    "draw": "Draw a gene of a finished run as SVG.",
    "explain": "Say why a transcript of a finished run went where it did.",
    "simulate": "Make test data, with its truth.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"spliceweave.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SpliceweaveError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.errno == errno.EPIPE:  # click ends quietly when a reader such as head leaves.
                raise
            problem = SpliceweaveError(error.strerror or str(error), path=error.filename)
            raise click.ClickException(str(problem)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Annotate a genome from transcripts, by way of splice graphs."""
