"""Correct rounding to decimal, by Ziv's strategy (1991).

The precision rises until both ends of the ball round alike.
"""

from refimpl._core.decimals import Decimal, round_rational
from refimpl._core.errors import PrecisionError

from .ball import Ball, ExactBall
from .elementary import exp, ln2, log
from .precision import Evaluator, bits_for, refine

_DIRECT_EXPONENT = 1 << 20  # Past this, a power of ten is too long to write out in binary.
_FIRST_MARGIN = 3  # Bits past the last digit. About nine values in ten round at the first try.
_LAST_MARGIN = 20_000  # A value that is still undecided here is taken to be a tie.


def round_ball(ball: Ball, digits: int) -> Decimal | None:
    """The rounding that every point of the ball shares, if there is one."""
    if isinstance(ball, ExactBall):
        return round_rational(ball.value, digits)
    tens = 0
    if abs(ball.exp) > _DIRECT_EXPONENT and ball.man:
        prec = ball.prec + ball.exp.bit_length() + 10
        ln10 = log(Ball.of(10, prec))
        tens = int((ln2(prec) * ball.magnitude() / ln10).centre())
        ball *= exp(ln10 * -tens)
    low, high = (round_rational(end.centre(), digits) for end in (ball.lower(), ball.upper()))
    return Decimal(low.integer, low.power + tens) if low == high else None


def first_bits(digits: int) -> int:
    """What `rounded` asks for first. Asking for the same lets a cached evaluator serve both."""
    return bits_for(digits) + _FIRST_MARGIN


def rounded(evaluate: Evaluator, digits: int) -> Decimal:
    """The true value, correctly rounded to `digits` significant digits."""
    margin = _FIRST_MARGIN
    while margin <= _LAST_MARGIN + 2 * bits_for(digits):
        result = round_ball(refine(evaluate, bits_for(digits) + margin), digits)
        if result is not None:
            return result
        margin *= 2
    raise PrecisionError(
        f"the value lies on the boundary between two {digits}-digit decimals, as far as can be "
        "told; ask for one more digit"
    )
