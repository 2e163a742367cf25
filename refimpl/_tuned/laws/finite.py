"""The finite-sample law as a distribution: its tails, its atoms, and the choice of arithmetic."""

import math

from gmpy2 import mpq

from refimpl._core import limits
from refimpl._core.errors import InputError
from refimpl._tuned.arithmetic.ball import Ball, ExactBall
from refimpl._tuned.arithmetic.precision import GUARD_BITS, require_affordable
from refimpl._tuned.crossing import band as bands
from refimpl._tuned.crossing import floats, integers
from refimpl._tuned.crossing.band import Setting
from refimpl._tuned.crossing.chernoff import log2_pvalue_bound

from .distribution import Distribution

_SMALL_SAMPLE = 24  # Up to here integers are as quick as floats.


class Finite(Distribution):
    k_range = limits.K_FINITE
    spare_bits = GUARD_BITS - 3

    def __init__(self, setting: Setting, limit: Distribution) -> None:
        self.setting, self.limit, self.one_wall = setting, limit, limit.one_wall

    def guess(self, log_alpha: float) -> float:
        return self.limit.guess(log_alpha)

    def cdf(self, square: mpq, prec: int) -> Ball:
        return self._tail(square, prec, upper=False, strict=False)

    def sf(self, square: mpq, prec: int) -> Ball:
        return self._tail(square, prec, upper=True, strict=False)

    def pvalue(self, square: mpq, prec: int) -> Ball:
        return self._tail(square, prec, upper=True, strict=True)

    def pdf(self, square: mpq, prec: int) -> Ball:
        raise InputError("pdf is not offered with the method finite: that law has atoms")

    def atom_near(self, square: mpq, low: mpq, high: mpq) -> mpq | None:
        """Atoms are the values that K takes when the supremum is at an end of a window."""
        setting, atoms = self.setting, []
        for end in {end for windows in setting.sides() for window in windows for end in window}:
            if 0 < end < 1:
                above = min(bands.first_excess(setting, end, square, True), setting.n + 1)
                for count in (above - 1, above):
                    if setting.n * end < count <= setting.n:
                        atoms.append((count - setting.n * end) ** 2 / setting.variance(end))
        inside = (atom for atom in atoms if low <= atom <= high)
        return min(inside, key=lambda atom: abs(atom - square), default=None)

    def sf_depth(self, square: mpq) -> int:
        """A guess at the bits by which sf is below 1."""
        bound = log2_pvalue_bound(self.setting, square)
        return int(min(-bound, 1e12) + math.log2(self.setting.n) / 2 + 6)

    def seconds(self, square: mpq, bits: int, depth: int) -> float:
        """The rough cost of `bits` relative bits of a tail as small as 2^-depth."""
        n = self.setting.n
        if floats.sufficient_kinds(n, bits, bits + depth):
            return floats.seconds(n, bits + depth)
        width: float = min(n, 2 * bands.fence_width(n, bits + depth))
        if self.setting.alternative == "two-sided" and square * n < width**2:
            width = min(width, 2 + math.sqrt(square * n) * (1 if self.setting.weighted else 2))
        return integers.seconds(n, width, bits + depth)

    def _tail(self, square: mpq, prec: int, upper: bool, strict: bool) -> Ball:
        setting, bits = self.setting, prec - self.spare_bits
        if not bands.can_fail(setting, square, strict):
            return ExactBall(mpq(not upper), prec)
        depth = self.sf_depth(square) if upper else 8
        while True:
            require_affordable(self.seconds(square, bits, depth), "the finite-sample law")
            absolute = bits + depth + 4
            band = bands.build(setting, square, strict, absolute)
            if band.is_empty():
                return ExactBall(mpq(upper), prec)
            kinds = floats.sufficient_kinds(setting.n, bits, absolute)
            if kinds and setting.n > _SMALL_SAMPLE:
                value = floats.both_tails(band, kinds, absolute)[upper]
            else:
                stays = integers.stays_inside(band, absolute)
                value = 1 - stays if upper else stays
            value = value.widened(Ball.around_zero(-absolute, prec))  # The band is rounded.
            if value.magnitude() > -depth:
                return self._snapped(value, square, strict)
            depth = 2 - value.magnitude() if value.sign() else 2 * depth + bits

    def _snapped(self, value: Ball, square: mpq, strict: bool) -> Ball:
        """With rational bounds the probability is a known multiple, so it can be had exactly."""
        n = self.setting.n
        common, rational = bands.denominator(self.setting, square, strict)
        if not rational or n * math.log2(n * common) + 2 > value.accuracy() - value.magnitude():
            return value
        bottom = (n * common) ** n
        return ExactBall(mpq(round(value.centre() * bottom), bottom), value.prec)
