"""Two samples: the lattice paths that keep within a band (Hodges 1958).

In pooled order, each value is a step: along i if it is from the first sample, and along j if it is
from the second. Under the null hypothesis all paths from (0, 0) to (N, M) are equally likely.
After c steps, a band allows only some i. The paths are counted by Pascal's rule.
"""

from collections.abc import Mapping
from operator import add
from typing import TypeAlias

import numpy as np

Allowed: TypeAlias = Mapping[int, range]
"""The i that are allowed after c steps. After any other number of steps, all are."""

SMALLEST_IN_DOUBLES = 1e-280  # What underflows is below this in all.


def _allowed(band: Allowed, n: int, m: int, cut: int, first: int, size: int) -> tuple[int, int]:
    """The part of range(first, first + size) that is allowed, and from which (N, M) is in reach."""
    allowed = band.get(cut, range(n + 1))
    start = max(first, allowed.start, cut - m)
    return start, max(start, min(first + size, allowed.stop, n + 1))


def count_inside(band: Allowed, n: int, m: int) -> int:
    first, paths = 0, [1]
    for cut in range(n + m + 1):
        if cut:
            paths = list(map(add, [*paths, 0], [0, *paths]))
        start, stop = _allowed(band, n, m, cut, first, len(paths))
        first, paths = start, paths[start - first : stop - first]
        if not paths:
            return 0
    return paths[0]


def tails_in_doubles(band: Allowed, n: int, m: int) -> tuple[float, float, float]:
    """The chances of staying inside and of leaving, and a bound on their relative error.

    The values are drawn without replacement. Nothing is subtracted, and a step rounds a path's
    weight four times at most.
    """
    first, chances, left = 0, np.ones(1), 0.0
    to_come = n - np.arange(n + 1.0)
    with np.errstate(under="ignore"):
        for cut in range(n + m + 1):
            if cut:
                firsts, values = to_come[first : first + len(chances)], n + m + 1 - cut
                shares, chances = chances / values, np.zeros(len(chances) + 1)
                chances[:-1] = shares * (values - firsts)
                chances[1:] += shares * firsts
            start, stop = _allowed(band, n, m, cut, first, len(chances))
            if stop - start < len(chances):
                left += chances[: start - first].sum() + chances[stop - first :].sum()
                first, chances = start, chances[start - first : stop - first]
            if not len(chances):
                break
    return float(chances.sum()), float(left), 8 * (n + m + 8) * 2.0**-53
