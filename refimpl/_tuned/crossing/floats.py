"""Both tails from a `walk` in hardware floats, and the choice of the float types.

A band that is its own mirror image is walked to its middle only.
"""

import math

import numpy as np

from refimpl._tuned.arithmetic.ball import Ball

from . import poisson
from .band import Band, fence_width
from .recursion import Kinds, Walk

CHEAPEST_FIRST = (
    Kinds(np.float64, np.float64),
    Kinds(np.longdouble, np.float64),
    Kinds(np.longdouble, np.longdouble),
)


def _expected_bits(n: int, kinds: Kinds, absolute_bits: int) -> float:
    """An allowance for choosing the types; the bound itself is counted."""
    at_edges = (n + 64) * max(36, absolute_bits // 3)
    in_bulk = n * max(0.75, absolute_bits / 100) + 128 * math.sqrt(n) + 256
    roundings = at_edges + in_bulk * kinds.coarseness()
    return int(np.finfo(kinds.edge).nmant) + 1 - math.log2(roundings)


def is_sound(kinds: Kinds, absolute_bits: int) -> bool:
    """The error analysis is for IEEE doubles and x87 long doubles, well clear of underflow."""
    clear = absolute_bits + 120 < -np.finfo(kinds.bulk).minexp
    return bool(clear and np.finfo(kinds.edge).nmant in (52, 63))


def sufficient_kinds(n: int, relative_bits: int, absolute_bits: int) -> Kinds | None:
    """The cheapest float types that can give this accuracy, if any can."""
    sound = (kinds for kinds in CHEAPEST_FIRST if is_sound(kinds, absolute_bits))
    return next((x for x in sound if _expected_bits(n, x, absolute_bits) >= relative_bits), None)


def seconds(n: int, absolute_bits: int) -> float:
    return n * 1e-5 * (1 + absolute_bits / 60) ** 2


def by_whole_walk(band: Band, kinds: Kinds, bits: int) -> tuple[Ball, Ball]:
    walk = Walk(band, kinds, bits)
    mass = walk.run(walk.n * band.scale)
    stays, leaves = walk.conditioned(mass.values.sum()), walk.conditioned(walk.left)
    error = walk.relative_error()
    return stays.widened(stays * error), leaves.widened(leaves * error)


def by_half_walk(band: Band, kinds: Kinds, bits: int) -> tuple[Ball, Ball]:
    """Given the count j at the middle, the halves are independent, with j and N - j points.

    sf = 2·L - B, where L is the chance of leaving in one half, and B ≤ L that of leaving in both.
    The mass that has left at j is a difference, within η times the free mass there. That moves B
    by at most 2·η·L + η², and the other roundings move sf by under 4·η·L. Cuts count four times in
    sf, and the counts outside the fence once.
    """
    walk = Walk(band, kinds, bits + 2)
    n = walk.n
    base, mass = walk.run(n * band.scale // 2)
    inside = np.zeros(n + 1, dtype=kinds.edge)
    inside[base : base + len(mass)] = mass
    least = max(0, n // 2 - fence_width(n, bits + 2))
    counts = np.arange(least, n + 1 - least)
    mean = np.full(len(counts), kinds.edge(n) / 2)
    free, roundings = poisson.probabilities(counts, mean, walk.stirling)
    gone = np.maximum(free - inside[counts], 0)
    stays, once = walk.conditioned(inside @ inside[::-1]), walk.conditioned(walk.left)
    leaves = once * 2 - walk.conditioned(gone @ gone[::-1])
    error = walk.relative_error(roundings + len(counts) + len(mass))
    return stays.widened(stays * (3 * error)), leaves.widened((once * 6 + error) * error)


def both_tails(band: Band, kinds: Kinds, bits: int) -> tuple[Ball, Ball]:
    """The probabilities of staying in the band and of leaving it. Cuts cost under 2^(1 - bits)."""
    halve = 2 * _expected_bits(len(band.earliest), kinds, bits) >= bits and band.is_symmetric()
    with np.errstate(under="ignore"):
        stays, leaves = (by_half_walk if halve else by_whole_walk)(band, kinds, bits)
    cut = Ball.around_zero(1 - bits, 128)
    return stays + cut, leaves + cut
