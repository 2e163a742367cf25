"""Quantiles: the least k with sf(k) ≤ α.

The equation is solved for ln(-ln cdf), which is nearly linear in k² where sf is small and in ln k²
where the cdf is. `_search` finds up to thirty bits in doubles. Newton's method with precision
doubling finds the rest, and a change of sign across the result is what vouches for it. Failing
that, the quantile is bisected. A negative quantile is sought in the same way, as its size.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.errors import Imprecise, Infinite, InputError
from refimpl._tuned.arithmetic.ball import Ball, ExactBall, signed_root
from refimpl._tuned.arithmetic.elementary import LN2, log, log1p, log2
from refimpl._tuned.arithmetic.precision import GUARD_BITS, refine

from .distribution import Discrete, Distribution, LogConcave, OutsideFormula

_SEARCH_BITS = 22
_MOST_SEARCH_BITS = 30  # What the guard bits of a tail usually leave the search.
_FLAT_BITS = 64  # A one-sided median moves sf by a relative √T, which is at least 2^-50.
_MOST_STEPS = 300
_STEPS_BEFORE_ATOMS = 5  # The search has converged by then unless an atom is in its way.
_MOST_EXACT_N = 200  # Past this, a rational tail has too long a denominator to equal a given α.
_LONGEST_STEP = 2000.0  # In ln k², whose whole range is below 4000.


class Hint(NamedTuple):
    """A k² believed to be close to the quantile, and sf there if known. It only saves time."""

    k_squared: mpq
    sf: Ball | None = None


class _NotPositive(Exception):
    """The quantile is at k ≤ 0."""


class _Equation:
    """excess(tail(k²)) falls through zero at the quantile. The tail is the smaller of the two.

    With `sign` = -1 it is the equation for the size of a negative quantile.
    """

    def __init__(self, law: Distribution, alpha: mpq, hint: Hint | None, sign: int = 1) -> None:
        self.law, self.alpha, self.hint, self.sign = law, alpha, hint, sign
        self.upper = alpha <= mpq(1, 2)
        self.target = alpha if self.upper else 1 - alpha
        self._targets_by_prec: dict[int, Ball] = {}

    def tail(self, k_squared: mpq, prec: int) -> Ball:
        return (self.law.sf if self.upper else self.law.cdf)(self.sign * k_squared, prec)

    def _log_log(self, tail: Ball) -> Ball:
        """ln(-ln cdf)"""
        return log(-(log1p(-tail) if self.upper else log(tail)))

    def excess(self, tail: Ball) -> Ball:
        if tail.prec not in self._targets_by_prec:
            self._targets_by_prec[tail.prec] = self._log_log(Ball.of(self.target, tail.prec + 16))
        return (self._log_log(tail) - self._targets_by_prec[tail.prec]) * self.sign

    def _rough_tail(self, k_squared: mpq) -> Ball:
        if self.upper and self.hint and self.hint.k_squared == k_squared:
            known = self.hint.sf
            if known is not None and known.accuracy() >= _SEARCH_BITS:
                return known
        return refine(lambda prec: self.tail(k_squared, prec), _SEARCH_BITS)

    def start(self) -> mpq:
        if self.hint:
            return self.hint.k_squared
        return mpq(self.law.guess(_ln(self.alpha)) if self.sign > 0 else 0.25)

    def guessed_step(self, excess: float) -> float:
        """The change in ln k² that would cancel `excess`, were the law like its own guess."""
        log_alpha, change = LN2 * log2(self.alpha), 0.01
        slope = math.log(self.law.guess(log_alpha - change) / self.law.guess(log_alpha)) / change
        return excess * slope if self.upper and self.sign * slope > 0 else math.nan

    def rough_excess(self, k_squared: mpq) -> float:
        """As a double, which is infinite where the tail is 0, 1 or not a probability."""
        try:
            tail = self._rough_tail(k_squared)
        except OutsideFormula as outside:
            return math.inf if outside.k_is_too_small else -math.inf
        where_tail_is_one = self.sign * (math.inf if self.upper else -math.inf)
        if tail.is_zero():
            return -where_tail_is_one
        if (1 - tail).magnitude() < 4 - _SEARCH_BITS:
            return where_tail_is_one
        return float(self.excess(tail))

    def compare(self, k_squared: mpq, inclusive: bool = False) -> int:
        """The sign of P(K > k) - α, or of P(K ≥ k) - α if inclusive. Here k has its own sign."""
        upper = self.upper or inclusive
        tail_at = self.law.pvalue if inclusive else self.law.sf if upper else self.law.cdf
        target = self.alpha if upper else 1 - self.alpha

        def difference(prec: int) -> Ball:
            tail = tail_at(k_squared, prec + 16)
            if isinstance(tail, ExactBall):
                return Ball.of(tail.value - target, prec)
            return tail - Ball.of(target, prec + 32)

        try:
            return refine(difference, 2).sign() * (1 if upper else -1)
        except OutsideFormula as outside:
            return 1 if outside.k_is_too_small else -1

    def is_short(self, k_squared: mpq, just_before: bool = False) -> bool:
        """Whether the quantile is farther from 0 than this k, or than every k nearer to 0."""
        if self.sign > 0:
            return self.compare(k_squared, inclusive=just_before) > 0
        return self.compare(-k_squared, inclusive=not just_before) <= 0

    def is_quantile(self, atom: mpq) -> bool:
        return not self.is_short(atom) and self.is_short(atom, just_before=True)

    def atom_near(self, k_squared: mpq, low: mpq, high: mpq) -> mpq | None:
        ends = sorted((self.sign * low, self.sign * high))
        atom = self.law.atom_near(self.sign * k_squared, *ends)
        return None if atom is None else abs(atom)


def _ln(k_squared: mpq) -> float:
    return LN2 * log2(k_squared)


def _exp(log_k_squared: float) -> mpq:
    """Past the range of the doubles."""
    twos = math.floor(log_k_squared / LN2)
    return mpq(math.exp(log_k_squared - twos * LN2)) * mpq(2) ** twos


def _no_quantile(k_squared: mpq, side: str) -> InputError:
    if 1e-300 < k_squared < 1e300:
        k = f"{math.sqrt(k_squared):.6g}"
    else:
        k = f"1e{_ln(k_squared) / math.log(100):.0f}"
    return InputError(f"this law does not reach that probability at any k {side} {k}")


def _interpolated(points: list[tuple[float, float]]) -> tuple[float, float]:
    """The step from the last (ln k², excess) to the root, and an estimate of its error.

    It is inverse quadratic interpolation if that is near the secant step, and else the secant step.
    """
    if len(points) < 2:
        return math.nan, math.inf
    (x1, y1), (x2, y2) = points[-2:]
    if not math.isfinite(y2 - y1) or y2 == y1:
        return math.nan, math.inf
    inverse_slope = (x2 - x1) / (y2 - y1)
    step = -y2 * inverse_slope
    x0, y0 = points[-3:][0]
    if math.isfinite(y0) and y0 not in (y1, y2):
        correction = y2 * y1 * (inverse_slope - (x1 - x0) / (y1 - y0)) / (y2 - y0)
        if abs(correction) < abs(step) / 4:
            return step + correction, abs(correction * (x2 + step - x0))
    return step, abs(step * (x2 + step - x1)) if abs(x2 - x1) < 2.0**-6 else math.inf


def _search(equation: _Equation, bits: int) -> tuple[mpq, bool]:
    """An approximate k², or the exact k² of an atom; and whether it is an atom.

    It gallops until the root is bracketed, and then interpolates, safeguarded by bisection as in
    Brent's method. If that is slow, the law jumps near the root, and its atoms are tried.
    """
    law, hint = equation.law, equation.hint
    least, most = law.search_range()

    def in_range(k_squared: mpq) -> mpq:
        return min(max(k_squared, least), most)

    low, high = least, most
    found_low = found_high = False
    k_squared = in_range(equation.start())
    points: list[tuple[float, float]] = []
    stride, step_sizes = 0.005 if hint else 0.05, [math.inf, math.inf]
    for steps in range(_MOST_STEPS):
        if k_squared < 1e-6 and not found_low and (law.spec.one_sided or law.spec.family.samples):
            # The law can have mass at k ≤ 0, and may be too flat here for doubles to show it.
            is_continuous_from_zero = law.spec.is_pinned and not law.spec.family.samples
            if equation.sign > 0 and not (is_continuous_from_zero or equation.is_short(mpq(0))):
                raise _NotPositive
            found_low = True
        here, excess = _ln(k_squared), equation.rough_excess(k_squared)
        if excess > 0:
            low, found_low = k_squared, True
        else:
            high, found_high = k_squared, True
        if low == high:
            raise _no_quantile(k_squared, "up to" if excess > 0 else "from")
        points.append((here, excess))
        step, error = _interpolated(points)
        if not steps:
            # Two points closer than this would give a slope that is mostly rounding error.
            step = equation.guessed_step(math.copysign(max(abs(excess), 2.0**-16), excess))
        if abs(step) < 2.0**-13 and error < 2.0 ** -min(bits, _MOST_SEARCH_BITS):
            atom = equation.atom_near(
                k_squared, k_squared * mpq(4095, 4096), k_squared * mpq(4097, 4096)
            )
            if atom is not None and equation.is_quantile(atom):
                return atom, True
            return in_range(_exp(here + step)), False
        is_bracketed = found_low and found_high
        if not is_bracketed:
            is_ahead = step * excess > 0 and abs(step) < 8 * stride
            step = step if is_ahead else math.copysign(stride, excess or -1)
            stride *= 2
        elif _ln(high) - _ln(low) < 2.0**-24:
            break
        elif not _ln(low) < here + step < _ln(high) or abs(step) > step_sizes[-2] / 2:
            step = (_ln(low) + _ln(high)) / 2 - here
        step = max(-_LONGEST_STEP, min(step, _LONGEST_STEP))
        step_sizes.append(abs(step))
        k_squared = in_range(_exp(here + step))
        while steps >= _STEPS_BEFORE_ATOMS and is_bracketed:
            atom = equation.atom_near(k_squared, low, high)
            if atom is None:
                break
            if equation.is_short(atom):
                low = atom * (1 + mpq(1, 2**60))
            elif equation.is_short(atom, just_before=True):
                return atom, True
            else:
                high = atom * (1 - mpq(1, 2**60))
            if not low < k_squared < high:
                k_squared, points = (low + high) / 2, []
    return k_squared, False


def _secant_step(equation: _Equation, k_squared: mpq, bits: int, prec: int) -> tuple[bool, mpq]:
    """Whether the sign changes between k²·(1 ± 2^-bits); and the root of the secant there."""
    nudge = mpq(1, 2**bits)
    left = equation.excess(equation.tail(k_squared * (1 - nudge), prec))
    right = equation.excess(equation.tail(k_squared * (1 + nudge), prec))
    step = (left + right) / (right - left) * nudge
    if step.magnitude() > -4:
        raise Imprecise
    return (left.sign(), right.sign()) == (1, -1), ((1 - step) * k_squared).at(prec).centre()


def _by_newton(equation: _Equation, k_squared: mpq, bits: int, extra_bits: int = 0) -> mpq:
    guard_bits = GUARD_BITS + bits // 16 + extra_bits
    if bits > 2 * _SEARCH_BITS:
        precisions = [bits + 2]
        while precisions[-1] > 2 * _SEARCH_BITS + 10:
            precisions.append(precisions[-1] // 2 + 4)
        for target in reversed(precisions):
            k_squared = _secant_step(equation, k_squared, target // 2 + 2, target + guard_bits)[1]
    elif bits > _MOST_SEARCH_BITS and not equation.law.spare_bits:
        guard_bits += 8  # Here the first check fails, and is itself the one step that is needed.
    for _ in range(3):
        is_enclosed, better = _secant_step(equation, k_squared, bits, bits + guard_bits)
        if is_enclosed:
            return k_squared
        k_squared = better
    raise Imprecise


def _by_bisection(equation: _Equation, k_squared: mpq, bits: int) -> mpq:
    """Slow and sure, for a law that is all but flat here, has a kink, or ends close by."""
    least, most = equation.law.search_range()
    low, high, factor = k_squared, k_squared, 1 + mpq(1, 2**14)
    while not equation.is_short(low):
        if low == least:
            raise _no_quantile(least, "from")
        low, high, factor = max(low / factor, least), low, Ball.of(factor**2, 32).centre()
    while equation.is_short(high):
        if high == most:
            raise _no_quantile(most, "up to")
        low, high, factor = high, min(high * factor, most), Ball.of(factor**2, 32).centre()
    while (high - low) * 2**bits > low:
        middle = _exp(_ln(low * high) / 2) if high > 4 * low else (low + high) / 2
        low, high = (middle, high) if equation.is_short(middle) else (low, middle)
    return low


def _refined(equation: _Equation, k_squared: mpq, bits: int) -> mpq:
    with suppress(Imprecise, OutsideFormula):
        return _by_newton(equation, k_squared, bits)
    if bits > 2 * _SEARCH_BITS:
        # A nearly flat law misleads the search, and needs more bits of the tail than of k.
        k_squared = _by_bisection(equation, k_squared, _SEARCH_BITS + 2)
        with suppress(Imprecise, OutsideFormula):
            return _by_newton(equation, k_squared, bits, _FLAT_BITS)
    return _by_bisection(equation, k_squared, bits)


def _by_concavity(equation: _Equation, k_squared: mpq, bits: int) -> Ball:
    """k², by an interval Newton step that takes one tail to all of the bits, and two to 2/3.

    ln cdf is concave in k², so between two points on either side of the root its slope is enclosed
    by the two chords from any point in between. From b/3 bits, their secant gives 2b/3, and that
    step b.
    """
    bend_bits = int(k_squared).bit_length() + 2  # The slope changes by a relative k² per ln k².
    third = (bits + 2 * bend_bits) // 3 + 2
    if third > _MOST_SEARCH_BITS - 2:
        k_squared = _by_concavity(equation, k_squared, third + 2).centre()

    def excess(point: mpq, prec: int) -> Ball:
        """ln cdf - ln(1 - α)"""
        tail, target = equation.tail(point, prec), Ball.of(equation.target, prec + 16)
        return log1p(-tail) - log1p(-target) if equation.upper else log(tail) - log(target)

    nudge, guard_bits = k_squared / 2**third, GUARD_BITS + bits // 64
    low, high = (Ball.of(k_squared + side * nudge, third + 8).centre() for side in (-1, 1))
    left, right = (excess(point, 2 * third + guard_bits) for point in (low, high))
    if (left.sign(), right.sign()) != (-1, 1):
        raise Imprecise
    middle = (low + left / (left - right) * (high - low)).at(2 * third + 8).centre()
    here = excess(middle, bits + guard_bits)
    slope = ((here - left) / (middle - low)).hull((right - here) / (high - middle))
    root: Ball = middle - here / slope
    if root.accuracy() < bits - 2:
        raise Imprecise
    return root


def _as_exact(equation: _Equation, k_squared: mpq, bits: int) -> mpq | None:
    """A simple rational k beside k², if a finite sample's tail is exactly α there.

    sf can only stand still from an atom on. So with no other atom close by, that is the least k.
    """
    size = Fraction(*map(int, Ball.of(k_squared, bits + 8).sqrt().centre().as_integer_ratio()))
    candidate = mpq(size.limit_denominator(2 ** (bits // 4))) ** 2
    margin = k_squared / 2 ** (bits - 2)
    if abs(candidate - k_squared) > margin:
        return None
    below, above = k_squared - margin, k_squared + margin
    if any(
        equation.atom_near(end, below, above) not in (None, candidate) for end in (below, above)
    ):
        return None
    point = equation.sign * candidate
    return candidate if equation.compare(point) <= 0 <= equation.compare(point, True) else None


def _size(equation: _Equation, prec: int) -> Ball:
    law = equation.law
    bits = prec - GUARD_BITS + 3  # Nothing is lost after the search, so few guard bits are needed.
    k_squared, is_atom = _search(equation, bits)
    if is_atom:
        return signed_root(equation.sign * k_squared, prec)
    if isinstance(law, LogConcave) and equation.sign > 0 and bits > _MOST_SEARCH_BITS:
        with suppress(Imprecise):
            return _by_concavity(equation, k_squared, bits).sqrt()
    k_squared = _refined(equation, k_squared, bits)
    if 0 < law.spec.n <= _MOST_EXACT_N and (exact := _as_exact(equation, k_squared, bits)):
        return signed_root(equation.sign * exact, prec)
    return Ball.of(k_squared, prec).sqrt().blurred(bits) * equation.sign


def _is_zero(equation: _Equation) -> bool:
    """Given that sf(0) ≤ α: whether no negative k has that."""
    law, just_below = equation.law, equation.compare(mpq(0), inclusive=True)
    if just_below or not law.spec.one_sided:
        return just_below > 0 or not law.spec.one_sided
    return not law.spec.family.samples or equation.compare(-law.search_range()[0]) > 0


def isf(law: Distribution, alpha: mpq, prec: int, hint: Hint | None = None) -> Ball:
    if isinstance(law, Discrete):
        return signed_root(law.quantile(alpha), prec)
    if alpha in (0, 1):
        end = law.support()[alpha == 0]
        if isinstance(end, float):
            raise Infinite(1 if end > 0 else -1)
        return signed_root(mpq(end), prec)
    equation = _Equation(law, alpha, hint if hint and hint.k_squared > 0 else None)
    try:
        return _size(equation, prec)
    except _NotPositive:
        if _is_zero(equation):
            return ExactBall(mpq(0), prec)
    return _size(_Equation(law, alpha, None, sign=-1), prec)
