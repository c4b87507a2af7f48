"""Numbers in words, as the page and its pictures give them."""


def counted(number: int, noun: str) -> str:
    """Return such as `1 gene` or `1,200 genes`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Write a share to a tenth of a percent, without rounding it to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{share:.1%}".replace(".0%", "%")


def bases(length: float) -> str:
    """Write a length in bp, kb or Mb."""
    if length < 1000:
        return f"{length:.0f} bp"
    return f"{length / 1e3:.3g} kb" if length < 999_500 else f"{length / 1e6:.3g} Mb"


def region(start: int, end: int) -> str:
    """Write a span as genome browsers do, counting from 1."""
    return f"{start + 1:,}–{end:,}"
