"""The event K ≤ k as bounds on the order statistics: earliest[i] ≤ N·U_(i+1) ≤ latest[i].

The count at time t = N·u may not exceed g(t) = t + k·√(N·v(u)), where v is u(1 - u) or 1. So point
i may not come before the last time in the window at which g < i. The other side is its mirror.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import is_square, isqrt, isqrt_rem, lcm, mpq, mpz

Windows = tuple[tuple[mpq, mpq], ...]


class Setting(NamedTuple):
    n: int
    windows: Windows
    weighted: bool
    """By the variance; otherwise the weight is 1 on the windows."""
    alternative: str

    def sides(self) -> tuple[Windows, Windows]:
        """The windows in which F_N may not be too high, and the mirrored ones for too low."""
        mirrored = tuple((1 - b, 1 - a) for a, b in reversed(self.windows))
        return (
            () if self.alternative == "less" else self.windows,
            () if self.alternative == "greater" else mirrored,
        )

    def variance(self, u: mpq) -> mpq:
        """The square of the count that one unit of K stands for at u."""
        return self.n * u * (1 - u) if self.weighted else mpq(self.n)


class Band(NamedTuple):
    earliest: list[int]
    latest: list[int]
    scale: int
    """Times are in units of 1/scale, and rounded outwards by less than one."""

    def is_empty(self) -> bool:
        return any(map(int.__ge__, self.earliest, self.latest))

    def is_symmetric(self) -> bool:
        """Whether u → 1 - u maps the band onto itself."""
        end = len(self.earliest) * self.scale
        return all(a + b == end for a, b in zip(self.earliest, reversed(self.latest), strict=True))

    def fenced(self, width: int) -> "Band":
        """Also keep the count within `width` of its mean."""
        scale, n = self.scale, len(self.earliest)
        early = range((1 - width) * scale, (n + 1 - width) * scale, scale)
        late = range(width * scale, (n + width) * scale, scale)
        return Band(list(map(max, self.earliest, early)), list(map(min, self.latest, late)), scale)


def fence_width(n: int, bits: int) -> int:
    """A fence that moves the law by under 2^-bits: P(crossing) ≤ 2·exp(-2·width²/n) (Massart)."""
    return math.ceil(math.sqrt(n * (bits + 1) * math.log(2) / 2))


def first_excess(setting: Setting, u: mpq, square: mpq, strict: bool) -> int:
    """The least count at u that breaks K ≤ k, or K < k if strict."""
    mean, allowed = setting.n * u, square * setting.variance(u)
    count = int(mean) + int(isqrt(mpz(allowed)))
    while count <= mean or (count - mean) ** 2 < allowed:
        count += 1
    return count + ((count - mean) ** 2 == allowed and not strict)


def _crossings(setting: Setting, square: mpq, counts: range, scale: int) -> Iterator[int]:
    """floor(t·scale) at the t where g(t) = i, for each count i."""
    n = setting.n
    top, bottom = square.numerator, square.denominator
    if not setting.weighted:
        root, rest = isqrt_rem(top * n * bottom * scale * scale)
        lag = int(-(-(root + (rest > 0)) // bottom))
        yield from range(counts.start * scale - lag, counts.stop * scale - lag, scale)
        return
    # The smaller root of (i - t)² = k²·t·(1 - t/N), with denominators cleared.
    unit = n * top * scale * scale
    constant, slope, divisor = unit * n * top, 4 * unit * bottom, 2 * (n * bottom + top)
    start, stride = n * top * scale, 2 * n * bottom * scale
    for i in counts:
        root, rest = isqrt_rem(constant + slope * (i * (n - i)))
        yield int((start + stride * i - root - (rest > 0)) // divisor)


def _earliest(
    setting: Setting, windows: Windows, square: mpq, strict: bool, scale: int
) -> list[int]:
    n = setting.n
    times = [0] * n
    for a, b in windows:
        first, last = (min(first_excess(setting, u, square, strict), n + 1) for u in (a, b))
        times[first - 1 : last - 1] = _crossings(setting, square, range(first, last), scale)
        times[last - 1 :] = [int(n * b * scale)] * (n + 1 - last)
    return times


def denominator(setting: Setting, square: mpq, strict: bool) -> tuple[int, bool]:
    """A denominator of every bound that is plainly rational, and whether all of them are."""
    common = lcm(*(end.denominator for window in setting.windows for end in window))
    lag = square * setting.n
    if not setting.weighted and is_square(lag.numerator) and is_square(lag.denominator):
        return int(lcm(common, isqrt(lag.denominator))), True
    # If the curve meets no count inside a window, every bound is an end of one.
    return int(common), all(
        first_excess(setting, a, square, strict)
        >= min(first_excess(setting, b, square, strict), setting.n + 1)
        for windows in setting.sides()
        for a, b in windows
    )


def can_fail(setting: Setting, square: mpq, strict: bool) -> bool:
    """Whether the band has a chance of being left. No point is at u = 0, so no atom is there."""
    return any(
        b > 0 and first_excess(setting, a, square, strict and a > 0) <= setting.n
        for windows in setting.sides()
        for a, b in windows
    )


def build(setting: Setting, square: mpq, strict: bool, bits: int) -> Band:
    """Rounding moves the law by under 2^-bits, since N·U_(i) has a density of at most 1."""
    scale = denominator(setting, square, strict)[0] << bits + (2 * setting.n).bit_length()
    above, below = setting.sides()
    earliest = _earliest(setting, above, square, strict, scale)
    mirrored = earliest if below == above else _earliest(setting, below, square, strict, scale)
    end = setting.n * scale
    return Band(earliest, [end - time for time in reversed(mirrored)], scale)
