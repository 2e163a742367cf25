"""The law for two samples, by Steck's determinant for lattice paths, in exact integers.

Let y_i be the number of values of the second sample that come before value i of the first. K ≤ k
bounds each y_i, and the rising sequences within bounds low ≤ y ≤ high number
det[C(high_i - low_j + 1, j - i + 1)].
"""

import math
from bisect import bisect_left
from functools import partial
from itertools import accumulate

from flint import arb, fmpq

from refimpl._core.laws import TwoSamples, Weight

from .balls import FlintSquare, rational


def _deviation(law: TwoSamples, cut: int, count: int) -> fmpq:
    """The signed square of √(NM/S)·(F_N - G_M), over the weight's variance at u = cut/S."""
    n, m, u = law.n, law.m, fmpq(cut, law.n + law.m)
    difference = fmpq(count, n) - fmpq(cut - count, m)
    variance = u * (1 - u) if law.weight == Weight.VARIANCE else 1
    return difference * abs(difference) * fmpq(n * m, n + m) / variance


def _bounds(
    law: TwoSamples, signed_k2: FlintSquare, strict: bool
) -> tuple[list[int], list[int]] | None:
    """None if some cut allows no count at all."""
    n, m, signs = law.n, law.m, law.alternative.signs
    low, high = [0] * n, [m] * n
    windows = [(rational(a), rational(b)) for a, b in law.windows]

    def breaks(sign: int, cut: int, count: int) -> bool:
        value = sign * _deviation(law, cut, count)
        return sign in signs and bool(value >= signed_k2 if strict else value > signed_k2)

    for cut in range(n + m + 1):
        has_weight = law.weight != Weight.VARIANCE or 0 < cut < n + m
        if (
            law.tied[cut : cut + 1] == b"\1"
            or not has_weight
            or not any(a <= fmpq(cut, n + m) <= b for a, b in windows)
        ):
            continue
        too_many = bisect_left(range(n + 1), True, key=partial(breaks, 1, cut))
        enough = n + 1 - bisect_left(range(n, -1, -1), True, key=partial(breaks, -1, cut))
        if enough >= too_many:
            return None
        if too_many <= n:  # Value number `too_many` comes after the cut.
            low[too_many - 1] = max(low[too_many - 1], cut + 1 - too_many)
        if enough:  # Value number `enough` comes before it.
            high[enough - 1] = min(high[enough - 1], cut - enough)
    return list(accumulate(low, max)), list(accumulate(reversed(high), min))[::-1]


def exact_cdf(law: TwoSamples, signed_k2: FlintSquare, strict: bool = False) -> fmpq:
    """P(K ≤ k), or P(K < k) if strict."""
    bounds = _bounds(law, signed_k2, strict)
    if bounds is None or any(map(int.__gt__, *bounds)):
        return fmpq(0)
    low, high = bounds
    minors = [1]  # The matrix is upper Hessenberg, so each leading minor follows from smaller ones.
    for size in range(1, law.n + 1):
        total = 0
        for j in range(1, size + 1):
            room = high[size - j] - low[size - 1] + 1
            if room < j:
                break
            total += (-1) ** (j - 1) * math.comb(room, j) * minors[size - j]
        minors.append(total)
    return fmpq(minors[-1], math.comb(law.n + law.m, law.n))


def tail(law: TwoSamples, signed_k2: FlintSquare, upper: bool, strict: bool = False) -> arb:
    cdf = exact_cdf(law, signed_k2, strict)
    return arb(1 - cdf if upper else cdf)
