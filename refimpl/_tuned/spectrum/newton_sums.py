"""Kummer's series for Newton's method, which needs no flux, and the slope to half of the bits only.

The error bounds are those of `kummer`. At thousands of digits the long products are what cost. With
a short z², a block of terms is then a polynomial in θ with small integer coefficients, and takes
one long product in place of one a term.
"""

import math
from operator import mul

from gmpy2 import mpq, mpz

from refimpl._tuned.arithmetic.ball import Ball

from . import kummer
from .kummer import Plan, Point

_BLOCKS_FROM = 4000  # Bits of θ. Below this the interpreter costs more than the products saved.
_APART_FROM = 1500  # Bits of θ from which, with a long z², the slope is better summed apart.
_SHORT_BITS = 64
_LEAST_POINT = 64


def value_and_slope(theta: Point, dim: int, square: mpq, prec: int) -> tuple[Ball, Ball]:
    """u to `prec` bits after the point, and ∂u/∂θ as well as a Newton step from θ can use it."""
    known = theta.man.bit_length()
    if theta.has_tiny_offset():
        return kummer.sums(theta, dim, square, prec)[:2]
    plan = kummer.make_plan(theta, dim, square, prec)
    slope_cut = max(0, min(known - plan.scale, prec // 2) - 24)
    short = square.numerator.bit_length() + square.denominator.bit_length() <= _SHORT_BITS
    if short and known >= _BLOCKS_FROM:
        return _in_blocks(theta, dim, square, plan, prec, slope_cut)
    if short or known < _APART_FROM:
        return _together(theta, dim, square, plan, prec, slope_cut)
    coarse = plan._replace(bits=plan.bits - slope_cut)
    return value(theta, dim, square, prec), _together(theta, dim, square, coarse, prec, 0)[1]


def _together(
    theta: Point, dim: int, square: mpq, plan: Plan, prec: int, slope_cut: int
) -> tuple[Ball, Ball]:
    """One pass, in which the slope has `slope_cut` bits fewer and so ends sooner."""
    unit, offset, shift, divisor = kummer.factors(theta, square, plan)
    factor, step = -theta.anchor * unit - offset, 2 * unit
    zeros = min(unit.bit_scan1() + plan.scale, shift + slope_cut)
    pull, pull_shift = unit << plan.scale >> zeros, shift + slope_cut - zeros
    bottom, rise, bend = divisor * dim, divisor * (dim + 4), 4 * divisor
    total = term = mpz(1) << plan.bits
    slope = slope_term = mpz(0)
    faint, count = mpz(4) << slope_cut, 0
    while not (-5 < slope_term < 5 and abs(term) < faint):
        slope_term = ((slope_term * factor >> shift) - (term * pull >> pull_shift)) // bottom
        term = (term * factor >> shift) // bottom
        total += term
        slope += slope_term
        factor += step
        bottom += rise
        rise += bend
        count += 1
    while not -5 < term < 5:
        term = (term * factor >> shift) // bottom
        total += term
        factor += step
        bottom += rise
        rise += bend
        count += 1
    terms = count + plan.growth
    error = mpz(4 * terms) << plan.growth
    return (
        Ball(total, error, -plan.bits, prec),
        Ball(slope, 2 * error * terms, slope_cut - plan.bits - plan.scale, prec),
    )


def value(theta: Point, dim: int, square: mpq, prec: int) -> Ball:
    """u alone. A long factor is cut to the length of the term that it multiplies."""
    plan = kummer.make_plan(theta, dim, square, prec)
    unit, offset, shift, divisor = kummer.factors(theta, square, plan)
    factor, step, long = -theta.anchor * unit - offset, 2 * unit, shift > _APART_FROM
    total = term = mpz(1) << plan.bits
    m = 0
    while not -5 < term < 5:
        if long:
            cut = max(0, shift - term.bit_length() - 2)
            term = term * (factor >> cut) >> shift - cut
        else:
            term = term * factor >> shift
        m += 1
        term //= divisor * (2 * m - 2 + dim) * m
        total += term
        factor += step
    return Ball(total, mpz(4 * (m + plan.growth)) << plan.growth, -plan.bits, prec)


def _block(first: int, size: int, dim: int, square: mpq) -> tuple[list[int], list[int], int]:
    """(A, P, Q) such that the sum from term `first` on, over that term, is (A(θ) + P(θ)·next)/Q."""
    top, bottom = int(square.numerator), 2 * int(square.denominator)
    added, carried, divisor = [0], [1], 1
    for j in range(first + size - 1, first - 1, -1):
        divisor *= bottom * (2 * j + dim) * (j + 1)
        lead = 2 * j
        added = [top * (lead * c - d) for c, d in zip([*added, 0], [0, *added], strict=True)]
        carried = [lead * c - d for c, d in zip([*carried, 0], [0, *carried], strict=True)]
        added[0] += divisor
    return added, [c * top**size for c in carried], divisor


def _in_blocks(
    theta: Point, dim: int, square: mpq, plan: Plan, prec: int, slope_cut: int
) -> tuple[Ball, Ball]:
    """Horner's rule over blocks, from the last. Each works to the bits that reach the sum."""
    size = max(4, int(prec**0.5 / 16))
    ceiling, log_square = theta.ceiling(), math.log2(square.numerator / square.denominator) - 1
    # The fraction bits of each block: those of the sum, less the smallness of the block's first
    # term.
    points, weight, j = [], 0.0, 0
    while weight > -plan.bits:
        points.append(max(_LEAST_POINT, plan.bits + int(weight) + 2))
        for _ in range(size):
            weight += math.log2(2 * j + ceiling + 2) + log_square
            weight -= math.log2((2 * j + dim) * (j + 1))
            j += 1
    most = max(points)
    base = (mpz(theta.anchor) << most) + (theta.man << most >> theta.shift)
    powers = [mpz(1) << most]
    for _ in range(size):
        powers.append(powers[-1] * base >> most)
    value = slope = mpz(0)
    value_point = slope_point = 0
    for index, point in reversed(list(enumerate(points))):
        added, carried, divisor = _block(index * size, size, dim, square)
        coarse = min(most, max(_LEAST_POINT, point - slope_cut + plan.scale))
        table = [power >> most - point for power in powers]
        rates = [i * (power >> most - coarse) for i, power in enumerate(powers[:-1], 1)]
        factor = sum(map(mul, carried, table))
        cut = max(0, value_point - coarse)
        slope = (
            sum(map(mul, added[1:], rates))
            + (sum(map(mul, carried[1:], rates)) * (value >> cut) >> value_point - cut)
            + ((factor << coarse >> point) * slope >> slope_point)
        )
        slope //= divisor
        value = (sum(map(mul, added, table)) + (factor * value >> value_point)) // divisor
        value_point, slope_point = point, coarse
    # A power of θ errs by 2·size units times ceiling^size, which the terms' majorant allows for.
    error = mpz(16 * size * len(points)) << plan.growth
    slope_error = error * (j + plan.growth) * size << max(0, slope_cut - plan.scale)
    return (
        Ball(value, 0, -value_point, prec).widened(Ball(error, 0, -plan.bits, prec)),
        Ball(slope, 0, -slope_point, prec).widened(Ball(slope_error, 0, -plan.bits, prec)),
    )
