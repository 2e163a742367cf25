"""The paper's numbering of modes: levels, weights and unit-norm eigenfunctions by ν."""

from gmpy2 import mpq

from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import exp

from . import kummer
from .eigenproblem import Family, Mode
from .one_wall import OneWall
from .radial import Radial


def family(square: mpq, dim: int, one_wall: bool) -> Family:
    return OneWall(square) if one_wall else Radial(square, dim)


def theta(k: mpq, nu: int, dim: int, one_wall: bool, prec: int) -> Ball:
    if one_wall or dim > 1:
        return family(k * k, dim, one_wall).level(nu, prec).theta()
    level = Radial(k * k, 3 if nu % 2 else 1).level(nu // 2, prec).theta()
    return level + 1 if nu % 2 else level


def weight(k: mpq, nu: int, dim: int, one_wall: bool, prec: int) -> Ball:
    if dim == 1 and not one_wall:
        if nu % 2:
            return Ball.of(0, prec)
        nu //= 2
    modes = family(k * k, dim, one_wall)
    return modes.weight(modes.mode(modes.level(nu, prec + 16)))


class Eigenfunction:
    """Mode ν between the walls ±k, with unit norm and a positive value or slope at 0."""

    def __init__(self, k: mpq, nu: int, prec: int) -> None:
        self.k, self.odd, self.prec = k, nu % 2, prec + 16
        self.family = Radial(k * k, 3 if self.odd else 1)
        self.mode: Mode = self.family.mode(self.family.level(nu // 2, self.prec))
        self.theta = self.mode.level.theta() + self.odd
        # ∫e^(-z²/2)·u² = 2·e^(-k²/2)·u'(k)·∂θu(k), and u is z·M for an odd mode.
        square = self.mode.flux * self.mode.slope * (2 * k if self.odd else 2 / k)
        self.norm: Ball = square.sqrt() * self._gauge(k)

    def _gauge(self, z: mpq) -> Ball:
        return exp(Ball.of(-z * z / 4, self.prec))

    def __call__(self, z: mpq) -> Ball:
        if abs(z) == self.k or (self.odd and not z):
            return Ball.of(0, self.prec)
        level = self.mode.level
        sums = kummer.sums(level.centre(), self.family.dim, z * z, self.prec)
        value = sums.value.widened(sums.slope * level.uncertainty().shifted(1))
        return value * Ball.of(z if self.odd else 1, self.prec) * self._gauge(z) / self.norm
