"""The finite-sample law by Steck's determinant (1971), and the statistic from its definition.

The determinant is taken in balls; or in exact fractions, if a tie has to be decided and every bound
is rational. Then `root` is `rational_root`, and raises _Irrational where that fails. The classical
law of a large sample comes from Durbin's matrix.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq

from refimpl._core.laws import OneSample, Weight

from .balls import FlintSquare, precision, rational, rational_root, signed_root, within

Number: TypeAlias = arb | fmpq
Root = Callable[[fmpq], Number]

_DURBIN_FROM = 500  # Measured: from this N, while its matrix has under N/4 rows, it is the quicker.


class _Irrational(Exception):
    pass


def _fraction(number: Number | int) -> fmpq:
    if isinstance(number, arb):
        raise _Irrational
    return fmpq(number)


def _windows(law: OneSample) -> list[tuple[fmpq, fmpq]]:
    return [(rational(a), rational(b)) for a, b in law.windows]


def _deviation(law: OneSample, count: int, u: fmpq) -> fmpq | float:
    """The signed square of √N·(count/N - u), over the weight's variance. At 0 and 1, its limit."""
    difference = fmpq(count, law.n) - u
    variance = u * (1 - u) if law.weight == Weight.VARIANCE else 1
    if variance == 0 and difference != 0:
        return math.inf if difference > 0 else -math.inf
    return difference * abs(difference) * law.n / (variance or 1)


def _breaks(deviation: fmpq | float, signed_k2: FlintSquare, strict: bool) -> bool:
    if isinstance(deviation, float):
        return deviation > 0
    return bool(deviation >= signed_k2 if strict else deviation > signed_k2)


def _lower_bound(
    law: OneSample,
    windows: list[tuple[fmpq, fmpq]],
    signed_k2: FlintSquare,
    strict: bool,
    i: int,
    root: Root,
) -> Number:
    """The last u in the windows at which F_N(u) = i/N would be too high."""
    height, c = fmpq(i, law.n), abs(signed_k2) / law.n
    for a, b in reversed(windows):
        if _breaks(_deviation(law, i, b), signed_k2, strict):
            return b
        if not _breaks(_deviation(law, i, a), signed_k2, strict):
            continue
        if law.weight != Weight.VARIANCE:
            return height - root(signed_k2 / law.n)
        # An end of Wilson's interval.
        return (height + c / 2 - root(signed_k2 / law.n * (height * (1 - height) + c / 4))) / (
            1 + c
        )
    return fmpq(0)


def _steck(
    low: list[Number], high: list[Number], number: Callable[[Number | int], Number]
) -> Number:
    """P(low[i] < U_(i+1) < high[i] for all i) = N!·det[(high[i] - low[j])₊^(j-i+1)/(j - i + 1)!].

    The matrix is upper Hessenberg, so each leading minor follows from the smaller ones.
    """
    over_factorial = list(accumulate(range(1, len(low) + 1), lambda x, j: x / j, initial=number(1)))
    minors = [number(1)]
    for size in range(1, len(low) + 1):
        total = number(0)
        for j in range(1, size + 1):
            room = high[size - j] - low[size - 1]
            if room <= 0:
                break
            power = room**j if room > 0 else within(arb(room).abs_upper() ** j)
            term = power * over_factorial[j] * minors[size - j]
            total += term if j % 2 else -term
        minors.append(total)
    return minors[-1] / over_factorial[-1]


def _cdf(
    law: OneSample,
    signed_k2: FlintSquare,
    strict: bool,
    root: Root,
    number: Callable[[Number | int], Number],
) -> Number:
    n, signs, (first, last) = law.n, law.alternative.signs, law.ranks or (1, law.n)
    above = _windows(law) if 1 in signs else []
    mirrored = [(1 - b, 1 - a) for a, b in reversed(_windows(law))] if -1 in signs else []
    # K is at least the deviation of a count of 0, and a two-sided K is at least 0.
    floors = [] if law.ranks else [_deviation(law, 0, a) for a, _ in above + mirrored]
    floors += [] if law.one_sided else [fmpq(0)]
    if any(_breaks(floor, signed_k2, strict) for floor in floors):
        return number(0)

    def bounds(windows: list[tuple[fmpq, fmpq]], first: int, last: int) -> list[Number]:
        own = [
            _lower_bound(law, windows, signed_k2, strict, i, root) for i in range(first, last + 1)
        ]
        return [fmpq(0)] * (first - 1) + own + own[-1:] * (n - last)

    low, gaps = bounds(above, first, last), bounds(mirrored, n + 1 - last, n + 1 - first)
    if all(bound == 0 for bound in low + gaps):
        return number(1)
    high = [1 - gap for gap in reversed(gaps)]
    if any(lower >= upper for lower, upper in zip(low, high, strict=True)):
        return number(0)
    return _steck(list(map(number, low)), list(map(number, high)), number)


def _root_in_balls(signed_square: fmpq) -> Number:
    """Exact if it can be, so that a band which just closes is seen to be empty."""
    exact = rational_root(signed_square)
    return signed_root(signed_square) if exact is None else exact


def durbin(n: int, signed_k2: FlintSquare) -> arb:
    """P(D ≤ k/√N) for Kolmogorov's D: N!/Nᴺ times the middle entry of a matrix to the power N.

    Its rows are the counts that the band allows, and a step is a Poisson one, less the paths that
    cross within it. No entry is negative, so few bits are lost.
    """
    middle = int((signed_k2 * n).floor().isqrt())
    size, short = 2 * middle + 1, middle + 1 - arb(signed_k2 * n).sqrt()
    over_factorial = [1 / arb.fac_ui(j) for j in range(size + 1)]
    step = arb_mat(size, size)
    for i in range(size):
        for j in range(min(i + 2, size)):
            step[i, j] = over_factorial[i - j + 1]
    for i in range(size):
        crossing = short ** (i + 1) * over_factorial[i + 1]
        step[i, 0] -= crossing
        step[size - 1, size - 1 - i] -= crossing
    step[size - 1, 0] += (2 * short - 1).max(0) ** size * over_factorial[size]
    return (step**n)[middle, middle] * arb.fac_ui(n) / arb(n) ** n


@lru_cache(maxsize=16)
def _cdf_in_balls(law: OneSample, signed_k2: FlintSquare, strict: bool, prec: int) -> arb:
    """The two tails at one point share it."""
    is_classical = law == law.classical() and not law.one_sided
    if is_classical and law.n >= _DURBIN_FROM and 1 < signed_k2 * law.n < fmpq(law.n, 8) ** 2:
        with precision(prec + 2 * law.n.bit_length()):
            return durbin(law.n, signed_k2)
    with precision(prec + law.n * law.n.bit_length()):  # The determinant's terms alternate.
        return arb(_cdf(law, signed_k2, strict, _root_in_balls, arb))


def tail(law: OneSample, signed_k2: FlintSquare, upper: bool, strict: bool = False) -> arb:
    cdf = _cdf_in_balls(law, signed_k2, strict, ctx.prec)
    return 1 - cdf if upper else cdf


def exact_cdf(law: OneSample, signed_k2: FlintSquare, strict: bool = False) -> fmpq | None:
    """P(K ≤ k), or P(K < k) if strict; None if a bound is irrational."""

    def root(signed_square: fmpq) -> fmpq:
        if (exact := rational_root(signed_square)) is None:
            raise _Irrational
        return exact

    try:
        return _fraction(_cdf(law, signed_k2, strict, root, _fraction))
    except _Irrational:
        return None


def squared_statistic(law: OneSample, sample: list[fmpq]) -> fmpq | float:
    """K·|K|. Between jumps the deviation is monotone, so the supremum is at a jump or an end."""
    first, last = law.ranks or (0, law.n + 1)
    values: list[fmpq | float] = [] if law.one_sided else [fmpq(0)]
    for a, b in _windows(law):
        places = [(u, sum(x <= u for x in sample)) for u in (a, b, *sample) if a <= u <= b]
        places += [(u, sum(x < u for x in sample)) for u in sample if a < u <= b]
        for u, count in places:
            if 1 in law.alternative.signs and count >= first:
                values.append(_deviation(law, min(count, last), u))
            if -1 in law.alternative.signs and count < last:
                values.append(-_deviation(law, max(count, first - 1), u))
    if any(isinstance(value, float) and value > 0 for value in values):
        return math.inf
    return max((value for value in values if not isinstance(value, float)), default=-math.inf)


def has_breakpoint_between(law: OneSample, low: fmpq, high: fmpq) -> bool:
    """Whether sf could jump or stop moving in (low, high): at a deviation at a window's end."""
    ends = {end for window in _windows(law) for end in window}
    values = [_deviation(law, count, end) for end in ends for count in range(law.n + 1)]
    finite = (value for value in values if not isinstance(value, float))
    return any(low < sign * value < high for value in finite for sign in law.alternative.signs)
