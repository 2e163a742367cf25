"""Follow the count through the band in fixed point, to any precision.

The probabilities of all counts sit side by side in one integer, so that a step's convolution is
one product, and its rescaling one shift and one mask.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from gmpy2 import fac, mpz, pack

from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2

from .band import Band, fence_width

_LONGEST_STEP = 2  # Keeps every λʲ/j! at most 2, and their sum below 2³.


def _times(band: Band) -> Iterator[int]:
    now, longest = 0, _LONGEST_STEP * band.scale
    for time in sorted({*band.earliest, *band.latest, len(band.latest) * band.scale} - {0}):
        yield from range(now + longest, time, longest)
        yield (now := time)


def _widest(band: Band) -> int:
    return max(bisect_left(band.earliest, time) - i for i, time in enumerate(band.latest)) + 1


def seconds(n: int, width: float, bits: int) -> float:
    """The rough cost of `stays_inside`."""
    slot = 2 * bits + 80
    terms = min(width, slot / 2 / math.log2(max(4, slot / 24)))
    return float(2 * n * (1e-5 + terms * 3e-7 + width / terms * 2.5e-12 * (terms * slot) ** 1.6))


def stays_inside(band: Band, bits: int) -> Ball:
    """The probability of the band. The fence and the arithmetic each cost under 2^-bits."""
    fenced = band.fenced(fence_width(len(band.earliest), bits))
    value = Ball.of(0, bits) if fenced.is_empty() else _walked(fenced, bits)
    return value.widened(Ball.around_zero(-bits, value.prec))


def _walked(band: Band, bits: int) -> Ball:
    n, scale, widest = len(band.earliest), band.scale, _widest(band)
    # A step errs by under 4 units for each count and 32 for each kernel entry. There are under 3N
    # steps, later steps lose mass rather than gain it, and conditioning divides by over 1/(3·√N).
    units = 3 * n * (4 * widest + 32 * (bits + 64)) * 3 * (math.isqrt(n) + 1)
    point = bits + units.bit_length()
    slot, one = 2 * point + 8, mpz(1) << point
    keep = pack([(one << 3) - 1] * (widest + 1), slot)
    state, floor, now, twos = one, 0, 0, 0
    for time in _times(band):
        cap = bisect_left(band.earliest, time)
        rate = (mpz(time - now) << point) // scale
        kernel, term = [], one
        for j in range(1, cap - floor + 2):
            kernel.append(term)
            term = (term * rate >> point) // j
            if not term:
                break
        # In place of the factors e^-λ, halve often enough to keep the total near 1.
        halvings = int(time / scale / LN2) - twos
        gone = bisect_right(band.latest, time) - floor
        state = state * pack(kernel, slot) >> gone * slot + point + halvings
        floor, now, twos = floor + gone, time, twos + halvings
        state &= keep >> (widest - cap + floor) * slot
    prec = point + 8
    value: Ball = Ball(state, 0, twos - point, prec) * fac(n) / Ball.of(n, prec + 32) ** n
    return value.widened(Ball.around_zero(-bits, prec))
