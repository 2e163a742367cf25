"""What every law offers, given its two tails."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from gmpy2 import mpq

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError, MinusInfinity
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import exp, log, log1p

Tail: TypeAlias = Callable[[mpq, int], Ball]


class OutsideFormula(InputError):
    """An approximation gives no probability at this k."""

    def __init__(self, message: str, k_is_too_small: bool = True) -> None:
        super().__init__(message)
        self.k_is_too_small = k_is_too_small


class Distribution(ABC):
    k_range = limits.K
    one_wall = False
    spare_bits = 0
    """How far below `prec` the accuracy of a tail may be, where each bit is costly."""

    @abstractmethod
    def cdf(self, square: mpq, prec: int) -> Ball:
        """P(K ≤ k), with relative accuracy."""

    @abstractmethod
    def sf(self, square: mpq, prec: int) -> Ball:
        """P(K > k), with relative accuracy."""

    @abstractmethod
    def guess(self, log_alpha: float) -> float:
        """Roughly the k² at which ln sf = log_alpha."""

    def pvalue(self, square: mpq, prec: int) -> Ball:
        """P(K ≥ k)."""
        return self.sf(square, prec)

    def logcdf(self, square: mpq, prec: int) -> Ball:
        return _log_tail(self.cdf, self.sf, square, prec)

    def logsf(self, square: mpq, prec: int) -> Ball:
        return _log_tail(self.sf, self.cdf, square, prec)

    def pdf(self, square: mpq, prec: int) -> Ball:
        """The cdf is the Gaussian measure of k times a convex set, so its logarithm is concave.

        The slope of the logarithm therefore lies between its two one-sided difference quotients.
        """
        step, fine = mpq(1, 2 ** (prec + 8)), 2 * prec + 24
        near_one = _is_near_one(self.cdf(square, 32 + prec // 8))
        left, centre, right = (
            log1p(-self.sf(point, fine)) if near_one else log(self.cdf(point, fine))
            for point in (square * (1 + j * step) ** 2 for j in (-1, 0, 1))
        )
        slope: Ball = (centre - left).hull(right - centre) / (Ball.of(square, fine).sqrt() * step)
        return (slope * exp(centre)).at(prec)

    def search_range(self) -> tuple[mpq, mpq]:
        """The k² between which a quantile is sought."""
        least, most = inputs.ends(self.k_range)
        return least * least, most * most

    def atom_near(self, square: mpq, low: mpq, high: mpq) -> mpq | None:
        """The k² of the atom in [low, high] that is nearest to `square`, if the law has one."""
        return None


def _is_near_one(probability: Ball) -> bool:
    return (1 - probability).magnitude() < -4


def _log_tail(tail: Tail, other: Tail, square: mpq, prec: int) -> Ball:
    value = tail(square, prec)
    if value.is_zero():
        raise MinusInfinity
    return log1p(-other(square, prec)) if _is_near_one(value) else log(value)
