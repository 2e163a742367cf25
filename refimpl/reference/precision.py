"""How many digits to work at, and a root finder whose answer is checked.

mpmath rounds each operation to `mp.dps` digits, and `hyp1f1` repays the cancellation in its own
series. It cannot see cancellation in our sums, and most of its stopping rules are absolute.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from mpmath import mp, mpf
from mpmath.libmp import to_rational

Real: TypeAlias = mpf | Fraction | int | float | str
"""An argument. A string stands for its exact decimal."""

GUARD_DIGITS = 15
"""Covers the roundings of a computation: there are far fewer than 10¹⁰ in any of ours."""

MOST_LOST_DIGITS = 3000
MOST_ROOT_STEPS = 200


def exact(value: Real, name: str) -> Fraction:
    """An argument as a fraction, so that it can be rounded afresh at each working precision."""
    try:
        if not isinstance(value, mpf):
            return Fraction(value)
        if mp.isfinite(value):
            return Fraction(*map(int, to_rational(value._mpf_)))
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a finite real number, not {value!r}")


def real(value: Fraction) -> mpf:
    """A fraction at the current precision."""
    return mpf(value.numerator) / value.denominator


def out_of_range(reason: str, library_call: str) -> ValueError:
    return ValueError(f"{reason}, which is past the reference route; use refimpl.{library_call}")


def despite_cancellation(compute: Callable[[], tuple[mpf, mpf]], library_call: str) -> mpf:
    """Repeat `compute` with more digits until its value has `mp.dps` relative digits.

    `compute` returns (value, scale), and promises an error of about scale·10^(-mp.dps) at whatever
    precision it runs. So the value has lost log₁₀(scale/|value|) digits. A value that is pure
    noise seems to have lost all of them, and the next attempt then has at least twice as many.
    """
    wanted, allowed_loss = mp.dps, GUARD_DIGITS
    while allowed_loss <= MOST_LOST_DIGITS:
        with mp.workdps(wanted + GUARD_DIGITS + allowed_loss):
            value, scale = compute()
            lost = int(mp.ceil(mp.log10(scale / abs(value)))) if value else mp.dps
            is_noise = lost > mp.dps - GUARD_DIGITS
        if lost <= allowed_loss:
            return +value
        allowed_loss = 2 * lost if is_noise else lost + 1
    raise out_of_range(f"over {MOST_LOST_DIGITS} digits cancel here", library_call)


def root_between(function: Callable[[mpf], mpf], low: mpf, high: mpf, error: mpf) -> mpf:
    """The one root in [low, high], by Anderson and Björck's variant of regula falsi.

    `findroot` can stop early without saying so. Its answer is believed only if the function changes
    sign within `error` of it.
    """
    for end in (low, high):
        if function(end) == 0:
            return end
    root = mp.findroot(
        function, (low, high), solver="anderson", maxsteps=MOST_ROOT_STEPS, verify=False
    )
    if not (low <= root <= high and function(root - error) * function(root + error) < 0):
        raise ArithmeticError(f"no root was found between {mp.nstr(low)} and {mp.nstr(high)}")
    return root
