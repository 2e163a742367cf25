"""Enclose the one root in a bracket: safeguarded Newton in doubles, then at doubling precision.

The characteristic function f has only real, simple zeros, so f'/f = 1/(θ - root) + S, where S sums
1/(θ - other root) over the others. Given |S| ≤ 2^curvature, a Newton step of size δ lands within
2^(curvature + 1)·δ² of the root. Every step therefore yields an enclosure, not just a guess.
"""

from collections.abc import Callable
from typing import NamedTuple

from refimpl._core.errors import Imprecise
from refimpl._tuned.arithmetic.ball import Ball

from .kummer import Point
from .sturm import Bracket

_MOST_STEPS = 200


class Level(NamedTuple):
    """θ = anchor + offset, with the offset to full relative accuracy."""

    anchor: int
    offset: Ball

    def theta(self) -> Ball:
        return self.offset + self.anchor if self.anchor else self.offset

    def centre(self) -> Point:
        return Point.at(self.anchor, self.offset)

    def uncertainty(self) -> Ball:
        return Ball(0, self.offset.rad, self.offset.exp, self.offset.prec)


def search(
    probe: Callable[[float], tuple[float, float]],
    ends: tuple[float, float],
    start: float,
    tolerance: float,
) -> float:
    """Approach the root of a function that falls through zero. `probe` gives (f, f')."""
    low, high = ends
    position = start
    for _ in range(_MOST_STEPS):
        value, slope = probe(position)
        if value > 0:
            low = position
        else:
            high = position
        if slope < 0:
            step = value / slope
            if abs(step) <= tolerance:
                return position - step
            if low < position - step < high:
                position -= step
                continue
        position = (low + high) / 2
        if high - low <= tolerance:
            break
    return position


def polish(
    probe: Callable[[Point, int], tuple[Ball, Ball]],
    start: Level,
    bracket: Bracket,
    curvature: int,
    prec: int,
) -> Level:
    """Newton's method from `start`, whose radius is only a guess, to an offset of `prec` bits."""
    anchor, offset = start
    spare = 4
    for _ in range(_MOST_STEPS):
        # A step takes b good bits to 2b - loss. Aim at the highest rung that is within reach.
        loss = curvature + 3 + max(offset.magnitude(), -prec)
        target, reach = prec, max(2 * min(offset.accuracy(), prec) - loss, loss + 64, 64)
        while target > reach:
            target = (target + max(loss, 0)) // 2 + 4
        point = Point.at(anchor, offset)
        value, slope = probe(point, target + spare)
        if not slope.sign():
            spare += spare + target
            continue
        step = value / slope
        size = step.magnitude()
        newton = point.offset(target + spare) - step
        offset = newton.widened_by(2 * size + curvature + 1)
        if size + curvature < -2 and offset.accuracy() >= prec:
            sides = [offset.compare(end - anchor) for end in bracket]
            if sides == [1, -1]:
                return Level(anchor, offset)
            if all(sides):
                break
            prec *= 2  # The root is all but on an end of the bracket.
        # The series lost more than was allowed for, so allow for what it did lose.
        spare += max(0, min(target - newton.accuracy(), target))
    raise Imprecise
