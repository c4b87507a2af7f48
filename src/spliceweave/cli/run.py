"""`spliceweave run`: the whole workflow."""

import argparse
import filecmp
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import FILE
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.output import whole_or_nothing
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.config import Config, checked, complete, locate_files, read_config
from spliceweave.pipeline.fork_server import ForkServer
from spliceweave.pipeline.launch import launch
from spliceweave.pipeline.pair_sheet import load_pairs
from spliceweave.pipeline.samples import folder_name, load_samples

_SAMPLE_OPTIONS = ("sample", "transcripts", "genome", "clusters", "truth")
_SUFFIXES = re.compile(
    r"(\.(f\w{0,4}|u?[bs]am|gb\w*|embl|2bit|txt|seq))?(\.(b?gz|bz2|xz|zst))?$", re.I
)


def _setting(context: click.Context, option: click.Parameter, value: Any) -> Any:
    try:
        return value if value is None else checked(option.name, value)[1]
    except SpliceweaveError as error:
        raise click.BadParameter(str(error)) from None


class _Run(click.Command):
    """Lets many files follow one `--transcripts`, as a shell's `*.fastq` gives them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            if words[-2:-1] == ["--transcripts"] and _is_input(Path(word)):
                words.append("--transcripts")
            words.append(word)
        return super().parse_args(ctx, words)


def _is_input(path: Path) -> bool:
    """Tell an input from a target for Snakemake, which is a rule or a file among the results."""
    return os.path.exists(path) and not os.path.exists(path.parent / "work/transcripts.store")


@click.command(cls=_Run, context_settings={"ignore_unknown_options": True})
@click.option(
    "--transcripts",
    type=FILE,
    multiple=True,
    help="ESTs, contigs or reads: one file, several, or a folder. - is standard input.",
)
@click.option("--genome", type=FILE, help="The genome.")
@click.option("--sample", help="The sample's name.  [default: that of the transcripts' file]")
@click.option("--clusters", type=FILE, help="A table of transcripts and their clusters.")
@click.option("--truth", type=FILE, help="The true exons (BED12, GFF3, GTF), to measure accuracy.")
@click.option("--samples", type=FILE, help="A sample sheet, instead of the options above.")
@click.option("--genome-pairs", type=FILE, help="A sheet of genomes to align to each other.")
@click.option("--outdir", type=FILE, help="Where the results go.  [default: results]")
@click.option("-c", "--cores", metavar="N", help="Cores to use.  [default: all]")
@click.option("--scores", type=FILE, help="Use this score file instead of learning scores.")
@click.option("--known-junctions", type=FILE, help="Introns to favour (BED, GFF, SJ.out.tab).")
@click.option("--sensitivity", metavar="0..1", callback=_setting, help="Slower, and finds more.")
@click.option("--fdr", metavar="0..1", callback=_setting, help="The false discovery rate.")
@click.option("--configfile", "--configfiles", type=FILE, multiple=True, help="Settings, in YAML.")
@click.option("--profile", help="slurm, cluster, or a Snakemake profile of your own.")
@click.argument("extra", nargs=-1, type=click.UNPROCESSED, metavar="[SNAKEMAKE OPTIONS]")
def command(
    configfile: Sequence[Path],
    cores: str | None,
    profile: str | None,
    extra: Sequence[str],
    **options: Any,
) -> None:
    """Annotate a genome from transcripts: the whole workflow.

    Results go to OUTDIR/SAMPLE. Run the same command again to finish an interrupted run.

    Any setting can follow --config as KEY=VALUE. Unknown options go to Snakemake: -n shows what
    would run.
    """
    if cores is not None and not re.fullmatch(r"all|0*[1-9][0-9]{0,5}", cores):
        raise click.BadParameter("give a number from 1, or all", param_hint="--cores")
    given = {key: value for key, value in options.items() if value not in (None, ())}
    sample = {key: given.pop(key) for key in _SAMPLE_OPTIONS if key in given}
    settings, arguments = _take_settings(extra)
    config = {key: value for path in configfile for key, value in read_config(path).items()}
    config |= settings | given
    outdir = Path(config.pop("outdir", "results"))
    if sample or not (config.get("samples") or config.get("genome_pairs")):
        config["samples"] = [_single_sample(sample, "samples" in given, outdir)]
    server = None
    if sys.platform == "linux" and not (profile or _is_remote(arguments)):
        # It loads the library while this process loads Snakemake.
        usable = min(int(cores), _usable_cores()) if cores and cores != "all" else _usable_cores()
        server = ForkServer(compilers=usable if usable > 1 and config.get("samples") else 0)
        click.get_current_context().call_on_close(server.close)
    config = complete(config)
    config["samples"] = [each._asdict() for each in load_samples(config).values()] or None
    load_pairs(config)
    terse = not arguments and not profile
    if profile:
        arguments = [f"--profile={_find_profile(profile)}", *arguments]
    if cores or not (profile or _is_remote(arguments)):
        arguments = [f"--cores={cores or _usable_cores()}", *arguments]
    status = launch(config, outdir, arguments, terse, server)
    if terse and not status:
        click.echo(f"The results are in {outdir}", err=True)
    sys.exit(status)


def _take_settings(extra: Sequence[str]) -> tuple[Config, list[str]]:
    """Part `--config KEY=VALUE ...` from the options for Snakemake."""
    settings: Config = {}
    arguments, taking = [], False
    for word in extra:
        if word in ("--config", "-C"):
            taking = True
        elif word.startswith("--config=") or (taking and not word.startswith("-")):
            key, equals, value = word.removeprefix("--config=").partition("=")
            if not equals:
                raise click.UsageError(f"--config takes KEY=VALUE, not {key!r}.")
            settings.update([checked(key, value)])
        else:
            taking = False
            arguments.append(word)
    return settings, arguments


def _single_sample(options: dict[str, Any], has_sheet: bool, outdir: Path) -> dict[str, Any]:
    if has_sheet or not {"transcripts", "genome"} <= options.keys():
        raise click.UsageError("Give either --transcripts and --genome, or --samples.")
    reads = list(options["transcripts"])
    others = {key: path for key, path in options.items() if key not in ("sample", "transcripts")}
    if [*map(str, reads), *map(str, others.values())].count("-") > 1:
        raise click.UsageError("Only one input can come from standard input.")
    name = options.get("sample", folder_name(_stem(reads)) or "sample")
    inputs = [*(("transcripts", path) for path in reads), *others.items()]
    for key, path in inputs:
        if not _is_stream(path):
            locate_files({key: path}, Path())  # A wrong path is told before a long pipe is copied.

    def kept(path: Path, role: str) -> Path:
        copy = outdir / "_inputs" / f"{folder_name(name)}.{role}"
        return _keep(path, copy) if _is_stream(path) else path

    reads = [kept(path, f"transcripts{number or ''}") for number, path in enumerate(reads)]
    return {"sample": name, "transcripts": reads, **{k: kept(v, k) for k, v in others.items()}}


def _stem(paths: Sequence[Path]) -> str:
    """Return what the names of these files or folders start with, without their suffixes."""
    names = (Path(os.path.abspath(path)).name for path in paths if not _is_stream(path))
    stems = [_SUFFIXES.sub("", name, count=1) for name in names]
    shared = os.path.commonprefix(stems)  # noqa: RUF071 - these are names, not paths
    return shared if len(stems) == 1 else shared.rstrip("._-")


def _is_stream(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdin") or path.is_fifo()


def _keep(stream: Path, copy: Path) -> Path:
    """Copy what can be read only once. An equal copy is left alone, so that nothing reruns."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(copy) as scratch:
        with click.open_file(stream, "rb") as source, open(scratch, "wb") as target:
            shutil.copyfileobj(source, target)
        if copy.exists() and filecmp.cmp(scratch, copy, shallow=False):
            shutil.copystat(copy, scratch)
    return copy


def _find_profile(name: str) -> str | Path:
    """Prefer a profile of the user's own to the bundled one of the same name."""
    from platformdirs import site_config_path, user_config_path

    places = (Path(), user_config_path("snakemake"), site_config_path("snakemake"))
    for place in (*places, BUNDLE / "profiles", BUNDLE):
        if (place / name).exists():
            return (place / name).resolve()
    return name


def _is_remote(arguments: Sequence[str]) -> bool:
    """Tell whether jobs go to other machines, for which this one's cores are no limit."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-e", "--executor", nargs="?")
    return parser.parse_known_args(arguments)[0].executor not in (None, "local", "dryrun", "touch")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
