"""What an experiment hands back."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from numpy.typing import ArrayLike

Value = TypeVar("Value")


class SideBySide(NamedTuple):
    """A published value beside ours, and a sentence on the difference."""

    measure: str
    published: str
    ours: str
    remark: str


class Series(NamedTuple):
    """A line or some points of a chart. `style` is a matplotlib format, such as "o-"."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: str = "-"


class Chart(NamedTuple):
    """Series on common axes. `log` names the logarithmic ones: "", "x", "y" or "xy"."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: str = ""


@dataclass(frozen=True)
class Replication:
    """One repeated experiment.

    Attributes:
        title: What it asks.
        place: The tables or figures of the paper that it repeats.
        data: What it ran on.
        comparisons: The paper's results beside ours.
        charts: Pictures of our results.
        rows: A table of all our results, with the keys as its columns.
        departures: Each way in which our setup is not the paper's.
    """

    title: str
    place: str
    data: str
    comparisons: Sequence[SideBySide]
    charts: Sequence[Chart] = ()
    rows: Sequence[Mapping[str, Any]] = field(default_factory=list)
    departures: Sequence[str] = ()


def timed(work: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    """Call a function, and count its CPU seconds, which other jobs disturb less than the clock."""
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start
