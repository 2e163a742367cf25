"""Approximations to the limit law, each evaluated exactly as a formula.

Where a formula leaves [0, 1] it is refused, never clipped.
"""

import math

from gmpy2 import mpq

from refimpl._core.errors import Imprecise, InputError
from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import exp, expm1, pi
from refimpl._tuned.arithmetic.gaussian import normal_density

from .distribution import Distribution, OutsideFormula
from .limit import Limit, upper_guess


class Leading(Limit):
    """The paper's boxed result: the lowest mode alone."""

    def cdf(self, square: mpq, prec: int) -> Ball:
        family = self.family(square)
        mode = family.mode(family.level(0, prec + 8))
        return family.weight(mode) * exp(-self.duration.ball(prec + 8) * mode.level.theta())

    def sf(self, square: mpq, prec: int) -> Ball:
        return (1 - self.cdf(square, prec + self._sf_bits(square))).at(prec)

    def pdf(self, square: mpq, prec: int) -> Ball:
        return Distribution.pdf(self, square, prec)


class _Formula(Distribution):
    def __init__(self, duration: Duration) -> None:
        self.duration = duration

    def guess(self, log_alpha: float) -> float:
        return upper_guess(log_alpha, 1, float(self.duration))


def _require_positive(value: Ball, problem: str, k_is_too_small: bool) -> Ball:
    if value.sign() < 0:
        raise OutsideFormula(f"{problem} at this k; use the method limit", k_is_too_small)
    if not value.sign() and not value.is_zero():
        raise Imprecise
    return value


class LargeK(_Formula):
    """exp(-T·√(2/π)·k·e^(-k²/2)), which rises with k only for k > 1."""

    def logcdf(self, square: mpq, prec: int) -> Ball:
        if square <= 1:
            raise OutsideFormula("the method large-k needs k > 1")
        rate = normal_density(square, prec) * Ball.of(4 * square, prec).sqrt()
        return -rate * self.duration.ball(prec)

    def cdf(self, square: mpq, prec: int) -> Ball:
        return exp(self.logcdf(square, prec))

    def sf(self, square: mpq, prec: int) -> Ball:
        return -expm1(self.logcdf(square, prec))

    def pdf(self, square: mpq, prec: int) -> Ball:
        slope: Ball = self.logcdf(square, prec) * (1 - square) / Ball.of(square, prec).sqrt()
        return slope * self.cdf(square, prec)

    def search_range(self) -> tuple[mpq, mpq]:
        return 1 + mpq(1, 2**60), super().search_range()[1]


class SmallK(_Formula):
    """16k/(π²·√(2π))·exp(-(π²/(4k²) - 1/2)·T)."""

    def cdf(self, square: mpq, prec: int) -> Ball:
        pi_squared = pi(prec) ** 2
        prefactor = (Ball.of(128 * square, prec) / pi(prec)).sqrt() / pi_squared
        value = prefactor * exp((mpq(1, 2) - pi_squared / (4 * square)) * self.duration.ball(prec))
        _require_positive(1 - value, "the method small-k gives a cdf above 1", False)
        return value

    def sf(self, square: mpq, prec: int) -> Ball:
        return 1 - self.cdf(square, prec)

    def pdf(self, square: mpq, prec: int) -> Ball:
        slope: Ball = 1 + pi(prec) ** 2 * self.duration.ball(prec) / (2 * square)
        return self.cdf(square, prec) * slope / Ball.of(square, prec).sqrt()

    def guess(self, log_alpha: float) -> float:
        return 1.0


class MillerSiegmund(_Formula):
    """sf = φ(k)·(4/k + 2T·(k - 1/k)). In long windows it falls only past a turning point."""

    def sf(self, square: mpq, prec: int) -> Ball:
        shape: Ball = (self.duration.ball(prec) * (2 * square - 2) + 4) / Ball.of(
            square, prec
        ).sqrt()
        value = shape * normal_density(square, prec)
        _require_positive(value, "the method miller-siegmund gives a negative sf", True)
        _require_positive(1 - value, "the method miller-siegmund gives an sf above 1", True)
        return value

    def cdf(self, square: mpq, prec: int) -> Ball:
        return 1 - self.sf(square, prec)

    def pdf(self, square: mpq, prec: int) -> Ball:
        self.sf(square, prec)
        shape: Ball = self.duration.ball(prec) * (2 * square - 4 - 2 / square) + 4 + 4 / square
        if shape.sign() < 0:
            raise InputError("the method miller-siegmund has a negative density at this k")
        return shape * normal_density(square, prec)

    def search_range(self) -> tuple[mpq, mpq]:
        least, most = super().search_range()
        time = float(self.duration)
        if time <= 1 + math.sqrt(0.5):
            return least, most
        return mpq(1 - 1 / time + math.sqrt(max(0, 2 - 4 / time + 1 / time**2))), most
