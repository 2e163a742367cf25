"""A real sample: its statistic, and the exact law of that statistic.

With F_N the empirical cdf of N uniforms, the paper's √N·Ȳ(u) (Eq. 1′) weighted as in Eq. (3) is

    √N·(F_N(u) - u)/√(u(1 - u)),

and K is the supremum of its absolute value over the window [a, b].
"""

from collections.abc import Iterable
from fractions import Fraction

from mpmath import mp, mpf

from .precision import GUARD_DIGITS, Real, despite_cancellation, exact, out_of_range, real

LARGEST_N = 500
"""The recursion takes up to N³ products."""

_LIBRARY_CALL = 'law(n=..., method="finite")'


def squared_deviation(count: int, u: Fraction, n: int) -> Fraction:
    """The square of the weighted deviation at u, if `count` of the n points are at or below u."""
    return (count - n * u) ** 2 / (n * u * (1 - u))


def statistic(u: Iterable[Real], a: Real, b: Real) -> mpf:
    """K for the sample `u`, which holds the values F(x) of the observations.

    Between two jumps of F_N the deviation is monotone. So the supremum is at an end of the window,
    or on one side of a jump. K² is found in exact fractions, so only the square root is rounded.

    Parameters
    ----------
    u : list of numbers
        The values F(x) of the observations.
    a, b : number
        The window.

    Returns
    -------
    mpf
        K, to `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> mpmath.nstr(refimpl.reference.statistic(["0.1", "0.7"], "0.05", "0.95"), 12)
    '1.88561808316'
    """
    points, low, high = sorted(exact(x, "each of u") for x in u), exact(a, "a"), exact(b, "b")
    if not points or points[0] < 0 or points[-1] > 1:
        raise ValueError("u must hold at least one value, and only values from 0 to 1")
    if not 0 < low <= high < 1:
        raise ValueError(f"the window needs 0 < a <= b < 1, not a = {a} and b = {b}")
    candidates = [(sum(x <= end for x in points), end) for end in (low, high)]
    for rank, x in enumerate(points, 1):
        if low < x <= high:
            candidates += [(rank - 1, x), (rank, x)]
    largest = max(squared_deviation(count, x, len(points)) for count, x in candidates)
    with mp.extradps(GUARD_DIGITS):
        value = mp.sqrt(real(largest))
    return +value


def lower_bound(rank: int, k: Fraction, n: int) -> mpf:
    """The least value that the order statistic U_(rank) may take if K ≤ k, in the paper's window.

    From U_(rank) on, F_N is at least rank/N. That is too high for every u below the smaller root of
    (rank - N·u)² = k²·N·u(1 - u). Whether that root is in the window is decided exactly, because
    the law has atoms where it meets an end.
    """

    def is_too_high(u: Fraction) -> bool:
        return rank > n * u and squared_deviation(rank, u, n) > k * k

    a, b = Fraction(1, n + 1), Fraction(n, n + 1)
    if not is_too_high(a):
        return mpf(0)
    if is_too_high(b):
        return real(b)
    # The quadratic formula, in the form that does not subtract.
    discriminant = k**4 + 4 * k * k * rank * Fraction(n - rank, n)
    return 2 * rank**2 / (n * (2 * rank + real(k * k) + mp.sqrt(real(discriminant))))


def probability_within(lower: list[mpf], upper: list[mpf]) -> mpf:
    """P(lower[i] < U_(i+1) < upper[i] for all i), by Noé's recursion (1972), which the paper cites.

    Cut [0, 1] at every bound. The chance that the pieces, of widths w, hold j₁, j₂, ... points is
    N!·Π wʲ/j!. `volume[count]` sums those products over the ways to have `count` points so far
    without breaking a bound. All terms are positive.
    """
    n, position, volume = len(lower), mpf(0), {0: mpf(1)}
    for cut in sorted({*lower, *upper, mpf(1)} - {0}):
        fewest = sum(bound <= cut for bound in upper)
        most = sum(bound < cut for bound in lower)
        powers = [mpf(1)]
        for j in range(1, most - min(volume) + 1):
            powers.append(powers[-1] * (cut - position) / j)
        volume = {
            count: mp.fdot((x, powers[count - old]) for old, x in volume.items() if old <= count)
            for count in range(fewest, most + 1)
        }
        position = cut
    return mp.factorial(n) * volume[n]


def finite_cdf(k: Real, n: Real) -> mpf:
    """P(K ≤ k) for a sample of n, in the paper's window [1/(n + 1), n/(n + 1)] (Eq. 13).

    K ≤ k bounds each order statistic from below, and by the symmetry u → 1 - u from above. Rounding
    a bound matters as much as the room between the two is narrow, so that is the measure of loss.

    Parameters
    ----------
    k : number
        The wall.
    n : int
        The sample size.

    Returns
    -------
    mpf
        P(K ≤ k), to `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> mpmath.nstr(refimpl.reference.finite_cdf(3, n=10), 12)
    '0.937735363373'
    """
    wall, size = exact(k, "k"), exact(n, "n")
    if wall <= 0 or size.denominator != 1 or size < 1:
        raise ValueError(f"k must be positive and n a whole number from 1, not {k} and {n}")
    if size > LARGEST_N:
        raise out_of_range(f"n is above {LARGEST_N}", _LIBRARY_CALL)
    count = int(size)
    if not has_room(wall, count):
        return mpf(0)

    def value_and_scale() -> tuple[mpf, mpf]:
        lower = [lower_bound(rank, wall, count) for rank in range(1, count + 1)]
        upper = [1 - bound for bound in reversed(lower)]
        room = min(high - low for low, high in zip(lower, upper, strict=True))
        if room <= 0:
            return mpf(0), mpf(1)
        value = probability_within(lower, upper)
        return value, value / room

    return despite_cancellation(value_and_scale, _LIBRARY_CALL)


def has_room(k: Fraction, n: int) -> bool:
    """Whether K ≤ k has a positive chance.

    The two bounds on U_(i) close in as k falls, and they meet first at the least k for which F_N
    can jump from (i - 1)/N to i/N at all. That jump is cheapest at u = (i - 1/2)/N, where it takes
    k² = 1/(4N·u(1 - u)). The outer points can avoid the cost by lying outside the window, unless
    the deviation at the window's end is then too large.
    """
    a = Fraction(1, n + 1)
    for rank in range(1, (n + 1) // 2 + 1):
        can_jump_inside = squared_deviation(rank, Fraction(2 * rank - 1, 2 * n), n) < k * k
        can_lie_outside = squared_deviation(rank, a, n) <= k * k
        if not (can_jump_inside or can_lie_outside):
            return False
    return True
