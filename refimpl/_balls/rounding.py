"""Correct rounding to decimal, by Ziv's strategy (1991).

The precision rises until both ends of the ball round alike.
"""

import math

from gmpy2 import mpq, mpz

from refimpl._core.decimals import Rounded, round_rational
from refimpl._core.errors import PrecisionError

from .ball import Ball, ExactBall
from .elementary import exp, ln2, log
from .precision import Evaluator, bits_for, refine, unless_tied

_DIRECT_EXPONENT = 1 << 20  # Past this, a power of ten is too long to write out in binary.
_FIRST_MARGIN = 3  # Bits past the last digit. About nine values in ten round at the first try.
_SUSPECT_MARGIN = 64
_LAST_MARGIN = 20_000  # A value that is still undecided here is taken to be a tie.


def _round_by_integers(ball: Ball, digits: int) -> Rounded | None:
    """The usual case, without fractions: clear of a tie, and of a power of ten."""
    power = math.floor((ball.magnitude() - 1) * math.log10(2)) - digits + 1
    if power > 0 or ball.exp >= 0 or not ball.man:
        return None
    scale, least = mpz(10) ** -power, mpz(10) ** (digits - 1)
    centre, radius = abs(ball.man) * scale, ball.rad * scale + 1
    half = mpz(1) << -ball.exp - 1
    low, high = centre - radius + half >> -ball.exp, centre + radius + half >> -ball.exp
    if low != high or not least < low < 10 * least:
        return None
    return Rounded(low if ball.man > 0 else -low, power)


def round_ball(ball: Ball, digits: int) -> Rounded | None:
    """The rounding that every point of the ball shares, if there is one."""
    if isinstance(ball, ExactBall):
        return round_rational(ball.value, digits)
    if abs(ball.exp) < _DIRECT_EXPONENT and (quick := _round_by_integers(ball, digits)):
        return quick
    tens = 0
    if abs(ball.exp) > _DIRECT_EXPONENT and ball.man:
        prec = ball.prec + ball.exp.bit_length() + 10
        ln10 = log(Ball.of(10, prec))
        tens = int((ln2(prec) * ball.magnitude() / ln10).centre())
        ball *= exp(ln10 * -tens)
    low, high = (round_rational(end.centre(), digits) for end in (ball.lower(), ball.upper()))
    return Rounded(low.integer, low.power + tens) if low == high else None


def first_bits(digits: int) -> int:
    """What `rounded` asks for first. Asking for the same lets a cached evaluator serve both."""
    return bits_for(digits) + _FIRST_MARGIN


def rounded(evaluate: Evaluator, digits: int) -> Rounded:
    """The true value, correctly rounded to `digits` significant digits."""
    return rounded_with_ball(evaluate, digits)[0]


def rounded_with_ball(evaluate: Evaluator, digits: int) -> tuple[Rounded, Ball]:
    margin = _FIRST_MARGIN
    tie = (
        f"the value lies on the boundary between two {digits}-digit decimals, as far as can be "
        "told; ask for one more digit"
    )
    while margin <= _LAST_MARGIN + 2 * bits_for(digits):
        guarded = unless_tied(evaluate, 0, tie) if margin > _SUSPECT_MARGIN else evaluate
        ball = refine(guarded, bits_for(digits) + margin)
        result = round_ball(ball, digits)
        if result is not None:
            return result, ball
        margin *= 2
    raise PrecisionError(tie)


def in_units(evaluate: Evaluator, unit: mpq, bits: int) -> tuple[mpq, mpz]:
    """The value over `unit`, roughly; and the integer that it rounds to, surely."""
    tie = "the exact value lies halfway between two printed values"
    guarded = unless_tied(evaluate, 2 * bits + _SUSPECT_MARGIN, tie)
    for attempt in range(6):
        ball = refine(guarded, bits << attempt)
        if isinstance(ball, ExactBall):
            return ball.value / unit, round(ball.value / unit)
        scaled = ball / unit
        if scaled.magnitude() < -200:
            return mpq(0), mpz(0)
        low, high = (round(end.centre()) for end in (scaled.lower(), scaled.upper()))
        if low == high:
            return scaled.centre(), low
    raise PrecisionError(tie)


def decimal_ball(decimal: Rounded, prec: int) -> Ball:
    """A decimal with any exponent."""
    integer, power = decimal
    if abs(power) < 20_000 or not integer:
        return Ball.of(decimal.value() if integer else 0, prec)
    wide = prec + power.bit_length() + 8
    return (exp(log(Ball.of(10, wide)) * power) * Ball.of(integer, wide)).at(prec)
