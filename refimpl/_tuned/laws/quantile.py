"""Quantiles: the least k with sf(k) ≤ α.

The equation is solved for ln(-ln cdf), which is nearly linear in k² where sf is small and in ln k²
where the cdf is. Interpolation in a bracket finds up to thirty bits, Newton's method doubles them,
and a change of sign across the result is what vouches for it. Failing that, it is bisected.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.errors import Imprecise, InputError
from refimpl._tuned.arithmetic.ball import Ball, ExactBall
from refimpl._tuned.arithmetic.elementary import LN2, log, log1p, log2
from refimpl._tuned.arithmetic.precision import GUARD_BITS, refine

from .distribution import Distribution, OutsideFormula

_SEARCH_BITS = 22
_MOST_SEARCH_BITS = 30  # What the guard bits of a tail usually leave the search.
_FLAT_BITS = 64  # A one-sided median moves sf by a relative √T, which is at least 2^-50.
_MOST_STEPS = 300
_STEPS_BEFORE_ATOMS = 5  # The search has converged by then unless an atom is in its way.


class Hint(NamedTuple):
    """A k² believed to be close to the quantile, and sf there if known. It only saves time."""

    square: mpq
    sf: Ball | None = None


class _Equation:
    """excess(k²) falls through zero at the quantile."""

    def __init__(self, law: Distribution, alpha: mpq, hint: Hint | None) -> None:
        self.law, self.alpha, self.hint = law, alpha, hint
        self.upper = alpha <= mpq(1, 2)
        self.target = alpha if self.upper else 1 - alpha
        self._scaled_targets: dict[int, Ball] = {}

    def tail(self, square: mpq, prec: int) -> Ball:
        return (self.law.sf if self.upper else self.law.cdf)(square, prec)

    def _scale(self, tail: Ball) -> Ball:
        return log(-(log1p(-tail) if self.upper else log(tail)))

    def excess(self, tail: Ball) -> Ball:
        if tail.prec not in self._scaled_targets:
            self._scaled_targets[tail.prec] = self._scale(Ball.of(self.target, tail.prec + 16))
        return self._scale(tail) - self._scaled_targets[tail.prec]

    def _rough_tail(self, square: mpq) -> Ball:
        known = self.hint.sf if self.hint and self.hint.square == square and self.upper else None
        if known is not None and known.accuracy() >= _SEARCH_BITS:
            return known
        return refine(lambda prec: self.tail(square, prec), _SEARCH_BITS)

    def guessed_step(self, excess: float) -> float:
        """The change in ln k² that would cancel `excess`, were the law like its own guess."""
        log_alpha = LN2 * log2(self.alpha)
        rise = math.log(self.law.guess(log_alpha - 0.01) / self.law.guess(log_alpha))
        return excess * rise / 0.01 if self.upper and rise > 0 else math.nan

    def rough_excess(self, square: mpq) -> float:
        """As a double, which is infinite where the tail is 0, 1 or not a probability."""
        try:
            tail = self._rough_tail(square)
        except OutsideFormula as outside:
            return math.inf if outside.k_is_too_small else -math.inf
        if tail.is_zero():
            return -math.inf if self.upper else math.inf
        if (1 - tail).magnitude() < 4 - _SEARCH_BITS:
            return math.inf if self.upper else -math.inf
        return float(self.excess(tail))

    def exceeds_alpha(self, square: mpq, inclusive: bool = False) -> bool:
        """Whether P(K > k), or P(K ≥ k) if inclusive, is above α."""

        def difference(prec: int) -> Ball:
            if inclusive:
                tail, target, sign = self.law.pvalue(square, prec + 16), self.alpha, 1
            else:
                tail, target, sign = self.tail(square, prec + 16), self.target, 2 * self.upper - 1
            if isinstance(tail, ExactBall):
                return Ball.of(tail.value - target, prec) * sign
            return (tail - Ball.of(target, prec + 32)) * sign

        try:
            return refine(difference, 2).sign() > 0
        except OutsideFormula as outside:
            return outside.k_is_too_small


def _square_at(log_square: float) -> mpq:
    twos = math.floor(log_square / LN2)
    return mpq(math.exp(log_square - twos * LN2)) * mpq(2) ** twos


def _no_quantile(square: mpq, side: str) -> InputError:
    k = (
        f"{math.sqrt(square):.6g}"
        if 1e-300 < square < 1e300
        else f"1e{log2(square) * 0.150515:.0f}"
    )
    return InputError(f"this law does not reach that probability at any k {side} {k}")


def _interpolated(points: list[tuple[float, float]]) -> tuple[float, float]:
    """The step from the last (ln k², excess) to the root, and an estimate of its error.

    It follows the line through the last two points, or the parabola through three if that agrees.
    """
    if len(points) < 2:
        return math.nan, math.inf
    (x1, y1), (x2, y2) = points[-2:]
    if not math.isfinite(y2 - y1) or y2 == y1:
        return math.nan, math.inf
    slope = (x2 - x1) / (y2 - y1)
    step = -y2 * slope
    x0, y0 = points[-3:][0]
    if math.isfinite(y0) and y0 not in (y1, y2):
        bend = y2 * y1 * (slope - (x1 - x0) / (y1 - y0)) / (y2 - y0)
        if abs(bend) < abs(step) / 4:
            return step + bend, abs(bend * (x2 + step - x0))
    return step, abs(step * (x2 + step - x1)) if abs(x2 - x1) < 2.0**-6 else math.inf


def _search(equation: _Equation, bits: int) -> tuple[mpq, bool]:
    """An approximate k², or the exact k² of an atom; and whether it is an atom."""
    law, hint = equation.law, equation.hint
    least, most = law.search_range()
    low, high = least, most
    found_low = found_high = False
    start = hint.square if hint else mpq(law.guess(LN2 * log2(equation.alpha)))
    square = min(max(start, least), most)
    points: list[tuple[float, float]] = []
    stride, sizes = 0.005 if hint else 0.05, [math.inf, math.inf]
    for steps in range(_MOST_STEPS):
        if square < 1e-6 and not found_low:
            # A one-sided law has mass at k ≤ 0, and may be too flat here for doubles to show it.
            if law.one_wall and not equation.exceeds_alpha(least):
                raise InputError("this one-sided law reaches that probability only at k <= 0")
            found_low = law.one_wall
        here, excess = LN2 * log2(square), equation.rough_excess(square)
        if excess > 0:
            low, found_low = square, True
        else:
            high, found_high = square, True
        if low == high:
            raise _no_quantile(square, "up to" if excess > 0 else "from")
        points.append((here, excess))
        step, error = _interpolated(points)
        if not steps:
            # Two points closer than this would give a slope that is mostly rounding error.
            step = equation.guessed_step(math.copysign(max(abs(excess), 2.0**-16), excess))
        if abs(step) < 2.0**-13 and error < 2.0 ** -min(bits, _MOST_SEARCH_BITS):
            atom = law.atom_near(square, square * mpq(4095, 4096), square * mpq(4097, 4096))
            if atom is not None and _holds_quantile(equation, atom):
                return atom, True
            return min(max(_square_at(here + step), least), most), False
        ends = LN2 * log2(low), LN2 * log2(high)
        if found_low and found_high and ends[1] - ends[0] < 2.0**-24:
            break
        if not (found_low and found_high):
            ahead = step * excess > 0 and abs(step) < 8 * stride
            step = step if ahead else math.copysign(stride, excess or -1)
            stride *= 2
        elif not ends[0] < here + step < ends[1] or abs(step) > sizes[-2] / 2:
            step = sum(ends) / 2 - here
        step = max(-2000.0, min(step, 2000.0))
        sizes.append(abs(step))
        square = min(max(_square_at(here + step), least), most)
        while steps >= _STEPS_BEFORE_ATOMS and found_low and found_high:
            atom = law.atom_near(square, low, high)
            if atom is None:
                break
            if equation.exceeds_alpha(atom):
                low = atom * (1 + mpq(1, 2**60))
            elif equation.exceeds_alpha(atom, inclusive=True):
                return atom, True
            else:
                high = atom * (1 - mpq(1, 2**60))
            if not low < square < high:
                square, points = (low + high) / 2, []
    return square, False


def _holds_quantile(equation: _Equation, atom: mpq) -> bool:
    return not equation.exceeds_alpha(atom) and equation.exceeds_alpha(atom, True)


def _straddle(equation: _Equation, square: mpq, bits: int, prec: int) -> tuple[bool, mpq]:
    """Whether the quantile is within 2^-bits of k²; and Newton's next k²."""
    nudge = mpq(1, 2**bits)
    left, right = (equation.excess(equation.tail(square * (1 + j * nudge), prec)) for j in (-1, 1))
    step = (left + right) / (right - left) * nudge
    if step.magnitude() > -4:
        raise Imprecise
    return (left.sign(), right.sign()) == (1, -1), ((1 - step) * square).at(prec).centre()


def _polished(equation: _Equation, square: mpq, bits: int, extra: int = 0) -> mpq:
    spare = GUARD_BITS + bits // 16 + extra
    margin = 8 * (_MOST_SEARCH_BITS < bits <= 2 * _SEARCH_BITS and not equation.law.spare_bits)
    rungs = [bits + 2]
    while rungs[-1] > 2 * _SEARCH_BITS + 10:
        rungs.append(rungs[-1] // 2 + 4)
    # Up to twice the search's bits, a failed check is itself the Newton step that is missing.
    for rung in reversed(rungs) if bits > 2 * _SEARCH_BITS else ():
        square = _straddle(equation, square, rung // 2 + 2, rung + spare)[1]
    for _ in range(3):
        holds, better = _straddle(equation, square, bits, bits + spare + margin)
        if holds:
            return square
        square = better
    raise Imprecise


def _bisected(equation: _Equation, square: mpq, bits: int) -> mpq:
    """Slow and sure, for a law that is all but flat here, has a kink, or ends close by."""
    least, most = equation.law.search_range()
    low, high, factor = square, square, 1 + mpq(1, 2**14)
    while not equation.exceeds_alpha(low):
        if low == least:
            raise _no_quantile(least, "from")
        low, high, factor = max(low / factor, least), low, Ball.of(factor**2, 32).centre()
    while equation.exceeds_alpha(high):
        if high == most:
            raise _no_quantile(most, "up to")
        low, high, factor = high, min(high * factor, most), Ball.of(factor**2, 32).centre()
    while (high - low) * 2**bits > low:
        middle = _square_at(LN2 * log2(low * high) / 2) if high > 4 * low else (low + high) / 2
        low, high = (middle, high) if equation.exceeds_alpha(middle) else (low, middle)
    return low


def _located(equation: _Equation, square: mpq, bits: int) -> mpq:
    with suppress(Imprecise, OutsideFormula):
        return _polished(equation, square, bits)
    if bits > 2 * _SEARCH_BITS:
        # A nearly flat law misleads the search, and needs more bits of the tail than of k.
        square = _bisected(equation, square, _SEARCH_BITS + 2)
        with suppress(Imprecise, OutsideFormula):
            return _polished(equation, square, bits, _FLAT_BITS)
    return _bisected(equation, square, bits)


def isf(law: Distribution, alpha: mpq, prec: int, hint: Hint | None = None) -> Ball:
    equation = _Equation(law, alpha, hint)
    bits = prec - GUARD_BITS + 3  # Nothing is lost after the search, so few guard bits are needed.
    square, is_atom = _search(equation, bits)
    if is_atom:
        top, bottom = (Ball.of(x, prec).sqrt() for x in square.as_integer_ratio())
        exact = top.centre() ** 2 == square * bottom.centre() ** 2
        return ExactBall(top.centre() / bottom.centre(), prec) if exact else top / bottom
    square = _located(equation, square, bits)
    return Ball.of(square, prec).sqrt().blurred(bits)
