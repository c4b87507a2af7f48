"""The options and the progress display that commands share."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from spliceweave.core.threads import Progress, no_progress


class _File(click.Path):
    """A file to read or to write, which is refused if it clashes with another of its command."""

    def __init__(self, written: bool = False, stream: bool = True) -> None:
        # Readers report a missing file themselves, as bad data rather than bad usage.
        super().__init__(path_type=Path, allow_dash=True, readable=False)
        self.written, self.stream = written, stream

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(value)
        if str(path) == "-" and not self.stream:
            self.fail("this must be a file, not '-'.", param, ctx)
        if param and ctx:
            files = ctx.meta.setdefault("files", {})
            files[param, path] = self.written
            for (other, other_path), written in files.items():
                if other is param:
                    continue
                if str(path) == str(other_path) == "-" and not (written or self.written):
                    raise click.UsageError("Only one input can come from standard input.", ctx)
                if self._clashes(path, other_path, written):
                    names = " and ".join(each.get_error_hint(ctx) for each in (other, param))
                    raise click.UsageError(f"{names} name the same file, {path}.", ctx)
        return path

    def _clashes(self, path: Path, other: Path, other_written: bool) -> bool:
        if "-" in (str(path), str(other)):
            return path == other and self.written and other_written
        is_device = os.path.exists(path) and not os.path.isfile(path)
        same = os.path.realpath(path) == os.path.realpath(other)
        return same and not is_device and (self.written or other_written)


FILE = _File()
OUTPUT = _File(written=True)
SAVED_FILE = _File(written=True, stream=False)

output_option = click.option(
    "-o", "--output", type=OUTPUT, default="-", help="Write here instead of to standard output."
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), default=1, show_default=True, help="Threads to use."
)


def format_option(formats: Iterable[str], help: str) -> Callable[[Any], Any]:
    """Declare `--format`, whose default is the first of `formats`, as the parameter `format_`."""
    names = list(formats)
    kind = click.Choice(names, case_sensitive=False)
    return click.option(
        "--format", "format_", type=kind, default=names[0], show_default=True, help=help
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
