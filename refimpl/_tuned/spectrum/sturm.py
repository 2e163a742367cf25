"""Establish a level's index by counting, before any root is refined.

By Sturm's oscillation theorem, the radial levels below θ = 2n are as many as the zeros of
M(-n, b, ·) in (0, x). Its derivatives y_j = M(j - n, b + j, x) form a Sturm sequence, so that is
the number of negative ratios r_j = y_j / y_(j+1), where

    r_j = 1 - x/(b + j) - x·(n - j - 1) / ((b + j)·(b + j + 1)·r_(j+1)).

These are the pivots of a symmetric tridiagonal matrix. Pushing each down by more than its rounding
error can only raise the count, and pushing it up can only lower it, so doubles give true bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.errors import PrecisionError

_PUSH = 2.0**-48


class Bracket(NamedTuple):
    """Integers with exactly one level strictly between them."""

    low: int
    high: int


def levels_below(n: int, dim: int, square: mpq) -> tuple[int, int]:
    """Lower and upper bounds on the number of radial levels below θ = 2n."""
    x, xn = float(square) / 2, float(square * n) / 2
    # From here on x/(b + j) ≤ 1/8 and xn/(b + j)² ≤ 3/16, which keeps r_j within [1/2, 1].
    start = min(n, int(max(8 * x, 2.31 * math.sqrt(xn))) + 16)
    least = most = 0
    up, down = 1.0, 0.5
    for j in range(start - 1, -1, -1):
        b = dim / 2 + j
        coupling = (x * (n - j - 1) if start == n else xn - x * (j + 1)) / (b * (b + 1))
        ratio = x / b
        pull = coupling / up
        up = (1 - ratio - pull + _PUSH * (1 + ratio + abs(pull))) or _PUSH
        pull = coupling / down
        down = (1 - ratio - pull - _PUSH * (1 + ratio + abs(pull))) or -_PUSH
        least += up < 0
        most += down < 0
    return least, most


def isolate(count: Callable[[int], tuple[int, int]], index: int, guess: int, gap: int) -> Bracket:
    """Bracket level `index`. A poor guess at its place, or at the gap, only costs more counts."""
    low, low_is_next = 0, index == 0
    high, high_is_next = 0, False
    first = guess - gap // 2
    trials, stride = [first + gap, first], gap
    while not (low_is_next and high_is_next):
        if trials:
            n = trials.pop()
            if n <= low or 0 < high <= n:
                continue
        else:
            n = max((low + high) // 2, high - stride) if high else low + stride
            if n <= low or stride > gap << 80:
                raise PrecisionError(f"level {index} could not be told from its neighbours")
            stride *= 2
        least, most = count(n)
        if most <= index:
            low, low_is_next = n, least == index
        elif least > index:
            high, high_is_next = n, most == index + 1
        else:  # n is all but the level itself.
            nudge = max(1, gap // 16)
            trials = [n + nudge, n - nudge]
    return Bracket(low, high)
