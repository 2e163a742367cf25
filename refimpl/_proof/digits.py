"""Decide whether a printed number is the correctly rounded value of a request."""

import re
from typing import NamedTuple

from flint import arb, fmpq, fmpz
from gmpy2 import mpq

from refimpl._core.quantities import LawRequest, Request

from .balls import Unproved, precision, rational
from .enclosures import enclose

_PRINTED = re.compile(r"(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?", re.ASCII)
_ATTEMPTS = 4  # Each at twice the precision of the one before.


class Printed(NamedTuple):
    """integer·10^power, where the integer has `digits` digits."""

    integer: fmpz
    power: fmpz
    digits: int

    @staticmethod
    def parse(text: str) -> "Printed":
        match = _PRINTED.fullmatch(text)
        if match is None:
            raise Unproved(f"{text[:40]!r} is not a decimal number")
        sign, whole, fraction, exponent = match.groups("")
        digits = (whole + fraction).lstrip("0")
        power = fmpz(exponent.lstrip("+") or 0) - len(fraction)
        return Printed(fmpz(sign + (digits or "0")), power, len(digits))

    def rounding_interval(self) -> tuple[fmpq, fmpq]:
        """The reals that round to `integer`. Below a power of ten the grid is ten times finer."""
        size = abs(self.integer)
        inward = fmpq(1, 20 if size == fmpz(10) ** (self.digits - 1) else 2)
        low, high = size - inward, size + fmpq(1, 2)
        return (low, high) if self.integer > 0 else (-high, -low)


def _sf_exceeds_alpha(asked: LawRequest, k: fmpq, bits: int) -> bool:
    upper = asked.argument <= mpq(1, 2)
    target = rational(asked.argument if upper else 1 - asked.argument)
    at_k = LawRequest("sf" if upper else "cdf", asked.law, mpq(int(k.p), int(k.q)) ** 2)
    for attempt in range(_ATTEMPTS):
        with precision((bits << attempt) + 64):
            tail = enclose(at_k, bits << attempt)
            if not tail.overlaps(arb(target)):
                return bool((tail > arb(target)) == upper)
    raise Unproved("the tail could not be told from alpha")


def is_correctly_rounded(asked: Request, text: str) -> bool:
    """True is a proof, and so is False. Raises Unproved if neither can be had."""
    printed = Printed.parse(text)
    bits = printed.digits * 10 // 3 + 12
    if printed.integer == 0:
        return asked.quantity != "critical" and bool(enclose(asked, 8).is_zero())
    low, high = printed.rounding_interval()
    if isinstance(asked, LawRequest) and asked.quantity == "critical":
        if printed.integer < 0 or abs(printed.power + printed.digits) > 1000:
            return False
        unit = fmpq(10) ** int(printed.power)
        is_past_low = _sf_exceeds_alpha(asked, low * unit, bits)
        return is_past_low and not _sf_exceeds_alpha(asked, high * unit, bits)
    for attempt in range(_ATTEMPTS):
        ball = enclose(asked, bits << attempt)
        with precision((bits << attempt) + printed.power.bit_length() + 64):
            scaled = ball / arb(10) ** printed.power
            if arb(low) < scaled < arb(high):
                return True
            if scaled < arb(low) or scaled > arb(high):
                return False
    raise Unproved("the value lies on a rounding boundary")
