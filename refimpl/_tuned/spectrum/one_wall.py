"""Modes on (-∞, k]: the roots of the parabolic cylinder function D_θ(-k).

Up to a positive factor, the solution that is square-integrable at -∞ is

    u = cos(πθ/2)·M(-θ/2, 1/2, z²/2) - √2·z·G·sin(πθ/2)·M((1 - θ)/2, 3/2, z²/2),

with G = Γ(1 + θ/2)/Γ((1 + θ)/2). This form has no poles at the integers.
"""

import math

from gmpy2 import mpq

from refimpl._tuned.arithmetic import elementary as functions
from refimpl._tuned.arithmetic import gaussian
from refimpl._tuned.arithmetic.ball import Ball

from . import kummer
from . import sturm as counting
from .eigenproblem import Family
from .kummer import Point, Sums
from .sturm import Bracket


class OneWall(Family):
    def __init__(self, square: mpq) -> None:
        super().__init__(square, dim=1)

    def sums(self, theta: Point, prec: int) -> Sums:
        prec += 12 + 2 * theta.ceiling().bit_length()
        even = kummer.sums(theta, 1, self.square, prec)
        odd = kummer.sums(theta._replace(anchor=theta.anchor - 1), 3, self.square, prec)
        quarter_turn, offset = functions.pi(prec).shifted(-1), theta.offset(prec)
        cosine, sine = functions.cos(quarter_turn * offset), functions.sin(quarter_turn * offset)
        for _ in range(theta.anchor % 4):
            cosine, sine = -sine, cosine
        half = (offset + theta.anchor).shifted(-1)
        upper, lower = half + 1, half + mpq(1, 2)
        size = functions.exp(functions.log_gamma(upper) - functions.log_gamma(lower))
        size *= Ball.of(2 * self.square, prec).sqrt()
        log_slope = (functions.digamma(upper) - functions.digamma(lower)).shifted(-1)
        even_slope = -quarter_turn * sine
        odd_factor, odd_slope = -size * sine, -size * (quarter_turn * cosine + log_slope * sine)

        def combine(even: Ball, d_even: Ball, odd: Ball, d_odd: Ball) -> tuple[Ball, Ball]:
            slope = cosine * d_even + even_slope * even + odd_factor * d_odd + odd_slope * odd
            return cosine * even + odd_factor * odd, slope

        return Sums(
            *combine(even.value, even.slope, odd.value, odd.slope),
            *combine(even.flux, even.flux_slope, odd.flux + odd.value, odd.flux_slope + odd.slope),
        )

    def free_level(self, index: int) -> int:
        return index

    def curvature(self) -> int:
        # Levels are between 1 and 2 apart, and the sum over them is offset by ψ((1 + θ)/2)/2.
        return 5

    def _levels_below(self, n: int) -> tuple[int, int]:
        """The zeros of He_n below k: those that are not positive, and those in (0, k)."""
        least, most = counting.levels_below(n // 2, 3 if n % 2 else 1, self.square)
        return least + (n + 1) // 2, most + (n + 1) // 2

    def bracket(self, index: int) -> tuple[Bracket, mpq]:
        guess = float(index)
        if self.square < 4 * index + 4:
            # The phase of the mode is about θ/2 + k·√θ/π half-turns.
            reach = math.sqrt(self.square) / math.pi
            guess = max(guess, (math.sqrt(reach * reach + 2 * index + 1) - reach) ** 2)
        return counting.isolate(self._levels_below, index, int(guess), 1), mpq(guess)

    def wall_density(self, prec: int) -> Ball:
        return gaussian.normal_density(self.square, prec)

    def inside(self, prec: int) -> Ball:
        return 1 - self.outside(prec)

    def outside(self, prec: int) -> Ball:
        return gaussian.normal_tail(self.square, prec)

    def levels_within(self, span: float) -> float:
        return 1 + min(span, span / 2 + math.sqrt(float(self.square) * span) / math.pi)
