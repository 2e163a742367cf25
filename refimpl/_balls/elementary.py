"""Elementary and special functions of balls.

The centre goes through MPFR, which rounds correctly and, unlike mpmath's cached constants, is
safe between threads. The radius goes through a bound on the derivative, stated beside each.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import gmpy2
from gmpy2 import mpfr, mpq

from refimpl._core.errors import Imprecise
from refimpl._core.window import Duration

from .ball import ONE, ZERO, Ball

LN2 = math.log(2)
_MPFR_RANGE = 1 << 28  # Binary exponents that every build of gmpy2 can hold.
_REDUCE_FROM = 24  # Bits of x from which e^x is taken as 2^n·e^(x - n·ln 2), to stay in that range.


def log2(value: mpq | int) -> float:
    """log₂ of a positive rational of any size, for planning work."""
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def shortened(value: float, bits: int = 8) -> float:
    """Rounded up to a few bits, for a free parameter that enters many long products."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(math.ceil(math.ldexp(fraction, bits)), exponent - bits)


def to_mpfr(x: Ball) -> mpfr:
    """The centre, in the current gmpy2 context."""
    return gmpy2.mul_2exp(x.man, x.exp) if x.exp >= 0 else gmpy2.div_2exp(x.man, -x.exp)


def from_mpfr(value: mpfr, prec: int) -> Ball:
    """A ball around a value that is within one unit in its last place."""
    if not value:
        return Ball.of(0, prec)
    man, exp = value.as_mantissa_exp()
    return Ball(man, ONE, int(exp), prec)


def _at_centre(function: Callable[[mpfr], mpfr], x: Ball) -> Ball:
    with gmpy2.context(precision=x.prec + 4):
        return from_mpfr(function(to_mpfr(x)), x.prec)


def _radius(x: Ball) -> Ball:
    return Ball(x.rad, ZERO, x.exp, x.prec)


@lru_cache(maxsize=256)
def pi(prec: int) -> Ball:
    return from_mpfr(gmpy2.context(precision=prec + 4).const_pi(), prec)


def ln2(prec: int) -> Ball:
    return from_mpfr(gmpy2.context(precision=prec + 4).const_log2(), prec)


def exp(x: Ball) -> Ball:
    size = x.magnitude()
    if size < -x.prec:
        return Ball.of(1, x.prec).widened(x.shifted(1))
    if x.rad and _radius(x).magnitude() > -1:
        # The ball is too wide to give digits, so only bound it: 1.44 < 1/ln 2 < 1.45.
        top = x.upper().centre()
        return Ball.around_zero(int(top * mpq(145 if top > 0 else 144, 100)) + 1, x.prec)
    if size > _REDUCE_FROM:
        wide = x.at(x.prec + size)
        twos = int((wide / ln2(wide.prec)).centre())
        return exp((wide - ln2(wide.prec) * twos).at(x.prec)).shifted(twos)
    value = _at_centre(gmpy2.exp, x)
    return value.widened(value * _radius(x).shifted(1))  # e^r - 1 ≤ 2r for r ≤ 1.


def expm1(x: Ball) -> Ball:
    size = x.magnitude()
    if size < -x.prec:
        return x.widened(x * x)
    if size > -1:
        return exp(x) - 1
    return _at_centre(gmpy2.expm1, x).widened(_radius(x).shifted(1))  # e^x < 2.


def log(x: Ball) -> Ball:
    if x.sign() <= 0:
        raise Imprecise
    size = x.magnitude()
    if abs(size) > _MPFR_RANGE // 2:
        return log(x.shifted(-size)) + ln2(x.prec) * size
    return _at_centre(gmpy2.log, x).widened(_radius(x) / x)


def log1p(x: Ball) -> Ball:
    size = x.magnitude()
    if size < -x.prec:
        return x.widened(x * x)
    if size > -1:
        return log(x + 1)
    return _at_centre(gmpy2.log1p, x).widened(_radius(x).shifted(1))  # 1/(1 + x) < 2.


def sin(x: Ball) -> Ball:
    return _at_centre(gmpy2.sin, x).widened(_radius(x))


def cos(x: Ball) -> Ball:
    return _at_centre(gmpy2.cos, x).widened(_radius(x))


def atan(x: Ball) -> Ball:
    if x.magnitude() < -x.prec:
        return x.widened(x * x)
    return _at_centre(gmpy2.atan, x).widened(_radius(x))


def log_gamma(x: Ball) -> Ball:
    """For x ≥ 1/2, where |ψ| ≤ 2 + x."""
    return _at_centre(gmpy2.lngamma, x).widened(_radius(x) * (x + 2))


def digamma(x: Ball) -> Ball:
    """For x ≥ 1/2, where ψ' ≤ π²/2."""
    return _at_centre(gmpy2.digamma, x).widened(_radius(x) * 5)


def erfc(x: Ball) -> Ball:
    """For 0 ≤ x < 10⁴, where |erfc'/erfc| ≤ 2x + 2."""
    spread = _radius(x) * (x + 1).shifted(2)
    if spread.magnitude() > -1:
        raise Imprecise
    value = _at_centre(gmpy2.erfc, x)
    return value.widened(value * spread)


def time_ball(duration: Duration, prec: int) -> Ball:
    """The window's length T."""
    value = Ball.of(duration.value, prec)
    return log1p(value).shifted(-1) if duration.from_window else value


def signed_float_root(signed_square: mpq) -> float:
    """The k with k·|k| = signed_square, for planning work."""
    return math.copysign(math.sqrt(abs(signed_square)), -1 if signed_square < 0 else 1)


def bessel_j(twice_order: int, x: Ball) -> tuple[Ball, Ball]:
    """J_ν(x) and J_(ν+1)(x), for x > 0 and 2ν = -1, 0, 1, ...

    The forward recurrence starts from the elementary J_(∓1/2), or from J₀ and J₁, whose slopes are
    at most 1. While ν < x, it widens the balls by under 1.3 bits an order.
    """
    if twice_order % 2:
        amplitude = (2 / (pi(x.prec) * x)).sqrt()
        this, following = amplitude * cos(x), amplitude * sin(x)
    else:
        this, following = (_at_centre(j, x).widened(_radius(x)) for j in (gmpy2.j0, gmpy2.j1))
    for twice_next in range(2 - twice_order % 2, twice_order + 1, 2):
        this, following = following, following * twice_next / x - this
    return this, following


def half_integer_gamma(twice: int, prec: int) -> Ball:
    """Γ(twice/2)"""
    if twice % 2 == 0:
        return Ball.of(gmpy2.fac(twice // 2 - 1), prec)
    return (pi(prec).sqrt() * math.prod(range(twice - 2, 0, -2))).shifted(-(twice // 2))
