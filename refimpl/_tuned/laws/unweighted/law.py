"""The limit laws of the unweighted bridge: on [a, b] (`flat`), or outside (a, b) (`tails`)."""

import math

from gmpy2 import mpq

from refimpl._tuned.arithmetic import gaussian
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, log2
from refimpl._tuned.arithmetic.precision import product_seconds, require_affordable
from refimpl._tuned.laws.distribution import Distribution

from . import cosines as flat_modes
from . import images as flat_images

_HALF = mpq(1, 2)


class Unweighted(Distribution):
    def __init__(self, a: mpq, b: mpq, tails: bool, one_wall: bool) -> None:
        if tails and (a == 0 or b == 1 or a == b):
            a, b = (b, mpq(1)) if a == 0 else (mpq(0), a) if b == 1 else (mpq(0), mpq(1))
            tails = False
        self.a, self.b, self.tails, self.one_wall = a, b, tails, one_wall
        nearest = (min(a, _HALF), max(b, _HALF)) if tails else (min(max(a, _HALF), b),)
        self.peak_variance = max(u * (1 - u) for u in nearest)

    def guess(self, log_alpha: float) -> float:
        return max(1e-300, float(self.peak_variance)) * (
            2 * LN2 * (not self.one_wall) - 2 * log_alpha + 0.1
        )

    def cdf(self, square: mpq, prec: int) -> Ball:
        if self.a == self.b:
            inside = gaussian.chi_inside(1, square / self.peak_variance, prec)
            return (inside + 1) / 2 if self.one_wall else inside
        if (alone := self._one_tail_alone(square, prec)) is not None:
            return alone.cdf(square, prec).blurred(prec)
        wide = prec + max(0, int(-log2(square / self.peak_variance)))
        if not self.one_wall:
            # The images cancel down to the decay of the lowest mode.
            wide += int(self._killed_variance() / square * mpq(math.pi**2 / 8 / LN2))
            if self._modes_are_cheaper(square, prec, wide, wide):
                return self.by_modes(square, prec)
        return (1 - self.by_images(square, wide).at(wide)).at(prec)

    def sf(self, square: mpq, prec: int) -> Ball:
        z2 = square / self.peak_variance
        if self.a == self.b:
            return gaussian.normal_tail(z2, prec) * (1 if self.one_wall else 2)
        # sf is at least the normal tail where the variance is greatest: e^(-z²/2)/(3·(z + 1)).
        floor, bits = z2 / 2, prec + int(z2).bit_length() // 2 + 4
        wide = bits + int(floor * mpq(1 / LN2))
        if (alone := self._one_tail_alone(square, wide)) is not None:
            return alone.sf(square, prec).blurred(prec)
        if not self.one_wall and self._modes_are_cheaper(square, wide, wide, prec):
            return (1 - self.by_modes(square, wide)).at(prec)
        return self.by_images(square, bits, floor).at(prec)

    def by_modes(self, square: mpq, prec: int) -> Ball:
        """The cdf."""
        series = flat_modes.tails_cdf if self.tails else flat_modes.window_cdf
        return series(self.a, self.b, square, prec + 8)

    def by_images(self, square: mpq, bits: int, floor: mpq = 0) -> Ball:
        """sf, within 2^-bits·e^-floor."""
        return flat_images.exceedance(
            self.a, self.b, self.tails, self.one_wall, square, mpq(floor), bits + 8
        )

    def _one_tail_alone(self, square: mpq, bits: int) -> "Unweighted | None":
        """The law of one tail, if the other is so short that it lowers the cdf by under 2^-bits.

        Given |y(b)| ≤ k, the bridge leaves the band on [0, a] with probability at most
        2·exp(-k²·(1 - a/b)²/(2a)). The upper tail is its mirror image.
        """
        if self.tails and not self.one_wall:
            for short, start in ((self.a, self.b), (1 - self.b, 1 - self.a)):
                if square * (1 - short / start) ** 2 > 2 * short * (bits + 1):
                    return Unweighted(start, mpq(1), tails=False, one_wall=False)
        return None

    def _stretches(self) -> tuple[mpq, ...]:
        return (self.a, 1 - self.b) if self.tails else (self.b - self.a,)

    def _killed_variance(self) -> mpq:
        return sum(self._stretches())

    def _modes_are_cheaper(self, square: mpq, mode_bits: int, depth: int, image_bits: int) -> bool:
        """The one place where the method is chosen. Refuses if neither is affordable."""
        mode_bits, image_bits = min(mode_bits, 10**9), min(image_bits, 10**9)
        counts = [flat_modes.count(square, u, mode_bits) for u in self._stretches()]
        terms = 2 * mode_bits + 10 * max(counts)
        by_modes = max(counts) * terms * 6 * product_seconds(terms) + math.prod(counts) * 2e-5
        images = math.prod(2 * flat_images.reach(square, u, mpq(depth)) for u in self._stretches())
        by_images = images * (1e-3 + 8 * image_bits * product_seconds(2 * image_bits))
        require_affordable(min(by_modes, by_images), "this law")
        return by_modes <= by_images
