"""The digits that a table of binary numbers is taken to have been printed with."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from refimpl._io.sheet import Binary

_LONG, _LONGEST = 16, 19  # The digits with which a double is written in full.
_SHORT, _SHORT_FLOAT32 = 10, 6  # A long number lies this near a short one once in 10⁵ times.
_WIDENED = 13  # A float32 that has become a double nearly always has as many.
_NOISE_ULPS = 4


def denoised(cell: str) -> str:
    """A short decimal, where a binary number is a few bits off one, or was a float32."""
    try:
        value, digits = float(cell), len(Decimal(cell).as_tuple().digits)
    except (ValueError, ArithmeticError):
        return cell
    if not 1e-30 < abs(value) < 1e30:
        return cell
    short, single = f"{value:.{_SHORT}g}", f"{value:.{_SHORT_FLOAT32}g}"
    is_off = Decimal(short) != Decimal(cell)
    if (
        _LONG <= digits <= _LONGEST
        and is_off
        and abs(float(short) - value) <= _NOISE_ULPS * math.ulp(value)
    ):
        return Binary(short)
    is_widened = isinstance(cell, Binary) and digits >= _WIDENED
    return Binary(single) if is_widened and float(np.float32(single)) == value else cell


def _decimals(number: Decimal) -> int:
    return -int(number.as_tuple().exponent)


class Digits(NamedTuple):
    decimals: int
    significant: int

    @staticmethod
    def of(cells: Iterable[str]) -> "Digits | None":
        """Its most, if most of its entries have as many: the others have lost trailing zeros."""
        numbers = [Decimal(x) for x in cells if isinstance(x, Binary) and Decimal(x).is_finite()]
        if not numbers:
            return None
        places = Counter(map(_decimals, numbers))
        decimals = max(places) if 2 * places[max(places)] > len(numbers) else 0
        return Digits(decimals, max(len(number.as_tuple().digits) for number in numbers))

    def restored(self, cell: str) -> str:
        if not isinstance(cell, Binary) or not (number := Decimal(cell)).is_finite():
            return cell
        places = min(self.decimals, self.significant - 1 - number.adjusted())
        return Binary(f"{number:.{places}f}") if places > _decimals(number) >= 0 else cell

    def __str__(self) -> str:
        shortest = "of a binary number are the fewest that give it"
        return shortest + (f" (padded to {self.decimals} decimals)" if self.decimals > 0 else "")
