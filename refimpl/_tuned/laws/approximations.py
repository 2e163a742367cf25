"""Approximations to the limit law, each evaluated exactly as a formula.

Where a formula leaves [0, 1] it is refused, never clipped.
"""

import math

from gmpy2 import mpq

from refimpl._core.errors import Imprecise, InputError
from refimpl._core.laws import LawSpec
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import exp, expm1, pi, time_ball
from refimpl._tuned.arithmetic.gaussian import normal_density

from .distribution import Distribution, LogConcave, OutsideFormula
from .limit import Limit, quantile_guess, sf_bits


class Leading(LogConcave):
    """The paper's boxed result (Eq. 13): the lowest mode alone.

    Its pdf takes ln cdf to be concave, which is not proved for this formula.
    """

    def __init__(self, spec: LawSpec) -> None:
        super().__init__(spec)
        self.limit = Limit(spec)

    def guess(self, log_alpha: float) -> float:
        return self.limit.guess(log_alpha)

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        problem = self.limit.problem(k_squared)
        mode = problem.mode(problem.eigenvalue(0, prec + 8))
        time = time_ball(self.spec.duration, prec + 8)
        return problem.weight(mode) * exp(-time * mode.eigenvalue.theta())

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        lost = sf_bits(k_squared, self.spec.dim, self.limit.time)
        return (1 - self.cdf(k_squared, prec + lost)).at(prec)


class _Formula(Distribution):
    def time(self, prec: int) -> Ball:
        return time_ball(self.spec.duration, prec)

    def guess(self, log_alpha: float) -> float:
        return quantile_guess(log_alpha, 1, float(self.spec.duration))


def _require_positive(value: Ball, problem: str, k_is_too_small: bool) -> Ball:
    if value.sign() < 0:
        raise OutsideFormula(f"{problem} at this k; use the method limit", k_is_too_small)
    if not value.sign() and not value.is_zero():
        raise Imprecise
    return value


class LargeK(_Formula):
    """exp(-T·√(2/π)·k·e^(-k²/2)), which rises with k only for k > 1."""

    def logcdf(self, k_squared: mpq, prec: int) -> Ball:
        if k_squared <= 1:
            raise OutsideFormula("the method large-k needs k > 1")
        rate = normal_density(k_squared, prec) * Ball.of(4 * k_squared, prec).sqrt()
        return -rate * self.time(prec)

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        return exp(self.logcdf(k_squared, prec))

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        return -expm1(self.logcdf(k_squared, prec))

    def pdf(self, k_squared: mpq, prec: int) -> Ball:
        slope: Ball = (
            self.logcdf(k_squared, prec) * (1 - k_squared) / Ball.of(k_squared, prec).sqrt()
        )
        return slope * self.cdf(k_squared, prec)

    def search_range(self) -> tuple[mpq, mpq]:
        return 1 + mpq(1, 2**60), super().search_range()[1]


class SmallK(_Formula):
    """16k/(π²·√(2π))·exp(-(π²/(4k²) - 1/2)·T)."""

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        pi_squared = pi(prec) ** 2
        prefactor = (Ball.of(128 * k_squared, prec) / pi(prec)).sqrt() / pi_squared
        value = prefactor * exp((mpq(1, 2) - pi_squared / (4 * k_squared)) * self.time(prec))
        _require_positive(1 - value, "the method small-k gives a cdf above 1", False)
        return value

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        return 1 - self.cdf(k_squared, prec)

    def pdf(self, k_squared: mpq, prec: int) -> Ball:
        slope: Ball = 1 + pi(prec) ** 2 * self.time(prec) / (2 * k_squared)
        return self.cdf(k_squared, prec) * slope / Ball.of(k_squared, prec).sqrt()

    def guess(self, log_alpha: float) -> float:
        return 1.0


class MillerSiegmund(_Formula):
    """sf = ρ(k)·(4/k + 2T·(k - 1/k)), with ρ the standard normal density.

    In long windows it falls only past a turning point.
    """

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        shape: Ball = (self.time(prec) * (2 * k_squared - 2) + 4) / Ball.of(k_squared, prec).sqrt()
        value = shape * normal_density(k_squared, prec)
        _require_positive(value, "the method miller-siegmund gives a negative sf", True)
        _require_positive(1 - value, "the method miller-siegmund gives an sf above 1", True)
        return value

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        return 1 - self.sf(k_squared, prec)

    def pdf(self, k_squared: mpq, prec: int) -> Ball:
        self.sf(k_squared, prec)
        shape: Ball = self.time(prec) * (2 * k_squared - 4 - 2 / k_squared) + 4 + 4 / k_squared
        if shape.sign() < 0:
            raise InputError("the method miller-siegmund has a negative density at this k")
        return shape * normal_density(k_squared, prec)

    def search_range(self) -> tuple[mpq, mpq]:
        least, most = super().search_range()
        time = float(self.spec.duration)
        if time <= 1 + math.sqrt(0.5):
            return least, most
        # The larger k² at which the density changes sign.
        return mpq(1 - 1 / time + math.sqrt(max(0, 2 - 4 / time + 1 / time**2))), most
