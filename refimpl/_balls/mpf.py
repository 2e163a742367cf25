"""A value as an mpmath number that prints, at the digits asked, as the correctly rounded value."""

from contextlib import suppress

import mpmath
from mpmath.libmp import MPZ, from_man_exp, round_nearest

from refimpl._core import inputs
from refimpl._core.errors import Infinite, PrecisionError

from .ball import ZERO, Ball
from .precision import Evaluator, bits_for, refine
from .rounding import decimal_ball, round_ball, rounded_with_ball

# mpmath.nstr works from three more digits, cut and not rounded, and takes a tie upwards. It is
# right for a number that is this many bits past its last digit away from a tie.
_CLEAR_BITS = 7


def _as_mpf(ball: Ball) -> mpmath.mpf:
    # Dropping the doubtful bits leaves a value such as θ₀(1) = 2 exact.
    bits = min(ball.accuracy() - 2, ball.prec)
    return mpmath.mp.make_mpf(from_man_exp(MPZ(ball.man), ball.exp, bits, round_nearest))


def _beside_a_tie(evaluate: Evaluator, ball: Ball, digits: int) -> mpmath.mpf:
    """It keeps the ball's doubtful bits, since dropping them could cross the tie."""
    if (right := round_ball(ball, digits)) is None:
        right, ball = rounded_with_ball(lambda prec: evaluate(prec + _CLEAR_BITS), digits)
    ball = Ball(ball.man, ZERO, ball.exp, ball.prec + 2 * _CLEAR_BITS)
    shown = mpmath.nstr(_as_mpf(ball), digits, strip_zeros=False, min_fixed=0, max_fixed=0)
    if inputs.decimal_parts(shown, "the value")[0] != right.integer:
        ball += (decimal_ball(right, ball.prec) - ball).shifted(2 - _CLEAR_BITS)
    return _as_mpf(ball)


def to_mpf(evaluate: Evaluator, digits: int) -> mpmath.mpf:
    try:
        ball = refine(evaluate, bits_for(digits) + 5)
    except Infinite as infinite:
        return mpmath.mp.inf * infinite.sign
    unsure_bits = min(bits_for(digits) + _CLEAR_BITS, ball.accuracy() - 3)
    if not ball.is_zero() and round_ball(ball.blurred(unsure_bits), digits) is None:
        with suppress(PrecisionError):  # At a tie that cannot be decided, either side is as good.
            return _beside_a_tie(evaluate, ball, digits)
    return _as_mpf(ball)
