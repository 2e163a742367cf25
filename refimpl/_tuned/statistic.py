"""The statistic K of a sample of uniforms: the true supremum, in exact arithmetic.

Between observations the weighted deviation is monotone, so its supremum is on one side of a jump
or at an end of the window.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.crossing.band import Setting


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
    setting: Setting, ordered: Sequence[mpq]
) -> Iterator[tuple[mpq, int, int, int | None]]:
    """(u, the count there, the side that this count can be extreme on, position)."""
    for a, b in setting.windows:
        first, after, last = (
            bisect_left(ordered, a),
            bisect_right(ordered, a),
            bisect_right(ordered, b),
        )
        for position in range(first, last):
            yield ordered[position], position + 1, 1, position
            if position >= after:  # The left limit at a itself is outside the window.
                yield ordered[position], position, -1, position
        for end, count in ((a, after), (b, last)):
            yield from ((end, count, sign, None) for sign in (1, -1))


def supremum(setting: Setting, ordered: Sequence[mpq]) -> Peak:
    unwanted = {"greater": -1, "less": 1}.get(setting.alternative)
    peaks = (
        (excess * abs(excess) / setting.variance(u), u, sign, position)
        for u, count, sign, position in _candidates(setting, ordered)
        if sign != unwanted
        for excess in [sign * (count - setting.n * u)]
    )
    return Peak(*max(peaks, key=lambda peak: peak[0]))
