"""The normal and chi laws, with relative accuracy in both tails.

Each takes the *square* of its argument: callers have that as an exact rational. MPFR's own
functions serve where they can, but they underflow for the tails that we need.
"""

import math

from gmpy2 import mpq

from .ball import Ball, ExactBall
from .elementary import LN2, erfc, exp, pi


def normal_density(x_squared: mpq, prec: int) -> Ball:
    exponent = Ball.of(-x_squared / 2, prec + int(x_squared).bit_length())
    return exp(exponent).at(prec) / pi(prec).shifted(1).sqrt()


def normal_tail(x_squared: mpq, prec: int) -> Ball:
    """P(Z > x) for x ≥ 0."""
    if x_squared < 2 * LN2 * (prec + 10):
        return erfc(Ball.of(x_squared / 2, prec + 20).sqrt()).shifted(-1).at(prec)
    # The asymptotic series alternates, and its error is below the first term left out.
    total, term, n = Ball.of(0, prec), Ball.of(1, prec), 1
    while term.magnitude() > -prec:
        total += term
        term *= -n / x_squared
        n += 2
    return total.widened(term) * normal_density(x_squared, prec) / Ball.of(x_squared, prec).sqrt()


def normal_sf(signed_square: mpq, prec: int) -> Ball:
    """P(Z > x) for any x, given x·|x|."""
    if not signed_square:
        return ExactBall(mpq(1, 2), prec)
    tail = normal_tail(abs(signed_square), prec)
    return tail if signed_square > 0 else 1 - tail


def chi_density(dim: int, x_squared: mpq, prec: int) -> Ball:
    """The density of the norm of `dim` independent standard normals."""
    power = Ball.of(x_squared, prec).sqrt() ** (dim - 1) / math.prod(range(dim - 2, 0, -2))
    constant = Ball.of(2, prec) if dim % 2 else pi(prec).shifted(1).sqrt()
    return normal_density(x_squared, prec) * constant * power


def chi_tail(dim: int, x_squared: mpq, prec: int) -> Ball:
    """P(norm > x), as a finite sum of positive terms."""
    parity = dim % 2
    total = normal_tail(x_squared, prec).shifted(1) if parity else Ball.of(0, prec)
    if dim > 1:
        # Two more dimensions add the density in d + 2 dimensions, over x.
        term = chi_density(parity + 2, x_squared, prec) / Ball.of(x_squared, prec).sqrt()
        for lower_dim in range(parity + 2, dim + 1, 2):
            total += term
            term *= x_squared / lower_dim
    return total


def chi_inside(dim: int, x_squared: mpq, prec: int) -> Ball:
    """P(norm ≤ x)."""
    if x_squared * 2**20 > dim:
        # The subtraction loses about (dim/2)·log₂(dim/x²) bits.
        lost = dim * max(0, int(dim / x_squared).bit_length()) // 2
        return (1 - chi_tail(dim, x_squared, prec + lost + 8)).at(prec)
    # The series of the lower incomplete gamma function. Its terms more than halve.
    total, term, divisor = Ball.of(0, prec), Ball.of(1, prec), dim
    while term.magnitude() > -prec:
        total += term
        divisor += 2
        term *= x_squared / divisor
    first = chi_density(dim, x_squared, prec) * Ball.of(x_squared, prec).sqrt() / dim
    return total.widened(term.shifted(1)) * first
