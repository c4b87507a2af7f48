"""The one error type that bad input may raise."""

from os import PathLike


class SpliceweaveError(Exception):
    """A fault that the user can mend. It is shown as a message, never as a traceback.

    Args:
        problem: What came, and what was expected.
        remedy: What to try.
        path: The file at fault, if any.
        line: The line in that file, counted from 1.
    """

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        path: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(problem, remedy, path, line)
        self.problem, self.remedy, self.path, self.line = problem, remedy, path, line

    def __str__(self) -> str:
        place = [] if self.path is None else [str(self.path)]
        if self.line is not None:
            place.append(f"line {self.line}")
        prefix = ", ".join(place) + ": " if place else ""
        return f"{prefix}{self.problem.rstrip('.')}. {self.remedy}".rstrip()
