"""Orthants of the bivariate normal law, with relative accuracy however far out they lie.

An orthant is two wedges, W(h, p) = P(X > h, Y > X·p/h) for independent standard normals, and
W = Q(h)/2 - T(h, p/h) with Owen's T (1956). Arguments are exact squares: h2 is h², and p2 is p·|p|.
"""

from gmpy2 import mpq, mpz

from .ball import Ball
from .elementary import LN2, atan, exp, pi
from .gaussian import normal_tail


def _wedge_near(h2: mpq, p2: mpq, prec: int) -> Ball:
    """2π·T = atan(p/h) - (hp/r²)·e^(-q)·Σ_n (qⁿ/n!)·Σ_(j<n) y^j·(2j)!!/(2j + 1)!!.

    Here r² = h² + p², q = r²/2 and y = p²/r². All terms are positive.
    """
    r2 = h2 + p2
    lost = int(r2 / 2 / LN2) + 1
    wide = prec + lost + 16
    q, y = mpz(r2 * 2 ** (wide - 1)), mpz(p2 / r2 * 2**wide)
    poisson = inner_term = mpz(1) << wide
    total = inner_sum = mpz(0)
    n = 0
    while poisson:
        n += 1
        inner_sum += inner_term
        inner_term = (inner_term * y >> wide) * 2 * n // (2 * n + 1)
        poisson = (poisson * q >> wide) // n
        total += poisson * inner_sum
    series = Ball(total, mpz(8 * n * n) << wide + lost, -2 * wide, wide)
    series *= exp(Ball.of(-r2 / 2, wide)) * Ball.of(h2 * p2 / r2**2, wide).sqrt()
    owen = (atan(Ball.of(p2 / h2, wide).sqrt()) - series) / pi(wide).shifted(1)
    return (normal_tail(h2, wide).shifted(-1) - owen).at(prec)


def _wedge_far(h2: mpq, p2: mpq, prec: int) -> Ball:
    """For large p. The integrand is completely monotone, so the series envelops the value."""
    r2 = h2 + p2
    over_p2, over_r2 = Ball.of(1 / p2, prec), Ball.of(2 / r2, prec)
    total, term = Ball.of(0, prec), Ball.of(1, prec)
    binomial, n = term, 0
    while term.magnitude() > -prec:
        total += term
        n += 1
        binomial *= over_p2 * (1 - 2 * n)
        term = binomial - term * over_r2 * n
    decay = exp(Ball.of(-r2 / 2, prec + int(r2).bit_length())).at(prec)
    return total.widened(term) * decay * Ball.of(h2 / p2 / r2**2, prec).sqrt() / pi(prec).shifted(1)


def wedge(h2: mpq, signed_p2: mpq, prec: int) -> Ball:
    p2 = abs(signed_p2)
    if signed_p2 < 0:
        return normal_tail(h2, prec) - wedge(h2, p2, prec)
    if not h2:
        return Ball.of(0, prec)
    if h2 + p2 < 4 * LN2 * (prec + 20):
        return _wedge_near(h2, p2, prec)
    if p2 >= h2:
        return _wedge_far(h2, p2, prec)
    return normal_tail(h2, prec) * normal_tail(p2, prec) - _wedge_far(p2, h2, prec)


def orthant(
    x: mpq, y: mpq, k_squared: mpq, variances: tuple[mpq, mpq], cov: mpq, prec: int
) -> Ball:
    """P(X > xk, Y > yk) for x, y ≥ 0, where k² = square and X, Y are centred."""
    var_x, var_y = variances
    det = var_x * var_y - cov * cov
    if not x and not y:
        return (atan(Ball.of(cov, prec) / Ball.of(det, prec).sqrt()) * 2 / pi(prec) + 1) / 4
    total = Ball.of(0, prec)
    for near, other, variance in ((x, y, var_x), (y, x, var_y)):
        residual = other * variance - cov * near
        scale = k_squared / variance
        total += wedge(near * near * scale, residual * abs(residual) * scale / det, prec)
    return total
