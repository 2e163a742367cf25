"""Ball (midpoint-radius) arithmetic: numbers that carry their own error bound.

A ball is (man ± rad)·2^exp, on gmpy2 integers. The exponent is unbounded, because a cdf can be
exp(-1e72), which MPFR cannot hold. Each ball knows its precision: there is no global state.
docs/architecture.md says why these are not Arb's balls.
"""

from __future__ import annotations

import math
from typing import TypeAlias

from gmpy2 import is_square, isqrt, mpq, mpz

from refimpl._core.errors import Imprecise

Operand: TypeAlias = "Ball | mpq | mpz | int"

_RADIUS_BITS = 30  # A longer radius means that the centre's last bits are noise.
_SHORT_SHIFT = 256  # Bits past the precision up to which a sum is cheaper to form exactly.
ZERO, ONE = mpz(0), mpz(1)
EXACT = 1 << 60  # The accuracy of a ball with no radius.


class Ball:
    __slots__ = ("exp", "man", "prec", "rad")

    def __init__(self, man: mpz, rad: mpz, exp: int, prec: int) -> None:
        drop = man.bit_length() - prec
        noise = rad.bit_length() - _RADIUS_BITS
        if noise > drop:
            drop = noise
        if drop > 0:
            man >>= drop
            rad = (rad >> drop) + 2
            exp += drop
        self.man = man
        self.rad = rad
        self.exp: int = exp
        self.prec: int = prec

    @staticmethod
    def of(value: mpq | mpz | int, prec: int) -> Ball:
        top, bottom = mpz(value.numerator), value.denominator
        if bottom & (bottom - 1) == 0:
            return Ball(top, ZERO, 1 - bottom.bit_length(), prec)
        shift = max(0, prec + bottom.bit_length() - top.bit_length() + 2)
        return Ball((top << shift) // bottom, ONE, -shift, prec)

    @staticmethod
    def around_zero(log2_radius: int, prec: int) -> Ball:
        return Ball(ZERO, ONE, log2_radius, prec)

    def __repr__(self) -> str:
        return f"Ball(({self.man} ± {self.rad})·2^{self.exp})"

    def __float__(self) -> float:
        drop = max(0, self.man.bit_length() - 60)
        return math.ldexp(int(self.man >> drop), max(-2000, min(self.exp + drop, 960)))

    def is_zero(self) -> bool:
        return not self.man and not self.rad

    def sign(self) -> int:
        """+1 or -1 if all of the ball has that sign, else 0."""
        return 1 if self.man > self.rad else -1 if -self.man > self.rad else 0

    def compare(self, whole: int) -> int:
        """The sign of x - whole."""
        if self.exp >= 0 or self.exp < -1 << 24:
            return (self - whole).sign()
        gap = self.man - (mpz(whole) << -self.exp)
        return 1 if gap > self.rad else -1 if -gap > self.rad else 0

    def magnitude(self) -> int:
        """An m with |x| < 2^m throughout the ball."""
        size = abs(self.man) + self.rad
        return int(size.bit_length() + self.exp) if size else -EXACT

    def accuracy(self) -> int:
        """A b such that the radius is at most 2^-b of the centre."""
        if not self.rad:
            return EXACT
        return int(self.man.bit_length() - self.rad.bit_length() - 1)

    def centre(self) -> mpq:
        return self.man * mpq(2) ** self.exp

    def lower(self) -> Ball:
        return Ball(self.man - self.rad, ZERO, self.exp, self.prec + _RADIUS_BITS + 2)

    def upper(self) -> Ball:
        return Ball(self.man + self.rad, ZERO, self.exp, self.prec + _RADIUS_BITS + 2)

    def at(self, prec: int) -> Ball:
        return Ball(self.man, self.rad, self.exp, prec)

    def shifted(self, power: int) -> Ball:
        """Times 2^power."""
        return Ball(self.man, self.rad, self.exp + power, self.prec)

    def widened(self, error: Ball) -> Ball:
        """With the largest |value| in `error` added to the radius."""
        return self._plus(ZERO, abs(error.man) + error.rad, error.exp, self.prec)

    def widened_by(self, log2_error: int) -> Ball:
        gap = log2_error - self.exp
        if not self.rad or gap > self.prec:
            return self + Ball.around_zero(log2_error, self.prec)
        return Ball(self.man, self.rad + (1 << max(0, gap)), self.exp, self.prec)

    def blurred(self, bits: int) -> Ball:
        """With a relative error of 2^-bits added."""
        return self.widened(self.shifted(-bits))

    def hull(self, other: Ball) -> Ball:
        return (self + other).shifted(-1).widened((self - other).shifted(-1))

    def _lift(self, other: Operand) -> Ball:
        return other if isinstance(other, Ball) else Ball.of(other, self.prec)

    def _aligned(self, exp: int) -> tuple[mpz, mpz]:
        gap = self.exp - exp
        if gap >= 0:
            return self.man << gap, self.rad << gap
        if -gap > self.prec + _RADIUS_BITS + 2:
            return ZERO, ONE
        return self.man >> -gap, (self.rad >> -gap) + 2

    def _plus(self, man: mpz, rad: mpz, exp: int, prec: int) -> Ball:
        """The sum with (man ± rad)·2^exp. As the innermost loop, it builds one ball only."""
        if self.prec > prec:
            prec = self.prec
        if not (man or rad):
            return Ball(self.man, self.rad, self.exp, prec)
        if not (self.man or self.rad):
            return Ball(man, rad, exp, prec)
        gap = self.exp - exp
        if 0 <= gap <= prec + _SHORT_SHIFT:
            return Ball((self.man << gap) + man, (self.rad << gap) + rad, exp, prec)
        if 0 < -gap <= prec + _SHORT_SHIFT:
            return Ball(self.man + (man << -gap), self.rad + (rad << -gap), self.exp, prec)
        return self._plus_distant(Ball(man, rad, exp, prec))

    def _plus_distant(self, other: Ball) -> Ball:
        """For exponents too far apart to align exactly."""
        top = max(self.magnitude(), other.magnitude())
        exp = max(min(self.exp, other.exp), top - other.prec - 4)
        man, rad = self._aligned(exp)
        other_man, other_rad = other._aligned(exp)
        return Ball(man + other_man, rad + other_rad, exp, other.prec)

    def __add__(self, other: Operand) -> Ball:
        other = self._lift(other)
        return self._plus(other.man, other.rad, other.exp, other.prec)

    __radd__ = __add__

    def __neg__(self) -> Ball:
        return Ball(-self.man, self.rad, self.exp, self.prec)

    def __abs__(self) -> Ball:
        return Ball(abs(self.man), self.rad, self.exp, self.prec)

    def __sub__(self, other: Operand) -> Ball:
        other = self._lift(other)
        return self._plus(-other.man, other.rad, other.exp, other.prec)

    def __rsub__(self, other: Operand) -> Ball:
        return -self + other

    def __mul__(self, other: Operand) -> Ball:
        if type(other) is int:
            return Ball(self.man * other, self.rad * abs(other), self.exp, self.prec)
        other = self._lift(other)
        rad = abs(self.man) * other.rad + (abs(other.man) + other.rad) * self.rad
        return Ball(self.man * other.man, rad, self.exp + other.exp, max(self.prec, other.prec))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Ball:
        other = self._lift(other)
        least = abs(other.man) - other.rad
        if least <= 0:
            raise Imprecise
        if self.is_zero():
            return self
        prec = max(self.prec, other.prec)
        shift = max(0, prec + 2 + other.man.bit_length() - (abs(self.man) + self.rad).bit_length())
        man = (self.man << shift) // other.man
        rad = ((self.rad << shift) + (abs(man) + 1) * other.rad) // least + 2
        return Ball(man, rad, self.exp - other.exp - shift, prec)

    def __rtruediv__(self, other: Operand) -> Ball:
        return self._lift(other) / self

    def __pow__(self, power: int) -> Ball:
        if power == 0:
            return Ball.of(1, self.prec)
        if power == 1:
            return self
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def sqrt(self) -> Ball:
        if self.is_zero():
            return self
        if self.sign() <= 0:
            raise Imprecise
        shift = 2 * self.prec + 4 - self.man.bit_length()
        shift += (self.exp - shift) % 2
        root = isqrt(self.man << shift)
        # |√x - √m| = |x - m| / (√x + √m) ≤ rad / √m.
        return Ball(root, (self.rad << shift) // root + 2, (self.exp - shift) // 2, self.prec)


class ExactBall(Ball):
    """A rational known exactly, which can therefore be rounded even at a tie."""

    __slots__ = ("value",)

    def __init__(self, value: mpq, prec: int) -> None:
        ball = Ball.of(value, prec)
        super().__init__(ball.man, ball.rad, ball.exp, prec)
        self.value: mpq = value


def rational_root(square: mpq) -> mpq | None:
    """√square, if that is rational."""
    top, bottom = square.numerator, square.denominator
    return mpq(isqrt(top), isqrt(bottom)) if is_square(top) and is_square(bottom) else None


def signed_root(signed_square: mpq, prec: int) -> Ball:
    """The k with k·|k| = signed_square, as an ExactBall if it is rational."""
    sign, root = -1 if signed_square < 0 else 1, rational_root(abs(signed_square))
    if root is None:
        return Ball.of(abs(signed_square), prec).sqrt() * sign
    return ExactBall(sign * root, prec)


def complement(probability: Ball) -> Ball:
    """1 - probability, which is exact if that is."""
    if isinstance(probability, ExactBall):
        return ExactBall(1 - probability.value, probability.prec)
    return 1 - probability
