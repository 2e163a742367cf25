"""The binary floating-point types of IEEE 754, in which other implementations work."""

import math
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from . import inputs


class FloatType(NamedTuple):
    width: int
    bits: int
    """Of the significand."""
    digits: int
    """So many decimal digits tell any two of its numbers apart."""

    def __str__(self) -> str:
        return f"float{self.width}"

    @staticmethod
    def named(name: object) -> "FloatType":
        types = {str(each): each for each in TYPES}
        return types[inputs.choice(name, "type", list(types))]

    @property
    def overflow_exponent(self) -> int:
        """Every finite number is below 2 to this power."""
        return 1 << (self.width - self.bits - 1)

    @property
    def normal_exponent(self) -> int:
        """The least normal number is 2 to this power."""
        return 2 - self.overflow_exponent

    @property
    def subnormal_exponent(self) -> int:
        return self.normal_exponent + 1 - self.bits

    def nearest(self, value: mpq | str) -> mpfr:
        """With gradual underflow, and overflow to ±∞."""
        with gmpy2.ieee(self.width):
            return mpfr(value)

    def neighbour(self, value: mpfr, side: int) -> mpfr:
        """The next number above, if `side` is 1, or below."""
        if gmpy2.is_infinite(value):
            largest = (mpq(2) ** self.bits - 1) * mpq(2) ** (self.overflow_exponent - self.bits)
            return value if value * side > 0 else self.nearest(-side * largest)
        context = gmpy2.ieee(self.width)
        context.round = gmpy2.RoundUp if side > 0 else gmpy2.RoundDown
        with context:
            return mpfr(mpq(value) + side * mpq(2) ** (self.subnormal_exponent - 1))

    def is_normal(self, value: mpq) -> bool:
        """Whether it rounds to a number with all its bits. 0 does."""
        size = abs(self.nearest(value))
        return not value or mpq(2) ** self.normal_exponent <= size < math.inf


FLOAT32, FLOAT64, FLOAT128 = TYPES = (
    FloatType(32, 24, 9),
    FloatType(64, 53, 17),
    FloatType(128, 113, 36),
)
