"""The options and the progress display that commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from spliceweave.core.threads import Progress, no_progress

# Readers report a missing file themselves, as bad data rather than bad usage.
FILE = click.Path(path_type=Path, allow_dash=True, readable=False)

output_option = click.option(
    "-o", "--output", type=FILE, default="-", help="Write here instead of to standard output."
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), default=1, show_default=True, help="Threads to use."
)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Show a bar on standard error, if that is a terminal, while the block runs."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import console, progress

    with progress.Progress(
        console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task(description, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)
