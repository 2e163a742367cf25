"""The statistic K of a sample of uniforms: the true supremum, in exact arithmetic.

Between observations the weighted deviation is monotone, so its supremum is on one side of a jump
or at an end of the window.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.laws import LawSpec

from .arithmetic.ball import Ball
from .crossing.band import count_variance


class Peak(NamedTuple):
    signed_square: mpq
    """K·|K|. A one-sided statistic can be negative."""
    u: mpq
    sign: int
    """+1 where F_N is above the model, -1 where it is below."""
    position: int | None
    """The observation's place in the sorted sample; None at an end of the window."""

    def statistic(self, prec: int) -> Ball:
        size = Ball.of(abs(self.signed_square), prec).sqrt()
        return size if self.signed_square >= 0 else -size


def _candidates(
    spec: LawSpec, ordered: Sequence[mpq]
) -> Iterator[tuple[mpq, int, int, int | None]]:
    """(u, the count there, the side that this count can be extreme on, position)."""
    for a, b in spec.windows:
        count_at_a, count_at_b = bisect_right(ordered, a), bisect_right(ordered, b)
        for position in range(bisect_left(ordered, a), count_at_b):
            yield ordered[position], position + 1, 1, position
            if position >= count_at_a:  # The left limit at a itself is outside the window.
                yield ordered[position], position, -1, position
        for end, count in ((a, count_at_a), (b, count_at_b)):
            yield from ((end, count, sign, None) for sign in (1, -1))


def supremum(spec: LawSpec, ordered: Sequence[mpq]) -> Peak:
    def peak(u: mpq, count: int, sign: int, position: int | None) -> Peak:
        excess = sign * (count - spec.n * u)
        return Peak(excess * abs(excess) / count_variance(spec, u), u, sign, position)

    signs = spec.alternative.signs
    peaks = (peak(*place) for place in _candidates(spec, ordered) if place[2] in signs)
    return max(peaks, key=lambda peak: peak.signed_square)
