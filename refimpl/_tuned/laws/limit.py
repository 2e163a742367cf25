"""The limit law with the variance weight: survival of a stationary Ornstein-Uhlenbeck process.

Two methods, and one dispatcher:

- `by_modes`: cdf = Σ w·e^(-θT). The weights are positive and sum to the mass inside the wall, so
  the modes left out add at most that mass times e^(-θT) at the next level.
- `by_contour`: the mass that leaves by time T has the Laplace transform ρ(k)·R(s)/s², with
  R = u'(k)/u(k). It serves short windows, and far walls, where sf is lost in 1 - cdf.
"""

import math
from functools import lru_cache

from gmpy2 import mpc, mpq

from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, exp
from refimpl._tuned.arithmetic.precision import product_seconds, require_affordable
from refimpl._tuned.laplace import contour
from refimpl._tuned.laplace.resolvent import log_derivative
from refimpl._tuned.spectrum import modes
from refimpl._tuned.spectrum.eigenproblem import Family
from refimpl._tuned.spectrum.one_wall import OneWall

from .distribution import Distribution


def upper_guess(log_alpha: float, dim: int, time: float) -> float:
    """k² from sf ≈ ρ(k)·(k·T + 2/k), started at the chi-square mean."""
    square = dim + 2.0
    hazard = log_alpha if log_alpha < -30 else math.log(-math.log1p(-0.999 * math.exp(log_alpha)))
    for _ in range(12):
        log_density = dim / 2 * math.log(square / 2) + LN2 - math.lgamma(dim / 2)
        spread = time * (1 - dim / square) + 2 / square
        square = max(dim + 0.5, 2 * (log_density + math.log(spread) - hazard))
    return square


class Limit(Distribution):
    def __init__(self, duration: Duration, dim: int, one_wall: bool) -> None:
        self.duration, self.dim, self.one_wall = duration, dim, one_wall
        self.time = float(duration)

    def family(self, square: mpq) -> Family:
        return modes.family(square, self.dim, self.one_wall)

    def guess(self, log_alpha: float) -> float:
        return upper_guess(log_alpha + self.one_wall * LN2 * (log_alpha < -1), self.dim, self.time)

    def cdf(self, square: mpq, prec: int) -> Ball:
        family = self.family(square)
        if self.duration.is_zero():
            return family.inside(prec)
        if modes_are_cheaper(family, self.time, prec, prec):
            return self.by_modes(family, prec)
        return family.inside(prec) - self.by_contour(family, prec)

    def sf(self, square: mpq, prec: int) -> Ball:
        family = self.family(square)
        if self.duration.is_zero():
            return family.outside(prec)
        wide = prec + self._sf_bits(square)
        if modes_are_cheaper(family, self.time, wide, prec):
            return (1 - self.by_modes(family, wide)).at(prec)
        return family.outside(prec) + self.by_contour(family, prec)

    def pdf(self, square: mpq, prec: int) -> Ball:
        family = self.family(square)
        if self.duration.is_zero():
            return family.wall_density(prec)
        # With one wall the cdf tends to a constant as k → 0, and differences lose the bits of k.
        lost = self._sf_bits(square) + self.one_wall * int(1 / square).bit_length()
        if modes_are_cheaper(family, self.time, 2 * prec + lost, prec, sums=3):
            return super().pdf(square, prec)
        return self.pdf_by_contour(family, prec)

    def _sf_bits(self, square: mpq) -> int:
        """Roughly -log₂ sf: the bits that 1 - cdf loses."""
        excess = float(square) / self.dim
        rate = self.dim * (excess - 1 - math.log(excess)) / 2 if excess > 1 else 0
        return max(0, int((rate - math.log1p(self.time)) / LN2))

    def by_modes(self, family: Family, prec: int) -> Ball:
        """The cdf."""
        bracket, guess = family.bracket(0)
        wide = prec + int(bracket.high * mpq(self.time)).bit_length() + 6
        time, inside = self.duration.ball(wide), family.inside(32)
        unit = family.weight_unit(wide)
        total, index, bits = Ball.of(0, prec), 0, wide
        while bits > wide - prec - 2:
            mode = family.mode(family.level_in(index, bracket, guess, max(bits, 24)))
            total += unit * mode.share() * exp(-time * mode.level.theta())
            index += 1
            bracket, guess = family.bracket(index)
            rest = inside * exp(-time * bracket.low)
            # Later modes are smaller, and need only the bits that reach the sum.
            bits = min(wide, wide + rest.magnitude() - total.magnitude())
        return total.widened(rest).at(prec)

    def by_contour(self, family: Family, prec: int) -> Ball:
        """The probability of starting inside the wall and reaching it by time T."""
        flow = _flow(family.square, self.dim, self.one_wall, self.duration, prec)
        return flow * family.wall_density(prec)

    def pdf_by_contour(self, family: Family, prec: int) -> Ball:
        """By Riccati's equation for R, the transform of the pdf is ρ(k)·(R/s)²."""

        def transform(s: mpc, bits: int) -> mpc:
            return (log_derivative(s, self.dim, self.one_wall, family.square, bits) / s) ** 2

        return contour.invert(transform, self.duration, prec) * family.wall_density(prec)


@lru_cache(maxsize=16)
def _flow(square: mpq, dim: int, one_wall: bool, duration: Duration, prec: int) -> Ball:
    """The original of R(s)/s². Both tails and their logarithms at one point need the same one."""
    return contour.invert(
        lambda s, bits: log_derivative(s, dim, one_wall, square, bits) / (s * s), duration, prec
    )


def mode_seconds(square: mpq, span: float, prec: int) -> float:
    """The rough cost of one mode, `span` above the lowest."""
    terms = prec / 3 + 1.5 * float(square) + 2 * math.sqrt(span * float(square))
    return 2e-4 + 8 * terms * (product_seconds(prec) + 2e-7 + terms * 1e-10)


def modes_are_cheaper(
    family: Family, time: float, mode_prec: int, contour_prec: int, sums: int = 1
) -> bool:
    """The one place where the method is chosen. Refuses if neither is affordable.

    `sums` is how many sums over the modes stand against one contour.
    """
    span, square = mode_prec * LN2 / time, float(family.square)
    one_mode = mode_seconds(family.square, span, mode_prec)
    # The work at one node, in terms of Kummer's series.
    terms = 9.0 * contour_prec + 400
    if isinstance(family, OneWall):
        # It always takes the Taylor series of the layer, which is longest when the wall is near.
        terms *= min(3, 1 + time) if square < 2 * contour_prec else 1
        # Its modes need two series, and Γ, which is slow.
        one_mode += one_mode + (6 + (mode_prec / 200) ** 2) * mode_seconds(mpq(1), 0, mode_prec)
    else:
        terms = min(terms, 90 + contour_prec / 4 + 2 * math.sqrt(square * (span + square)))
    by_modes = sums * family.levels_within(span) * one_mode
    by_contour = contour.nodes_for(contour_prec) * terms * 10 * product_seconds(2 * contour_prec)
    # The contour gives 1 - cdf, so it cannot see a cdf of e^(-θ₀T) when that is tiny.
    if by_contour < by_modes and family.bracket(0)[1] * mpq(time) > contour_prec:
        by_contour = math.inf
    require_affordable(min(by_modes, by_contour), "this law")
    return by_modes <= by_contour
