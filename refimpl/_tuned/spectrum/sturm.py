"""Establish an eigenvalue's index by a Sturm count, before any root is refined.

By Sturm's oscillation theorem, the radial eigenvalues below θ = 2n are as many as the zeros of
M(-n, b, ·) in (0, x), where b = dim/2 and x = k²/2. The derivatives y_j = M(j - n, b + j, x) form a
Sturm sequence, so that is the number of negative ratios r_j = y_j / y_(j+1), where

    r_j = 1 - x/(b + j) - x·(n - j - 1) / ((b + j)·(b + j + 1)·r_(j+1)).

These are the pivots of a symmetric tridiagonal matrix. Pushing each down by more than its rounding
error can only raise the count, and pushing it up can only lower it, so doubles give true bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.errors import PrecisionError

_PUSH = 2.0**-48  # 32 unit roundoffs, and a pivot meets fewer than 10.
_MOST_DOUBLINGS = 80


class Bracket(NamedTuple):
    """Integers with exactly one eigenvalue strictly between them."""

    low: int
    high: int


def count_below(n: int, dim: int, k_squared: mpq) -> tuple[int, int]:
    """Lower and upper bounds on the number of radial eigenvalues below θ = 2n."""
    x, xn = float(k_squared) / 2, float(k_squared * n) / 2  # n alone may exceed a double.
    # From here on x/(b + j) ≤ 1/8 and xn/(b + j)² ≤ 3/16, which keeps r_j within [1/2, 1].
    start = min(n, int(max(8 * x, math.sqrt(xn * 16 / 3))) + 17)
    least = most = 0
    high_pivot, low_pivot = 1.0, 0.5
    for j in range(start - 1, -1, -1):
        b = dim / 2 + j
        coupling = (x * (n - j - 1) if start == n else xn - x * (j + 1)) / (b * (b + 1))
        ratio = x / b
        quotient = coupling / high_pivot
        high_pivot = (1 - ratio - quotient + _PUSH * (1 + ratio + abs(quotient))) or _PUSH
        quotient = coupling / low_pivot
        low_pivot = (1 - ratio - quotient - _PUSH * (1 + ratio + abs(quotient))) or -_PUSH
        least += 1 if high_pivot < 0 else 0
        most += 1 if low_pivot < 0 else 0
    return least, most


def isolate(count: Callable[[int], tuple[int, int]], index: int, guess: int, gap: int) -> Bracket:
    """Bracket eigenvalue `index`, by galloping away from `guess` and then bisecting.

    A poor guess at its place, or at the gap to its neighbours, only costs more counts.
    """
    low, low_is_adjacent = 0, index == 0
    high, high_is_adjacent = 0, False  # 0 stands for no upper end yet.
    first = guess - gap // 2
    trials, stride = [first + gap, first], gap
    while not (low_is_adjacent and high_is_adjacent):
        if trials:
            n = trials.pop()
            if n <= low or 0 < high <= n:
                continue
        else:
            n = max((low + high) // 2, high - stride) if high else low + stride
            if n <= low or stride > gap << _MOST_DOUBLINGS:
                raise PrecisionError(f"eigenvalue {index} could not be told from its neighbours")
            stride *= 2
        least, most = count(n)
        if most <= index:
            low, low_is_adjacent = n, least == index
        elif least > index:
            high, high_is_adjacent = n, most == index + 1
        else:  # n is all but the eigenvalue itself.
            nudge = max(1, gap // 16)
            trials = [n + nudge, n - nudge]
    return Bracket(low, high)
