"""The event K ≤ k as bounds on the order statistics: earliest[i] ≤ N·U_(i+1) ≤ latest[i].

The count at time t = N·u may not exceed the boundary g(t) = t + k·√(N·v(u)), where v is u(1 - u) or
1. So point i may not come before the last time in the window at which g < i. The other side is its
mirror image under u → 1 - u.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import is_square, isqrt, isqrt_rem, lcm, mpq, mpz

from refimpl._core.laws import LawSpec, Weight, Windows


def sides(spec: LawSpec) -> tuple[Windows, Windows]:
    """The windows in which F_N may not be too high, and the mirrored ones for too low."""
    mirrored = tuple((1 - b, 1 - a) for a, b in reversed(spec.windows))
    signs = spec.alternative.signs
    return spec.windows if 1 in signs else (), mirrored if -1 in signs else ()


def count_variance(spec: LawSpec, u: mpq) -> mpq:
    """N·v(u): the square of the count that one unit of K stands for at u."""
    return spec.n * u * (1 - u) if spec.weight == Weight.VARIANCE else mpq(spec.n)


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

    def truncated(self, width: int) -> "Band":
        """Also keep the count within `width` of its mean."""
        scale, n = self.scale, len(self.earliest)
        early = range((1 - width) * scale, (n + 1 - width) * scale, scale)
        late = range(width * scale, (n + width) * scale, scale)
        return Band(list(map(max, self.earliest, early)), list(map(min, self.latest, late)), scale)


def truncation_width(n: int, bits: int) -> int:
    """A width at which truncating the count moves the law by under 2^-bits.

    By the Dvoretzky-Kiefer-Wolfowitz inequality with Massart's constant (1990), the count leaves
    that width with probability at most 2·exp(-2·width²/n).
    """
    return math.ceil(math.sqrt(n * (bits + 1) * math.log(2) / 2))


def first_excess(spec: LawSpec, u: mpq, k_squared: mpq, strict: bool) -> int:
    """The least count at u that breaks K ≤ k, or K < k if strict."""
    mean, allowed = spec.n * u, k_squared * count_variance(spec, u)
    count = int(mean) + int(isqrt(mpz(allowed)))
    while count <= mean or (count - mean) ** 2 < allowed:
        count += 1
    is_on_boundary = (count - mean) ** 2 == allowed
    return count + 1 if is_on_boundary and not strict else count


def _ceil_sqrt(value: mpz) -> mpz:
    root, rest = isqrt_rem(value)
    return root + 1 if rest else root


def _crossings(spec: LawSpec, k_squared: mpq, counts: range, scale: int) -> Iterator[int]:
    """floor(t·scale) at the t where g(t) = i, for each count i."""
    n, top, bottom = spec.n, k_squared.numerator, k_squared.denominator
    if spec.weight != Weight.VARIANCE:
        minus_lag = int(-_ceil_sqrt(top * n * bottom * scale * scale) // bottom)
        yield from range(counts.start * scale + minus_lag, counts.stop * scale + minus_lag, scale)
        return
    # The smaller root of (i - t)² = k²·t·(1 - t/N), which is the lower end of Wilson's interval:
    # t = (N·k² + 2N·i - √(N·k²·(N·k² + 4i·(N - i))))/(2·(N + k²)), with denominators cleared.
    unit = n * top * scale * scale
    constant, slope, divisor = unit * n * top, 4 * unit * bottom, 2 * (n * bottom + top)
    start, stride = n * top * scale, 2 * n * bottom * scale
    for i in counts:
        yield int((start + stride * i - _ceil_sqrt(constant + slope * (i * (n - i)))) // divisor)


def _earliest(
    spec: LawSpec, windows: Windows, k_squared: mpq, strict: bool, scale: int
) -> list[int]:
    n = spec.n
    times = [0] * n
    for a, b in windows:
        first, last = (min(first_excess(spec, u, k_squared, strict), n + 1) for u in (a, b))
        times[first - 1 : last - 1] = _crossings(spec, k_squared, range(first, last), scale)
        times[last - 1 :] = [int(n * b * scale)] * (n + 1 - last)
    return times


def denominator(spec: LawSpec, k_squared: mpq, strict: bool) -> tuple[int, bool]:
    """A denominator of every bound that is plainly rational, and whether all of them are."""
    common = lcm(*(end.denominator for window in spec.windows for end in window))
    lag_squared = k_squared * spec.n
    is_rational_lag = is_square(lag_squared.numerator) and is_square(lag_squared.denominator)
    if spec.weight != Weight.VARIANCE and is_rational_lag:
        return int(lcm(common, isqrt(lag_squared.denominator))), True
    # If the boundary meets no count inside a window, every bound is an end of one.
    return int(common), all(
        first_excess(spec, a, k_squared, strict)
        >= min(first_excess(spec, b, k_squared, strict), spec.n + 1)
        for windows in sides(spec)
        for a, b in windows
    )


def can_fail(spec: LawSpec, k_squared: mpq, strict: bool) -> bool:
    """Whether the band has a chance of being left. No point is at u = 0, so no atom is there."""
    return any(
        b > 0 and first_excess(spec, a, k_squared, strict and a > 0) <= spec.n
        for windows in sides(spec)
        for a, b in windows
    )


def build(spec: LawSpec, k_squared: mpq, strict: bool, bits: int) -> Band:
    """Rounding moves the law by under 2^-bits, since N·U_(i) has a density of at most 1."""
    scale = denominator(spec, k_squared, strict)[0] << bits + (2 * spec.n).bit_length()
    above, below = sides(spec)
    earliest = _earliest(spec, above, k_squared, strict, scale)
    mirrored = earliest if below == above else _earliest(spec, below, k_squared, strict, scale)
    end = spec.n * scale
    return Band(earliest, [end - time for time in reversed(mirrored)], scale)
