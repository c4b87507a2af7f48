"""Numbers with a unit, as LASTZ takes them: `3K` is 3,000 and `10.2M` is 10,200,000."""

import re
from decimal import Decimal

_WITH_UNIT = re.compile(r"([-+]?(?:[0-9]{1,18}\.?[0-9]{0,18}|\.[0-9]{1,18}))([KMG])", re.I | re.A)
_UNITS = {"K": 10**3, "M": 10**6, "G": 10**9}


def without_unit(text: str) -> str:
    """Spell out a number that ends in K, M or G. Any other text is returned as it is."""
    if found := _WITH_UNIT.fullmatch(text):
        return str(round(Decimal(found[1]) * _UNITS[found[2].upper()]))
    return text
