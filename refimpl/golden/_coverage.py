"""Points that fill a suite's range evenly: a rank-1 lattice, at doubles that are not round.

The points in `_points` are aimed at known mistakes. These leave no room for an unknown one to hide.
All arithmetic is exact or correctly rounded, so every machine gets the same points.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal, NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

_SIGNIFICANT_BITS = 30  # More than a float32 holds; and k² is still a short fraction.
_OFFSET = mpq(382, 1000)  # Of a lattice step, from the low end of each axis.


class InputRange(NamedTuple):
    name: str
    least: str
    most: str
    scale: Literal["linear", "log", "whole", "count", "level"] = "log"
    """What is evenly spread: x; ln x; for a whole number, ln(x + 1) or x; or ln(-ln x)."""

    def at(self, share: mpq, bits: int = _SIGNIFICANT_BITS) -> mpq:
        with gmpy2.context(precision=100):
            low, high = (mpfr(mpq(end)) for end in (self.least, self.most))
            if self.scale == "linear":
                value = low + (high - low) * share
            elif self.scale == "whole":
                return mpq(gmpy2.floor(_between(low + 1, high + 2, share))) - 1
            elif self.scale == "count":
                return mpq(gmpy2.floor(low + (high + 1 - low) * share))
            elif self.scale == "level":
                value = gmpy2.exp(-_between(-gmpy2.log(low), -gmpy2.log(high), share))
            else:
                value = _between(low, high, share)
        return shortened(value, bits)


def _between(low: mpfr, high: mpfr, share: mpq) -> mpfr:
    return low * gmpy2.exp(gmpy2.log(high / low) * share)


def shortened(value: mpq | mpfr, bits: int = _SIGNIFICANT_BITS) -> mpq:
    return mpq(mpfr(value, bits))


@cache
def _generators(count: int, axes: int) -> tuple[int, ...]:
    """Component by component, each keeps the points apart in its worst plane of two axes."""
    if axes == 1:
        return (1,)
    before = _generators(count, axes - 1)

    def least_distance(generator: int) -> int:
        steps = ((j * g % count, j * generator % count) for j in range(1, count) for g in before)
        return min(sum(min(x, count - x) ** 2 for x in step) for step in steps)

    return (
        *before,
        max((g for g in range(1, count) if math.gcd(g, count) == 1), key=least_distance),
    )


class Region(NamedTuple):
    size: int
    axes: tuple[InputRange, ...]
    to_inputs: Callable[..., tuple[mpq, ...]] | None = None
    """From the axes to the suite's columns, where they differ."""

    def columns(self, values: Sequence[mpq]) -> Sequence[mpq]:
        return self.to_inputs(*values) if self.to_inputs else values

    def points(self) -> list[tuple[mpq, ...]]:
        generators, points = _generators(self.size, len(self.axes)), []
        for j in range(self.size):
            shares = ((j * g % self.size + _OFFSET) / self.size for g in generators)
            values = tuple(axis.at(x) for axis, x in zip(self.axes, shares, strict=True))
            points.append(tuple(map(shortened, self.columns(values))))
        return points

    def description(self) -> dict[str, list[str]]:
        return {axis.name: [axis.least, axis.most] for axis in self.axes}
