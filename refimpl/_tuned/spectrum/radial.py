"""Radial modes in a ball of radius k: the roots of M(-θ/2, dim/2, k²/2).

Between two walls the even modes are the radial ones in one dimension. The odd ones are z times
the radial ones in three, and their levels are greater by one.
"""

import math

from gmpy2 import mpq, mpz

from refimpl._tuned.arithmetic import gaussian
from refimpl._tuned.arithmetic.ball import Ball

from . import kummer, newton_sums
from . import sturm as counting
from .eigenproblem import Family
from .kummer import Point, Sums
from .sturm import Bracket

_DOUBLE_GROWTH = 36  # Bits of cancellation that still leave a double a useful guess.
_DOUBLED_BITS = 100


class Radial(Family):
    def __init__(self, square: mpq, dim: int) -> None:
        super().__init__(square, dim)
        self._square_as_double = float(square)

    def sums(self, theta: Point, prec: int) -> Sums:
        return kummer.sums(theta, self.dim, self.square, prec)

    def value_and_slope(self, theta: Point, prec: int) -> tuple[Ball, Ball]:
        return newton_sums.value_and_slope(theta, self.dim, self.square, prec)

    def free_level(self, index: int) -> int:
        return 2 * index

    def curvature(self) -> int:
        # Levels are more than max(2, 16/k²) apart and grow quadratically, so S is a short
        # harmonic sum over that gap: below 16·min(1, k²) within the limits on k and ν.
        size = self.square.numerator.bit_length() - self.square.denominator.bit_length() + 1
        return int(4 + min(0, size))

    def bracket(self, index: int) -> tuple[Bracket, mpq]:
        half, gap = mpq(index), 1
        if self.square < 8 * index + 4 * self.dim:
            # The wall squeezes the mode. Use McMahon's Bessel zero and the well's mean potential.
            beta, order = (index + self.dim / 4 + 0.25) * math.pi, (self.dim - 2) ** 2 - 1
            zero = beta - order / (8 * beta) - order * (7 * order - 24) / (384 * beta**3)
            boxed = mpq(zero * zero) / (2 * self.square) + self.square / 24 - mpq(self.dim, 4)
            half, gap = max(half, boxed), max(1, int(mpq(math.pi * zero) / self.square))
        low, high = counting.isolate(
            lambda n: counting.levels_below(n, self.dim, self.square), index, int(half), gap
        )
        return Bracket(2 * low, 2 * high), 2 * half

    def rough(self, anchor: int, offset: float, scale: int) -> tuple[float, float]:
        return self._in_doubles(anchor, offset, scale) or super().rough(anchor, offset, scale)

    def _in_doubles(self, anchor: int, offset: float, scale: int) -> tuple[float, float] | None:
        square = self._square_as_double
        unit = float(self.square * 2**scale) if scale else square
        theta_square = anchor * square + offset * unit
        if square / 2 + math.sqrt(abs(theta_square)) > 0.69 * _DOUBLE_GROWTH:
            return None
        value, slope = kummer.sums_in_doubles(theta_square, self.dim, square)
        return value, slope * unit

    def first_offset(self, anchor: int, offset: float, scale: int, prec: int) -> Ball:
        """One more Newton step, whose slope in doubles spares half of the series."""
        start = super().first_offset(anchor, offset, scale, prec)
        doubles = prec > _DOUBLED_BITS and offset > 1e-9 and self._in_doubles(anchor, offset, scale)
        if not doubles:
            return start
        value = newton_sums.value(Point.at(anchor, start), self.dim, self.square, _DOUBLED_BITS + 8)
        step = mpz(math.ldexp(float(value) / doubles[1], scale - start.exp + 53))
        return Ball((start.man << 53) - step, 8, start.exp - 53, 128)

    def wall_density(self, prec: int) -> Ball:
        return gaussian.chi_density(self.dim, self.square, prec)

    def inside(self, prec: int) -> Ball:
        return gaussian.chi_inside(self.dim, self.square, prec)

    def outside(self, prec: int) -> Ball:
        return gaussian.chi_tail(self.dim, self.square, prec)

    def levels_within(self, span: float) -> float:
        return 1 + min(span / 2, math.sqrt(float(self.square) * (span + self.dim)) / math.pi)
