"""Correct rounding to decimal: raise the precision until both ends of the ball agree."""

from typing import NamedTuple

from gmpy2 import mpq, mpz, remove

from refimpl._core.errors import PrecisionError

from .ball import Ball, ExactBall
from .elementary import exp, ln2, log
from .precision import Evaluator, bits_for, refine

_DIRECT_EXPONENT = 1 << 20  # Past this, a power of ten is too long to write out in binary.
_FIRST_MARGIN = 3
_LAST_MARGIN = 20_000


class Decimal(NamedTuple):
    """integer·10^power. The integer has exactly the digits asked for, or is zero."""

    integer: mpz
    power: int

    def __str__(self) -> str:
        if not self.integer:
            return "0"
        sign, digits = "-" if self.integer < 0 else "", str(abs(self.integer))
        point = len(digits) + self.power
        if self.power == 0:
            return sign + digits
        if self.power < 0 < point:
            return f"{sign}{digits[:point]}.{digits[point:]}"
        if -4 < point <= 0:
            return f"{sign}0.{'0' * -point}{digits}"
        fraction = "." + digits[1:] if len(digits) > 1 else ""
        return f"{sign}{digits[0]}{fraction}e{'+' * (point > 0)}{mpz(point - 1)}"

    def value(self) -> mpq:
        return self.integer * mpq(10) ** self.power


def round_rational(value: mpq, digits: int) -> Decimal:
    """To the nearest, and to even at a tie."""
    if not value:
        return Decimal(mpz(0), 0)
    # num_digits may count one too many, so start below the true power.
    power = value.numerator.num_digits() - value.denominator.num_digits() - digits - 2
    scaled, bound = value / mpq(10) ** power, mpz(10) ** digits
    while abs(scaled) >= bound - mpq(1, 2):
        scaled /= 10
        power += 1
    return Decimal(mpz(round(scaled)), power)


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


def exact_decimal(value: mpq) -> str:
    """A rational written exactly: as a plain decimal if it has one, else as a fraction."""
    rest, twos = remove(value.denominator, 2)
    rest, fives = remove(rest, 5)
    if rest != 1:
        return str(value)
    places = max(twos, fives)
    digits = str(abs(value * mpz(10) ** places).numerator).rjust(places + 1, "0")
    point = len(digits) - places
    return ("-" if value < 0 else "") + digits[:point] + ("." + digits[point:] if places else "")
