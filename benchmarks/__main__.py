"""Run every benchmark in turn, each in a process of its own, and go on if one fails."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import ROOT, parser


def scripts() -> list[str]:
    """Name the files here that can be run."""
    paths = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return [path.stem for path in paths if 'if __name__ == "__main__":' in path.read_text()]


parser(__doc__).parse_args()
failed = [
    name
    for name in scripts()
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *sys.argv[1:]], cwd=ROOT)
]
sys.exit(f"These failed: {', '.join(failed)}" if failed else 0)
