"""Each row's interval of passing doubles, for a test in any language."""

import math
import sys

from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.precision import bits_for
from refimpl.golden import Row, Suite

from .scoring import Tolerance, decimal_ball, score


def _near(ball: Ball) -> float:
    """A finite double within two units of it."""
    if ball.magnitude() > sys.float_info.max_exp:
        return math.copysign(sys.float_info.max, ball.man)
    if ball.magnitude() < -1100:
        return 0.0
    return max(-sys.float_info.max, min(float(ball.centre()), sys.float_info.max))


def interval(row: Row, tolerance: Tolerance, digits: int) -> tuple[float, float]:
    """The checker itself decides the last steps. If no double passes, low is above high."""
    prec = bits_for(digits) + 80
    value, cond = decimal_ball(row.value, prec), decimal_ball(row.cond, prec)
    envelope = cond if (cond - 1).sign() > 0 else Ball.of(1, prec)
    room = (envelope * tolerance.limit * (1 if value.is_zero() else abs(value))).shifted(-53)

    def last_passing(side: int) -> float:
        end = _near(value + room * side)
        for _ in range(4):  # Surely outside: the guess is two units off at most, and one is free.
            end = math.nextafter(end, side * math.inf)
        for _ in range(9):
            if math.isfinite(end) and score(row, end.hex(), tolerance, digits).passed:
                break
            end = math.nextafter(end, -side * math.inf)
        return end + 0.0

    return last_passing(-1), last_passing(1)


def rows(suite: Suite, tolerance: Tolerance) -> list[dict[str, str]]:
    """Each end is the shortest decimal that reads back as that double."""
    exported = []
    for row in suite:
        low, high = map(repr, interval(row, tolerance, suite.digits))
        exported.append(
            {"id": row.id, **row.inputs, "low": low, "high": high, "flags": row["flags"]}
        )
    return exported
