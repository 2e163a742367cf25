"""The limit law with the variance weight: survival of a stationary Ornstein-Uhlenbeck process.

Two methods, and one dispatcher:

- `by_modes`: cdf = Σ w·e^(-θT). The weights are positive and sum to the mass inside the wall, so
  the modes left out add at most that mass times e^(-θT) at the next eigenvalue.
- `by_contour`: the mass that leaves by time T has the Laplace transform ρ(k)·R(s)/s², with
  R = u'(k)/u(k). It serves short windows, and far walls, where sf is lost in 1 - cdf.
"""

import math
from functools import lru_cache

from gmpy2 import mpc, mpq

from refimpl._core.laws import LawSpec
from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, exp, time_ball
from refimpl._tuned.laplace import contour
from refimpl._tuned.laplace.resolvent import log_derivative
from refimpl._tuned.spectrum import modes
from refimpl._tuned.spectrum.eigenproblem import Eigenproblem

from .costs import modes_are_cheaper
from .distribution import LogConcave


def quantile_guess(log_alpha: float, dim: int, time: float) -> float:
    """k² from -ln cdf ≈ ρ(k)·((k - dim/k)·T + 2/k), iterated from the chi-square mean."""
    k_squared = dim + 2.0
    is_tiny = log_alpha < -30
    log_hazard = log_alpha if is_tiny else math.log(-math.log1p(-0.999 * math.exp(log_alpha)))
    for _ in range(12):
        log_power = dim / 2 * math.log(k_squared / 2) + LN2 - math.lgamma(dim / 2)
        factor = time * (1 - dim / k_squared) + 2 / k_squared
        k_squared = max(dim + 0.5, 2 * (log_power + math.log(factor) - log_hazard))
    return k_squared


def sf_bits(k_squared: mpq, dim: int, time: float) -> int:
    """Roughly -log₂ sf, from Chernoff's bound on the chi-square: the bits that 1 - cdf loses."""
    excess = float(k_squared) / dim
    rate = dim * (excess - 1 - math.log(excess)) / 2 if excess > 1 else 0
    return max(0, int((rate - math.log1p(time)) / LN2))


class Limit(LogConcave):
    def __init__(self, spec: LawSpec) -> None:
        super().__init__(spec)
        self.duration, self.dim, self.one_wall = spec.duration, spec.dim, spec.one_sided
        self.time = float(spec.duration)

    def problem(self, k_squared: mpq) -> Eigenproblem:
        return modes.eigenproblem(k_squared, self.dim, self.one_wall)

    def guess(self, log_alpha: float) -> float:
        if self.one_wall and log_alpha < -1:  # Far out, two walls are crossed twice as often.
            log_alpha += LN2
        return quantile_guess(log_alpha, self.dim, self.time)

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        problem = self.problem(k_squared)
        if self.duration.is_zero():
            return problem.inside(prec)
        if modes_are_cheaper(problem, self.time, prec, prec):
            return self.by_modes(problem, prec)
        return problem.inside(prec) - self.by_contour(problem, prec)

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        problem = self.problem(k_squared)
        if self.duration.is_zero():
            return problem.outside(prec)
        wide = prec + sf_bits(k_squared, self.dim, self.time)
        if modes_are_cheaper(problem, self.time, wide, prec):
            return (1 - self.by_modes(problem, wide)).at(prec)
        return problem.outside(prec) + self.by_contour(problem, prec)

    def pdf(self, k_squared: mpq, prec: int) -> Ball:
        problem = self.problem(k_squared)
        if self.duration.is_zero():
            return problem.wall_density(prec)
        lost = sf_bits(k_squared, self.dim, self.time)
        if self.one_wall:  # The cdf tends to a constant as k → 0, so differences lose k's bits.
            lost += int(1 / k_squared).bit_length()
        if modes_are_cheaper(problem, self.time, 2 * prec + lost, prec, sums=3):
            return super().pdf(k_squared, prec)
        return self.pdf_by_contour(problem, prec)

    def by_modes(self, problem: Eigenproblem, prec: int) -> Ball:
        """The cdf."""
        bracket, guess = problem.bracket(0)
        # e^(-θT) has the relative error of θ times θT.
        wide = prec + int(bracket.high * mpq(self.time)).bit_length() + 6
        time, inside = time_ball(self.duration, wide), problem.inside(32)
        unit = problem.weight_unit(wide)
        total, index, bits = Ball.of(0, prec), 0, wide
        while bits > wide - prec - 2:
            mode = problem.mode(problem.eigenvalue_in(index, bracket, guess, max(bits, 24)))
            total += unit * mode.relative_weight() * exp(-time * mode.eigenvalue.theta())
            index += 1
            bracket, guess = problem.bracket(index)
            rest = inside * exp(-time * bracket.low)
            # Later modes are smaller, and need only the bits that reach the sum.
            bits = min(wide, wide + rest.magnitude() - total.magnitude())
        return total.widened(rest).at(prec)

    def by_contour(self, problem: Eigenproblem, prec: int) -> Ball:
        """The probability of starting inside the wall and reaching it by time T."""
        per_density = _absorbed(problem.k_squared, self.dim, self.one_wall, self.duration, prec)
        return per_density * problem.wall_density(prec)

    def pdf_by_contour(self, problem: Eigenproblem, prec: int) -> Ball:
        """By Riccati's equation for R, the transform of the pdf is ρ(k)·(R/s)²."""

        def transform(s: mpc, bits: int) -> mpc:
            return (log_derivative(s, self.dim, self.one_wall, problem.k_squared, bits) / s) ** 2

        return contour.invert(transform, self.duration, prec) * problem.wall_density(prec)


@lru_cache(maxsize=16)
def _absorbed(k_squared: mpq, dim: int, one_wall: bool, duration: Duration, prec: int) -> Ball:
    """The inverse Laplace transform of R(s)/s². Both tails and their logarithms share it."""

    def transform(s: mpc, bits: int) -> mpc:
        return log_derivative(s, dim, one_wall, k_squared, bits) / (s * s)

    return contour.invert(transform, duration, prec)
