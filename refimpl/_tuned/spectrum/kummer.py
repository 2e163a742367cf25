"""Kummer's series u = M(-θ/2, dim/2, z²/2) and its derivatives, in fixed point.

Term m + 1 is term m times (2m - θ)·z² / (2·(2m + dim)·(m + 1)). With |θ| + 2m + 2 in place of
2m - θ these ratios fall with m, and their products sum to less than 2^growth. So one rounding
anywhere moves the sum by less than 2^growth units, and so does stopping at a term of one unit.
"""

import math
from typing import NamedTuple

from gmpy2 import mpq, mpz

from refimpl._tuned.arithmetic.ball import Ball

_LONG_GAP = 256  # Zero bits between anchor and offset that make it pay to multiply them apart.


class Point(NamedTuple):
    """θ = anchor + man/2^shift exactly. A level can lie within 1e-2000 of its integer anchor."""

    anchor: int
    man: mpz
    shift: int

    @staticmethod
    def at(anchor: int, offset: Ball) -> "Point":
        """The anchor plus the offset's centre."""
        if offset.exp >= 0 or not offset.man:
            return Point(anchor, mpz(offset.man) << max(0, offset.exp), 0)
        return Point(anchor, mpz(offset.man), -offset.exp)

    def offset(self, prec: int) -> Ball:
        return Ball(self.man, 0, -self.shift, prec)

    def has_tiny_offset(self) -> bool:
        return bool(self.shift - self.man.bit_length() > _LONG_GAP)

    def ceiling(self) -> int:
        """An integer above |θ|."""
        return int(abs(self.anchor + (self.man >> self.shift))) + 1


class Sums(NamedTuple):
    value: Ball
    """u"""
    slope: Ball
    """∂u/∂θ"""
    flux: Ball
    """z·∂u/∂z"""
    flux_slope: Ball
    """z·∂²u/∂z∂θ"""


class Plan(NamedTuple):
    bits: int
    """Fraction bits of the sums."""
    growth: int
    scale: int
    """The θ-derivative is summed times 2^scale, which makes it as large as the value."""


def make_plan(theta: Point, dim: int, square: mpq, prec: int) -> Plan:
    ceiling = theta.ceiling()
    phase = math.sqrt((ceiling + 2) * square)
    # M(1 + |θ|/2, 1/2, x) < 4·exp(x + 2·√((1 + |θ|/2)·x)), with x = z²/2.
    growth = int(1.443 * (float(square) / 2 + phase)) + 3
    # In many dimensions u oscillates with a small amplitude, like a Bessel function over its power.
    faint = int((dim - 1) / 2 * math.log2(1 + 3 * phase / dim))
    bits = prec + growth + faint
    return Plan(bits + bits.bit_length() + 4, growth, ceiling.bit_length())


def factors(theta: Point, square: mpq, plan: Plan) -> tuple[mpz, mpz, int, int]:
    """(unit, offset, shift, divisor): z²/2 and z²/2 times θ's offset, over divisor·2^shift."""
    top, bottom = square.numerator, square.denominator
    twos = bottom.bit_scan1()
    if top.bit_length() + bottom.bit_length() - twos < max(64, plan.bits // 4):
        return top << theta.shift, top * theta.man, theta.shift + twos + 1, int(bottom >> twos)
    # A long z² is rounded, finely enough that the largest term moves by less than one unit.
    shift = plan.bits + plan.growth + plan.scale + 8
    offset = (top * theta.man << shift >> theta.shift) // bottom
    return (top << shift) // bottom, offset, shift + 1, 1


def _sum_folded(theta: Point, dim: int, square: mpq, plan: Plan) -> tuple[mpz, ...]:
    unit, offset, shift, divisor = factors(theta, square, plan)
    factor, step, pull = -theta.anchor * unit - offset, 2 * unit, unit << plan.scale
    # The denominators divisor·(2m + dim)·(m + 1) follow from their differences.
    bottom, rise, bend = mpz(divisor * dim), mpz(divisor * (dim + 4)), mpz(4 * divisor)
    total = term = mpz(1) << plan.bits
    slope = slope_term = totals = slopes = mpz(0)
    count = 0
    while abs(slope_term) > 4 or abs(term) > 4:
        totals += total
        slopes += slope
        slope_term = (slope_term * factor - term * pull >> shift) // bottom
        term = (term * factor >> shift) // bottom
        total += term
        slope += slope_term
        factor += step
        bottom += rise
        rise += bend
        count += 1
    return count, total, slope, totals, slopes


def _sum_anchored(theta: Point, dim: int, square: mpq, plan: Plan) -> tuple[mpz, ...]:
    """The same sums for a tiny offset, with no product of two long numbers."""
    top, bottom = square.numerator, 2 * square.denominator
    man, shift, scale = theta.man, theta.shift, plan.scale
    total = term = mpz(1) << plan.bits
    slope = slope_term = totals = slopes = mpz(0)
    count = 0
    while abs(slope_term) > 4 or abs(term) > 4:
        totals += total
        slopes += slope
        whole, divisor = 2 * count - theta.anchor, bottom * (2 * count + dim) * (count + 1)
        term, slope_term = term * top, slope_term * top
        slope_term = (slope_term * whole - (slope_term * man >> shift) - (term << scale)) // divisor
        term = (term * whole - (term * man >> shift)) // divisor
        total += term
        slope += slope_term
        count += 1
    return count, total, slope, totals, slopes


def sums(theta: Point, dim: int, square: mpq, prec: int) -> Sums:
    """u and its derivatives in one pass, with absolute errors of about 2^-prec."""
    plan = make_plan(theta, dim, square, prec)
    count, total, slope, totals, slopes = (
        _sum_anchored if theta.has_tiny_offset() else _sum_folded
    )(theta, dim, square, plan)
    terms = count + plan.growth  # The terms that matter, summed or not.
    error = mpz(4 * terms) << plan.growth
    # Σ m·t_m is count·Σ t_m less the partial sums, and z·∂/∂z multiplies term m by 2m.
    value_exp, slope_exp = -plan.bits, -plan.bits - plan.scale
    return Sums(
        Ball(total, error, value_exp, prec),
        Ball(slope, error * terms, slope_exp, prec),
        Ball(count * total - totals, error * terms, value_exp + 1, prec),
        Ball(count * slope - slopes, error * terms * terms, slope_exp + 1, prec),
    )


def sums_in_doubles(theta_square: float, dim: int, square: float) -> tuple[float, float]:
    """u and ∂u/∂(θz²), given θz². Only for a first guess, and only while the growth is small."""
    total = term = 1.0
    slope = slope_term = 0.0
    factor, step = -theta_square, 2 * square
    bottom, rise = 2.0 * dim, 2.0 * dim + 8
    while abs(slope_term) + abs(term) > 2e-17:
        slope_term = (slope_term * factor - term) / bottom
        term *= factor / bottom
        total += term
        slope += slope_term
        factor += step
        bottom += rise
        rise += 8
    return total, slope
