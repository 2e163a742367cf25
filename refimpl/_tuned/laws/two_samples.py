"""The exact law for two samples, which is also that of the maximally selected chi-square.

After c of the S = N + M pooled values, i are from the first sample. With the variance weight the
squared statistic there is S·(iS - cN)²/(NM·c·(S - c)), which is Pearson's chi-square of that 2 × 2
table. With weight 1 it is (iS - cN)²/(NMS). With ties, only the cuts between distinct values count.
"""

import math
from functools import cached_property, lru_cache

from gmpy2 import comb, isqrt, mpq

from refimpl._core import laws
from refimpl._tuned.arithmetic.ball import Ball, ExactBall
from refimpl._tuned.crossing import lattice

from .distribution import Discrete

_DOUBLES_FROM = 300_000  # N·M. Measured: below this, counting in integers is as quick.


def _variance(spec: laws.TwoSamples, cut: int) -> tuple[int, int]:
    """The square of the iS - cN that makes K = 1, as a numerator and a denominator."""
    n, m, size = spec.n, spec.m, spec.n + spec.m
    return (n * m * cut * (size - cut), size) if spec.is_weighted else (n * m * size, 1)


def deviation(spec: laws.TwoSamples, cut: int, count: int) -> mpq:
    """By how much the first sample's cdf is above the second's, as a weighted, signed square."""
    excess, (top, bottom) = count * (spec.n + spec.m) - cut * spec.n, _variance(spec, cut)
    return mpq(excess * abs(excess) * bottom, top)


@lru_cache(maxsize=4)
def _chance_inside(n: int, m: int, band: tuple[tuple[int, range], ...]) -> mpq:
    """It is exact, so a rising precision need not count again."""
    return mpq(lattice.count_inside(dict(band), n, m), comb(n + m, n))


class TwoSamples(Discrete):
    spec: laws.TwoSamples

    @cached_property
    def _cuts(self) -> list[int]:
        return list(self.spec.cuts())

    def _band(self, k_squared: mpq, strict: bool) -> dict[int, range]:
        """The counts that keep K ≤ k, or K < k if strict."""
        spec, band = self.spec, {}
        n, size, signs = spec.n, spec.n + spec.m, spec.alternative.signs
        for cut in self._cuts:
            top, bottom = _variance(spec, cut)
            whole, rest = divmod(abs(k_squared.numerator) * top, k_squared.denominator * bottom)
            root = int(isqrt(whole))
            is_exact = not rest and root * root == whole
            # The largest integer excess that is allowed: the floor of k times the deviation's unit.
            most = root if k_squared >= 0 else -root - (not is_exact)
            if strict and is_exact:
                most -= 1
            high = (cut * n + most) // size if 1 in signs else n
            low = -((most - cut * n) // size) if -1 in signs else 0
            band[cut] = range(low, high + 1)
        return band

    def _inside(self, band: dict[int, range]) -> mpq:
        return _chance_inside(self.spec.n, self.spec.m, tuple(band.items()))

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        return ExactBall(self._inside(self._band(k_squared, strict=False)), prec)

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        return ExactBall(1 - self._inside(self._band(k_squared, strict=False)), prec)

    def pvalue(self, k_squared: mpq, prec: int) -> Ball:
        return ExactBall(1 - self._inside(self._band(k_squared, strict=True)), prec)

    def guess(self, log_alpha: float) -> float:
        return (4 - 2 * log_alpha) / (1 if self.spec.is_weighted else 4)

    def _is_quantile_or_above(self, band: dict[int, range], alpha: mpq) -> bool:
        """Whether sf ≤ α and cdf > 0. Doubles decide that, unless it is a close call."""
        n, m, target = self.spec.n, self.spec.m, min(alpha, 1 - alpha)
        if n * m >= _DOUBLES_FROM and target > lattice.SMALLEST_IN_DOUBLES * 2**53:
            inside, outside, error = lattice.tails_in_doubles(band, n, m)
            ratio = (outside if alpha == target else inside) / float(target)
            if abs(ratio - 1) > 2 * error:
                return bool((ratio < 1) == (alpha == target))
        chance = self._inside(band)
        return bool(chance > 0 and 1 - chance <= alpha)

    def _edge_values(self, band: dict[int, range], outward: int) -> list[mpq]:
        """The deviations at the band's last counts, or one count outside it."""
        spec, values = self.spec, []
        for cut, allowed in band.items():
            least, most = max(0, cut - spec.m), min(cut, spec.n)
            for sign in spec.alternative.signs:
                count = allowed.stop - 1 + outward if sign > 0 else allowed.start - outward
                if outward:
                    count = max(count, least) if sign > 0 else min(count, most)
                else:
                    count = min(count, most) if sign > 0 else max(count, least)
                if least <= count <= most:
                    values.append(sign * deviation(spec, cut, count))
        return values

    def quantile(self, alpha: mpq) -> mpq:
        """Bisection over the values that the deviation takes. `low` and `high` are such values."""
        largest = mpq(2 * (self.spec.n + self.spec.m))  # A chi-square is at most S.
        low = min(self._edge_values(self._band(-largest, False), outward=1))
        high = max(self._edge_values(self._band(largest, False), outward=0))
        trial = mpq(self.guess(math.log(max(alpha, 1e-300))))
        while low < high:
            if not low <= trial < high:
                trial = (low + high) / 2
            band = self._band(trial, strict=False)
            if self._is_quantile_or_above(band, alpha):
                high, trial = max(self._edge_values(band, outward=0)), trial / 2
            else:
                low, trial = min(self._edge_values(band, outward=1)), trial * 2
        return high
