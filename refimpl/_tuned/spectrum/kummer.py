"""Kummer's series for the solution u = M(-θ/2, dim/2, z²/2), in every form that the route uses.

Term m + 1 is term m times (2m - θ)·z² / (2·(2m + dim)·(m + 1)).

| Function                 | Used for                                                           |
|--------------------------|--------------------------------------------------------------------|
| `solution`               | u with its derivatives: the default                                |
| `value`                  | u alone, where Newton's method has its slope from a cheaper pass   |
| `_rectangular_splitting` | Newton's method from 2,400 digits, if z² is a short fraction       |
| `in_doubles`             | A first guess at an eigenvalue                                     |
| `at_complex`             | The Laplace transforms, where s = -θ is complex                    |

For a high eigenvalue, `tricomi` takes the place of the first three.

The error bound of the sums in fixed point: with |θ| + 2m + 2 in place of 2m - θ, the ratios fall
with m, and their products sum to less than 2^growth. So one rounding anywhere moves the sum by less
than 2^growth units, and so does stopping at a term of one unit.
"""

import math
from operator import mul
from typing import NamedTuple

import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz

from refimpl._core.errors import Imprecise
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2
from refimpl._tuned.arithmetic.fixed_point import to_complex, to_fixed

# Measured with tests/benchmarks/speed.py, in bits of θ. Below each, the interpreter costs more than
# the products that are saved.
_SPLITTING_FROM = 4000
_SLOPE_APART_FROM = 1500
_SHORT_FRACTION_BITS = 64
_LEAST_FRACTION_BITS = 64


class ExactTheta(NamedTuple):
    """θ = integer + man/2^shift exactly. An eigenvalue can lie within 1e-2000 of an integer."""

    integer: int
    man: mpz
    shift: int

    @staticmethod
    def at(integer: int, offset: Ball) -> "ExactTheta":
        """The integer plus the offset's centre."""
        if offset.exp >= 0 or not offset.man:
            return ExactTheta(integer, mpz(offset.man) << max(0, offset.exp), 0)
        return ExactTheta(integer, mpz(offset.man), -offset.exp)

    def offset(self, prec: int) -> Ball:
        return Ball(self.man, 0, -self.shift, prec)

    def ceiling(self) -> int:
        """An integer above |θ|."""
        return int(abs(self.integer + (self.man >> self.shift))) + 1


class Solution(NamedTuple):
    u: Ball
    du_dtheta: Ball
    z_du_dz: Ball
    z_d2u_dz_dtheta: Ball


class _Scaling(NamedTuple):
    bits: int
    """Fraction bits of the sums."""
    growth: int
    """The terms sum to less than 2^growth in absolute value."""
    theta_bits: int
    """∂u/∂θ is summed times 2^theta_bits, which makes it as large as u."""


def _scaling(theta: ExactTheta, dim: int, z_squared: mpq, prec: int) -> _Scaling:
    ceiling = theta.ceiling()
    phase = math.sqrt((ceiling + 2) * z_squared)
    # M(1 + |θ|/2, 1/2, x) < 4·exp(x + 2·√((1 + |θ|/2)·x)), with x = z²/2.
    growth = int((float(z_squared) / 2 + phase) / LN2) + 4
    # In many dimensions u oscillates with a small amplitude, like a Bessel function over its power.
    amplitude_bits = int((dim - 1) / 2 * math.log2(1 + 3 * phase / dim))
    bits = prec + growth + amplitude_bits
    return _Scaling(bits + bits.bit_length() + 4, growth, ceiling.bit_length())


def _first_ratio(theta: ExactTheta, z_squared: mpq, scaling: _Scaling) -> tuple[mpz, mpz, int, int]:
    """(factor, x, shift, divisor), where factor and x are -θ·z²/2 and z²/2, times divisor·2^shift.

    Each later ratio's factor is 2x more than the one before.
    """
    top, bottom = z_squared.numerator, z_squared.denominator
    twos = bottom.bit_scan1()
    if top.bit_length() + bottom.bit_length() - twos < max(64, scaling.bits // 4):
        x = top << theta.shift
        return -theta.integer * x - top * theta.man, x, theta.shift + twos + 1, int(bottom >> twos)
    # A long z² is rounded, finely enough that the largest term moves by less than one unit.
    shift = scaling.bits + scaling.growth + scaling.theta_bits + 8
    x = (top << shift) // bottom
    return -theta.integer * x - (top * theta.man << shift >> theta.shift) // bottom, x, shift + 1, 1


def solution(
    theta: ExactTheta, dim: int, z_squared: mpq, prec: int, spared_bits: int = 0
) -> Solution:
    """u to about `prec` bits after the point, and its θ-derivatives to `spared_bits` fewer."""
    return Solution(
        *(Ball(*parts, prec) for parts in _sums(theta, dim, z_squared, prec, spared_bits))
    )


def _sums(
    theta: ExactTheta, dim: int, z_squared: mpq, prec: int, spared_bits: int
) -> list[tuple[mpz, mpz, int]]:
    """The fields of `Solution`, each as (centre, radius, exponent)."""
    scaling = _scaling(theta, dim, z_squared, prec)
    factor, x, shift, divisor = _first_ratio(theta, z_squared, scaling)
    factor_step = 2 * x
    # ∂factor/∂θ is -x. Its trailing zeros are dropped, to shorten the product.
    zeros = min((x.bit_scan1() or 0) + scaling.theta_bits, shift + spared_bits)
    d_factor, d_shift = x << scaling.theta_bits >> zeros, shift + spared_bits - zeros
    # The denominators divisor·(2m + dim)·(m + 1) follow from their first and second differences.
    denominator, difference, second_difference = divisor * dim, divisor * (dim + 4), 4 * divisor
    u = term = mpz(1) << scaling.bits
    du = d_term = partial_sums = d_partial_sums = mpz(0)
    negligible, m = mpz(4) << spared_bits, 0
    while not (-5 < d_term < 5 and abs(term) <= negligible):
        partial_sums += u
        d_partial_sums += du
        d_term = ((d_term * factor >> shift) - (term * d_factor >> d_shift)) // denominator
        term = (term * factor >> shift) // denominator
        u += term
        du += d_term
        factor += factor_step
        denominator += difference
        difference += second_difference
        m += 1
    # z·∂/∂z multiplies term m by 2m, and Σ m·t_m is m·Σ t_m less the partial sums.
    d_moment = m * du - d_partial_sums
    while not -5 < term < 5:  # With bits spared, the derivative's series ends first.
        partial_sums += u
        term = (term * factor >> shift) // denominator
        u += term
        factor += factor_step
        denominator += difference
        difference += second_difference
        m += 1
    terms = m + scaling.growth  # The terms that matter, summed or not.
    error = mpz(4 * terms) << scaling.growth
    exponent = -scaling.bits
    d_exponent = exponent + spared_bits - scaling.theta_bits
    return [
        (u, error, exponent),
        (du, 2 * error * terms, d_exponent),
        (m * u - partial_sums, error * terms, exponent + 1),
        (d_moment, 2 * error * terms * terms, d_exponent + 1),
    ]


def value(theta: ExactTheta, dim: int, z_squared: mpq, prec: int) -> Ball:
    """u alone. A long factor is cut to the length of the term that it multiplies."""
    scaling = _scaling(theta, dim, z_squared, prec)
    factor, x, shift, divisor = _first_ratio(theta, z_squared, scaling)
    factor_step, is_long = 2 * x, shift > _SLOPE_APART_FROM
    u = term = mpz(1) << scaling.bits
    m = 0
    while not -5 < term < 5:
        if is_long:
            cut = max(0, shift - term.bit_length() - 2)
            term = term * (factor >> cut) >> shift - cut
        else:
            term = term * factor >> shift
        m += 1
        term //= divisor * (2 * m - 2 + dim) * m
        u += term
        factor += factor_step
    return Ball(u, mpz(4 * (m + scaling.growth)) << scaling.growth, -scaling.bits, prec)


def for_newton(theta: ExactTheta, dim: int, z_squared: mpq, prec: int) -> tuple[Ball, Ball]:
    """u to `prec` bits after the point, and ∂u/∂θ as well as a Newton step from θ can use it."""
    known_bits = theta.man.bit_length()
    spared_bits = max(0, min(known_bits - theta.ceiling().bit_length(), prec // 2) - 24)
    fraction_bits = z_squared.numerator.bit_length() + z_squared.denominator.bit_length()
    is_short = fraction_bits <= _SHORT_FRACTION_BITS
    if is_short and known_bits >= _SPLITTING_FROM:
        return _rectangular_splitting(theta, dim, z_squared, prec, spared_bits)
    if is_short or known_bits < _SLOPE_APART_FROM:
        u, du, *_ = _sums(theta, dim, z_squared, prec, spared_bits)
        return Ball(*u, prec), Ball(*du, prec)
    du = _sums(theta, dim, z_squared, prec - spared_bits, 0)[1]
    return value(theta, dim, z_squared, prec), Ball(*du, prec)


def _block(first: int, size: int, dim: int, z_squared: mpq) -> tuple[list[int], list[int], int]:
    """Polynomials A and P in θ, and an integer Q, for the `size` terms from term `first` on.

    With S_m the sum from term m on, over term m: S_first = (A(θ) + P(θ)·S_(first + size))/Q.
    """
    top, bottom = int(z_squared.numerator), 2 * int(z_squared.denominator)

    def times_factor(polynomial: list[int], m: int) -> list[int]:
        """Times 2m - θ."""
        return [2 * m * c - d for c, d in zip([*polynomial, 0], [0, *polynomial], strict=True)]

    added, carried, divisor = [0], [1], 1
    for m in range(first + size - 1, first - 1, -1):
        divisor *= bottom * (2 * m + dim) * (m + 1)
        added = [top * c for c in times_factor(added, m)]
        added[0] += divisor
        carried = times_factor(carried, m)
    return added, [c * top**size for c in carried], divisor


def _rectangular_splitting(
    theta: ExactTheta, dim: int, z_squared: mpq, prec: int, spared_bits: int
) -> tuple[Ball, Ball]:
    """u and ∂u/∂θ by rectangular splitting in the parameter θ (Johansson 2014).

    A block of terms is a polynomial in θ with small integer coefficients. With the powers of θ at
    hand it takes one long product, not one a term. The blocks are joined by Horner's rule, from the
    last, and each works only to the bits that reach the sum.
    """
    scaling, size = _scaling(theta, dim, z_squared, prec), max(4, int(prec**0.5 / 16))
    ceiling, log2_x = theta.ceiling(), math.log2(z_squared.numerator / z_squared.denominator) - 1
    block_bits, log2_term, m = [], 0.0, 0
    while log2_term > -scaling.bits:
        block_bits.append(max(_LEAST_FRACTION_BITS, scaling.bits + int(log2_term) + 2))
        for _ in range(size):
            log2_term += math.log2(2 * m + ceiling + 2) + log2_x
            log2_term -= math.log2((2 * m + dim) * (m + 1))
            m += 1
    most = max(block_bits)
    fixed_theta = (mpz(theta.integer) << most) + (theta.man << most >> theta.shift)
    all_powers = [mpz(1) << most]
    for _ in range(size):
        all_powers.append(all_powers[-1] * fixed_theta >> most)
    u = du = mpz(0)
    u_bits = du_bits = 0
    for index, bits in reversed(list(enumerate(block_bits))):
        added, carried, divisor = _block(index * size, size, dim, z_squared)
        d_bits = min(most, max(_LEAST_FRACTION_BITS, bits - spared_bits + scaling.theta_bits))
        powers = [power >> most - bits for power in all_powers]
        d_powers = [i * (power >> most - d_bits) for i, power in enumerate(all_powers[:-1], 1)]
        factor, d_factor = sum(map(mul, carried, powers)), sum(map(mul, carried[1:], d_powers))
        cut = max(0, u_bits - d_bits)
        du = (
            sum(map(mul, added[1:], d_powers))
            + (d_factor * (u >> cut) >> u_bits - cut)
            + ((factor << d_bits >> bits) * du >> du_bits)
        ) // divisor
        u = (sum(map(mul, added, powers)) + (factor * u >> u_bits)) // divisor
        u_bits, du_bits = bits, d_bits
    # A power of θ errs by 2·size units times ceiling^size, which the terms' majorant allows for.
    error = mpz(16 * size * len(block_bits)) << scaling.growth
    d_error = error * (m + scaling.growth) * size << max(0, spared_bits - scaling.theta_bits)
    return (
        Ball(u, 0, -u_bits, prec).widened(Ball(error, 0, -scaling.bits, prec)),
        Ball(du, 0, -du_bits, prec).widened(Ball(d_error, 0, -scaling.bits, prec)),
    )


def in_doubles(theta_z_squared: float, dim: int, z_squared: float) -> tuple[float, float]:
    """u and ∂u/∂(θz²), given θz², which is moderate even where θ is past the doubles. No bound."""
    u = term = 1.0
    du = d_term = 0.0
    factor, factor_step = -theta_z_squared, 2 * z_squared
    denominator, difference = 2.0 * dim, 2.0 * dim + 8
    while d_term * d_term + term * term > 1e-33:
        d_term = (d_term * factor - term) / denominator
        term *= factor / denominator
        u += term
        du += d_term
        factor += factor_step
        denominator += difference
        difference += 8
    return u, du


def largest_term(s: mpc, z_squared: mpq) -> float:
    """An index past which the terms fall. They sum to less than 4·e^that in absolute value."""
    return float(z_squared) / 2 + math.sqrt(float((abs(s) + 2) * z_squared))


def at_complex(s: mpc, dim: int, z_squared: mpq, bits: int) -> tuple[mpc, mpc]:
    """u and z·∂u/∂z at θ = -s, to `bits` relative bits.

    Past `peak` the terms fall, and past twice that each is under 9/16 of the one before. So the
    terms left out, and the roundings, each add under 2^(growth + 5) units for each of at most
    `most_terms` terms. In z·∂u/∂z a term counts up to `most_terms` times.
    """
    peak = largest_term(s, z_squared)
    growth = int(peak / LN2)
    # Near a pole of the transform u is small. It may be 2^-least_bits, which is checked below.
    least_bits = dim + 12
    most_terms = int(2 * peak) + 2 * (bits + 2 * growth + dim) + 200
    fraction_bits = bits + growth + least_bits + 2 * most_terms.bit_length() + 8
    with gmpy2.context(precision=fraction_bits + 2 * growth.bit_length()):
        first = s * mpfr(z_squared) / 2
        shift, (factor, factor_imag, factor_step) = to_fixed(
            fraction_bits, first.real, first.imag, mpfr(z_squared)
        )
        negligible = 16 << max(0, growth - int(abs(first)).bit_length())
        # Terms are in units of term 1, so that z·∂u/∂z keeps its bits when s·z² is tiny.
        real, imag = mpz(1) << fraction_bits, mpz(0)
        total = total_imag = partial_sums = partial_sums_imag = mpz(0)
        m = 1
        while not (m > peak and abs(real) < negligible and abs(imag) < negligible):
            total += real
            total_imag += imag
            partial_sums += total
            partial_sums_imag += total_imag
            factor += factor_step
            denominator = (2 * m + dim) * (m + 1)
            real, imag = (
                (real * factor - imag * factor_imag >> shift) // denominator,
                (real * factor_imag + imag * factor >> shift) // denominator,
            )
            m += 1
        u = 1 + first / dim * to_complex(total, total_imag, fraction_bits)
        moments = m * total - partial_sums, m * total_imag - partial_sums_imag
        moment = first / dim * to_complex(*moments, fraction_bits)
        least = gmpy2.exp2(-least_bits)
        if abs(u) < least or abs(moment) < least * min(1, abs(first)):
            raise Imprecise
        return u, 2 * moment
