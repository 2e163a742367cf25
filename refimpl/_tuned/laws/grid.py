"""The law on a grid of points: its closed forms, and the choice of arithmetic for the chain."""

import math
import warnings
from itertools import pairwise

from gmpy2 import comb, mpq

from refimpl._core import laws, limits
from refimpl._core.errors import PrecisionError
from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball, ExactBall, complement, signed_root
from refimpl._tuned.arithmetic.elementary import log2
from refimpl._tuned.arithmetic.gaussian import chi_tail
from refimpl._tuned.arithmetic.precision import GUARD_BITS, require_affordable
from refimpl._tuned.chain.arithmetic import MACHINE_BITS
from refimpl._tuned.chain.recursion import Plan

from .distribution import LogConcave
from .limit import Limit

SIEGMUND_SHIFT = 0.5826  # -ζ(1/2)/√(2π): a walk overshoots a wall by this many standard steps.

_MOST_BITS = 4000
_FIRST_DEPTH = 6  # A cdf is first taken to be above 2^-this.


class Grid(LogConcave):
    spec: laws.Grid
    spare_bits = GUARD_BITS + 3

    def __init__(self, spec: laws.Grid) -> None:
        super().__init__(spec)
        at_one_point = Duration(mpq(0), from_window=False)
        self.single = Limit(
            laws.WeightedLimit(alternative=spec.alternative, duration=at_one_point, dim=spec.dim)
        )
        self.has_rational_tails = spec.one_sided and spec.has_equal_steps
        self._has_warned = False

    def guess(self, log_alpha: float) -> float:
        """The limit law's with Siegmund's correction, kept between one point's and Bonferroni's."""
        times = self.spec.times
        steps = [math.log(2) * log2(after / before) for before, after in pairwise(times)]
        shift = SIEGMUND_SHIFT * sum(abs(x) ** 1.5 for x in steps) / (sum(steps) or 1)
        corrected = max(0, math.sqrt(Limit(self.spec.limit()).guess(log_alpha)) - shift) ** 2
        least, most = (self.single.guess(log_alpha - math.log(n)) for n in (1, len(times)))
        return min(max(corrected, least), most)

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        if (known := self._closed_form(k_squared, prec, upper=False)) is not None:
            return known
        depth = _FIRST_DEPTH - self.single.cdf(k_squared, 32).magnitude()
        while True:
            value = self.by_chain(k_squared, prec, False, depth)
            if value.sign() and value.magnitude() > -depth:
                return value
            # What was lost can only have lowered it, so its centre is a safe guess.
            depth = 3 - (value.man.bit_length() + value.exp) if value.man > 0 else 4 * depth + prec

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        if (known := self._closed_form(k_squared, prec, upper=True)) is not None:
            return known
        return self.by_chain(k_squared, prec, True, 1 - self.single.sf(k_squared, 32).magnitude())

    def pdf(self, k_squared: mpq, prec: int) -> Ball:
        if len(self.spec.times) == 1:
            return self.single.pdf(k_squared, prec)
        return super().pdf(k_squared, prec)

    def _closed_form(self, k_squared: mpq, prec: int, upper: bool) -> Ball | None:
        times, count = self.spec.times, len(self.spec.times)
        if count == 1:
            return (self.single.sf if upper else self.single.cdf)(k_squared, prec)
        if self.has_rational_tails and not k_squared:  # Sparre Andersen's theorem.
            never_positive = ExactBall(mpq(comb(2 * count, count), 4**count), prec)
            return complement(never_positive) if upper else never_positive
        other = self.single.cdf(k_squared, 32) if upper else self.single.sf(k_squared, 32) * count
        if other.magnitude() < -prec:
            return Ball.of(1, prec).blurred(prec)
        if not upper or k_squared < 1:
            return None
        # Bonferroni's bounds. For a pair, x² + y² is at most (1 + ρ) times a chi-square.
        closest = max(before / after for before, after in pairwise(times))
        rho = signed_root(closest, 32).upper().centre()
        pairs = chi_tail(2 * self.spec.dim, 2 * k_squared / (1 + rho), 32) * count**2
        singles = self.single.sf(k_squared, prec) * count
        return singles.widened(pairs) if pairs.magnitude() < singles.magnitude() - prec else None

    def by_chain(self, k_squared: mpq, prec: int, upper: bool, depth: int) -> Ball:
        if prec > _MOST_BITS:
            raise PrecisionError(
                "on a grid, this value would take about 1,200 digits, which is the limit"
            )
        plan = Plan(self.spec, k_squared, upper, min(prec, MACHINE_BITS), depth)
        in_machine = prec - self.spare_bits < MACHINE_BITS and plan.fits_machine()
        in_machine = in_machine and prec - self.spare_bits <= MACHINE_BITS - math.log2(
            plan.roundings(True)
        )
        if not in_machine:
            plan = Plan(self.spec, k_squared, upper, prec, depth)
        seconds = plan.seconds(in_machine)
        require_affordable(seconds, "the law on this grid")
        if seconds > limits.PATIENCE_SECONDS and not self._has_warned:
            self._has_warned = True
            gain = "a little quicker" if in_machine else "much quicker from about 10 down"
            warnings.warn(
                f"each value of the law on this grid takes about {seconds:.0f} s, and k* takes "
                f"several; fewer --digits are {gain}",
                stacklevel=2,
            )
        return plan.tail(in_machine).at(prec + GUARD_BITS)
