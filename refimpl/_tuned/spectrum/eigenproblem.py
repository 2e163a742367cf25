"""What the radial and the one-wall problems share: from a characteristic function to a mode."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from gmpy2 import mpq, mpz

from refimpl._tuned.arithmetic.ball import Ball

from . import newton as roots
from .kummer import Point, Sums
from .newton import Level
from .sturm import Bracket

_SEARCH_BITS = 60


class Mode(NamedTuple):
    level: Level
    slope: Ball
    """∂u/∂θ at the wall"""
    flux: Ball
    """k·∂u/∂z at the wall"""

    def share(self) -> Ball:
        """The weight, -ρ(k)·θ'(k)/θ², in units of ρ(k)/k. Here θ'(k) = -(∂u/∂z)/(∂u/∂θ)."""
        theta = self.level.theta()
        return self.flux / (self.slope * theta * theta)


class Family(ABC):
    """The modes that carry weight in one law, with the wall at k = √square."""

    def __init__(self, square: mpq, dim: int) -> None:
        self.square = square
        self.dim = dim

    @abstractmethod
    def sums(self, theta: Point, prec: int) -> Sums:
        """The solution u at the wall, and its derivatives. u is positive at θ = 0."""

    @abstractmethod
    def bracket(self, index: int) -> tuple[Bracket, mpq]:
        """The level's bracket, and a guess at the level."""

    @abstractmethod
    def free_level(self, index: int) -> int:
        """The level with no wall, which is a lower bound."""

    @abstractmethod
    def curvature(self) -> int:
        """log₂ of a bound on S in `roots`."""

    @abstractmethod
    def wall_density(self, prec: int) -> Ball:
        """The stationary density at the wall."""

    @abstractmethod
    def inside(self, prec: int) -> Ball:
        """The stationary mass inside the wall: the sum of all weights."""

    @abstractmethod
    def outside(self, prec: int) -> Ball:
        """1 - inside, with relative accuracy."""

    @abstractmethod
    def levels_within(self, span: float) -> float:
        """Roughly how many levels lie within `span` of the lowest."""

    def value_and_slope(self, theta: Point, prec: int) -> tuple[Ball, Ball]:
        return self.sums(theta, prec)[:2]

    def rough(self, anchor: int, offset: float, scale: int) -> tuple[float, float]:
        """u and its slope in `offset` at θ = anchor + offset·2^scale, up to a positive factor."""
        point = Point.at(anchor, _scaled(offset, scale, 0))
        value, slope = self.value_and_slope(point, _SEARCH_BITS)
        size = max(value.magnitude(), slope.magnitude() + scale)
        return float(value.shifted(-size)), float(slope.shifted(scale - size))

    def first_offset(self, anchor: int, offset: float, scale: int, prec: int) -> Ball:
        """Where `polish` starts. Its radius is a guess at its error, and nothing relies on it."""
        return _scaled(offset, scale, 2)

    def level(self, index: int, prec: int) -> Level:
        return self.level_in(index, *self.bracket(index), prec)

    def level_in(self, index: int, bracket: Bracket, guess: mpq, prec: int) -> Level:
        anchor = bracket.low if bracket.low == self.free_level(index) else 0
        scale = max(0, bracket.high.bit_length() - 32)
        low, high, start = (
            float(mpq(x - anchor) / 2**scale if scale else x - anchor) for x in (*bracket, guess)
        )
        if not (low < start < high or start == low == 0):
            start = (low + high) / 2
        sign = -1 if index % 2 else 1
        curvature = self.curvature()

        def falling(offset: float) -> tuple[float, float]:
            value, slope = self.rough(anchor, offset, scale)
            return sign * value, sign * slope

        tolerance = max(math.ldexp(1, -22 - curvature - scale), high * 2.0**-40)
        offset = roots.search(falling, (low, high), start, tolerance)
        first = Level(anchor, self.first_offset(anchor, offset, scale, prec))
        return roots.polish(self.value_and_slope, first, bracket, curvature, prec)

    def mode(self, level: Level) -> Mode:
        prec = level.offset.prec
        _, slope, flux, flux_slope = self.sums(level.centre(), prec + 12)
        # Over the level's radius, ∂u/∂θ changes by a relative 2·S times that radius.
        shake = level.uncertainty()
        slope = slope.widened(slope * shake.shifted(self.curvature() + 2))
        return Mode(level, slope, flux.widened(flux_slope * shake.shifted(1)))

    def weight_unit(self, prec: int) -> Ball:
        return self.wall_density(prec) / Ball.of(self.square, prec).sqrt()

    def weight(self, mode: Mode) -> Ball:
        return self.weight_unit(mode.level.offset.prec) * mode.share()


def _scaled(value: float, scale: int, rad: int) -> Ball:
    fraction, exponent = math.frexp(value)
    man = mpz(fraction * 2**53)
    return Ball(man, rad if man else 0, exponent - 53 + scale, 64)
