"""Option values: numbers in a range, and LASTZ's `400,30`, `-10..10`, seeds and bare options."""

from typing import Any, ClassVar

import click

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.numbers import without_unit
from spliceweave.seeding.pattern import Seed


class Number(click.ParamType):
    """A number in a range, which is a whole number if `low` is one. `3K` is 3,000."""

    def __init__(self, low: float, high: float = 10**9) -> None:
        self.low, self.high = low, high
        self.name = "n" if isinstance(low, int) else "x"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        kind: click.ParamType = click.INT if isinstance(self.low, int) else click.FLOAT
        number = kind.convert(without_unit(value) if isinstance(value, str) else value, param, ctx)
        if not self.low <= number <= self.high:
            self.fail(f"{value} is not from {self.low:,.15g} to {self.high:,.15g}.", param, ctx)
        return number


class Numbers(click.ParamType):
    """One or two numbers of a kind, such as `400,30`. `name` spells them out for messages."""

    def __init__(self, name: str, kind: Number, fewest: int = 2) -> None:
        self.name, self.kind, self.fewest = name, kind, fewest
        self.separator = ".." if ".." in name else ","

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parts = value.split(self.separator)
        if not self.fewest <= len(parts) <= 2:
            self.fail(f"{value!r} is not of the form {self.name}.", param, ctx)
        numbers = tuple(self.kind.convert(part, param, ctx) for part in parts)
        if self.separator == ".." and numbers[0] > numbers[-1]:
            self.fail(f"{value!r} runs backwards.", param, ctx)
        return numbers


class SeedPattern(click.ParamType):
    """A seed's name or pattern."""

    name = "seed"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Seed:
        try:
            return value if isinstance(value, Seed) else Seed.parse(value)
        except SpliceweaveError as error:
            self.fail(str(error), param, ctx)


class BareOptionCommand(click.Command):
    """A command in which a bare `--chain` has a value of its own and never takes a file for one."""

    BARE: ClassVar = {"--chain": "0,0", "--transition": "1"}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for at, (arg, after) in enumerate(zip(args, [*args[1:], ""], strict=False)):
            if arg in self.BARE and not after.replace(",", "").isdecimal():
                args[at] = f"{arg}={self.BARE[arg]}"
        return super().parse_args(ctx, args)
