"""The finite-sample law as a distribution: its tails, its atoms, and the choice of arithmetic."""

import math

from gmpy2 import mpq

from refimpl._core import laws
from refimpl._core.laws import Weight
from refimpl._tuned.arithmetic.ball import Ball, ExactBall
from refimpl._tuned.arithmetic.precision import GUARD_BITS, require_affordable
from refimpl._tuned.crossing import band as bands
from refimpl._tuned.crossing import floats, integers
from refimpl._tuned.crossing.chernoff import log2_pvalue_bound

from .distribution import Distribution
from .limit import Limit
from .unweighted.law import Unweighted

_SMALL_SAMPLE = 24  # Measured: up to here integers are as quick as floats.


class Finite(Distribution):
    spare_bits = GUARD_BITS - 3

    def guess(self, log_alpha: float) -> float:
        spec = self.spec
        if spec.weight != Weight.VARIANCE:
            return Unweighted(spec).guess(log_alpha)
        edge = mpq(1, spec.n + 1)
        a, b = (min(max(end, edge), 1 - edge) for end in (spec.a, spec.b))
        in_the_limit = Limit(laws.select(a=a, b=b, alternative=spec.alternative)).guess(log_alpha)
        # Where the window reaches 0, the first point alone exceeds k with probability 1/k².
        ranks = [
            max(1, x.least_count) for x in bands.sides(spec) if x.windows and not x.windows[0][0]
        ]
        return max([in_the_limit, *(math.exp(min(690, -log_alpha / rank)) for rank in ranks)])

    def support(self) -> tuple[mpq | float, mpq | float]:
        """K is largest if all points come first. It is least if each is where it costs least."""
        spec, (above, below) = self.spec, bands.sides(self.spec)

        def cost(side: bands.Side, rank: int, u: mpq) -> mpq | float:
            """A point at u shows at the first place in a window from there on."""
            places = [max(a, u) for a, b in side.windows if u <= b]
            counts = side.least_count <= rank <= side.most_count
            return bands.deviation(spec, rank, places[0]) if places and counts else -math.inf

        def least_cost(rank: int) -> mpq | float:
            places = mpq(0), mpq(1), (spec.a + spec.b) / 2, mpq(2 * rank - 1, 2 * spec.n)
            return min(
                max(cost(above, rank, u), cost(below, spec.n + 1 - rank, 1 - u)) for u in places
            )

        fixed = [cost(side, 0, mpq(0)) for side in (above, below)] + [0] * (not spec.one_sided)
        least = max(*fixed, *map(least_cost, range(1, spec.n + 1)))
        first_windows = [
            (side.most_count, next(a for a, b in side.windows if b > 0))
            for side in (above, below)
            if side.windows
        ]
        return least, max(least, *(bands.deviation(spec, *place) for place in first_windows))

    def cdf(self, k_squared: mpq, prec: int) -> Ball:
        return self._tail(k_squared, prec, upper=False, strict=False)

    def sf(self, k_squared: mpq, prec: int) -> Ball:
        return self._tail(k_squared, prec, upper=True, strict=False)

    def pvalue(self, k_squared: mpq, prec: int) -> Ball:
        return self._tail(k_squared, prec, upper=True, strict=True)

    def atom_near(self, k_squared: mpq, low: mpq, high: mpq) -> mpq | None:
        """Atoms are the values that K takes when the supremum is at an end of a window."""
        spec, atoms = self.spec, []
        for end in {end for side in bands.sides(spec) for window in side.windows for end in window}:
            if 0 < end < 1:
                above = bands.first_excess(spec, end, k_squared, True)
                counts = range(max(0, above - 1), min(above, spec.n) + 1)
                atoms += [bands.deviation(spec, count, end) for count in counts]
        inside = (atom for atom in atoms if low <= atom <= high)
        return min(inside, key=lambda atom: abs(atom - k_squared), default=None)

    def sf_bits(self, k_squared: mpq) -> int:
        """A guess at the bits by which sf is below 1."""
        bound = log2_pvalue_bound(self.spec, k_squared)
        return int(min(-bound, 1e12) + math.log2(self.spec.n) / 2 + 6)

    def seconds(self, k_squared: mpq, bits: int, tail_bits: int) -> float:
        """The rough cost of `bits` relative bits of a tail as small as 2^-depth."""
        n = self.spec.n
        if floats.sufficient_types(n, bits, bits + tail_bits):
            return floats.seconds(n, bits + tail_bits)
        width: float = min(n, 2 * bands.truncation_width(n, bits + tail_bits))
        if not (self.spec.one_sided or self.spec.ranks) and k_squared * n < width**2:
            width = min(
                width,
                2 + math.sqrt(k_squared * n) * (1 if self.spec.weight == Weight.VARIANCE else 2),
            )
        return integers.seconds(n, width, bits + tail_bits)

    def _tail(self, k_squared: mpq, prec: int, upper: bool, strict: bool) -> Ball:
        spec, bits = self.spec, prec - self.spare_bits
        if strict and not k_squared and not spec.one_sided:
            return ExactBall(mpq(1 if upper else 0), prec)
        if not bands.can_fail(spec, k_squared, strict):
            return ExactBall(mpq(0 if upper else 1), prec)
        tail_bits = self.sf_bits(k_squared) if upper else 8
        while True:
            require_affordable(self.seconds(k_squared, bits, tail_bits), "the finite-sample law")
            absolute = bits + tail_bits + 4
            band = bands.build(spec, k_squared, strict, absolute)
            if band.is_empty():
                return ExactBall(mpq(1 if upper else 0), prec)
            types = floats.sufficient_types(spec.n, bits, absolute)
            if types and spec.n > _SMALL_SAMPLE:
                value = floats.both_tails(band, types, absolute)[upper]
            else:
                stays = integers.stays_inside(band, absolute)
                value = 1 - stays if upper else stays
            value = value.widened(Ball.around_zero(-absolute, prec))  # The band is rounded.
            if value.magnitude() > -tail_bits:
                return self._as_rational(value, k_squared, strict)
            tail_bits = 2 - value.magnitude() if value.sign() else 2 * tail_bits + bits

    def _as_rational(self, value: Ball, k_squared: mpq, strict: bool) -> Ball:
        """With rational bounds the probability is a known multiple, so it can be had exactly."""
        n = self.spec.n
        common, rational = bands.denominator(self.spec, k_squared, strict)
        if not rational or n * math.log2(n * common) + 2 > value.accuracy() - value.magnitude():
            return value
        multiple = (n * common) ** n
        return ExactBall(mpq(round(value.centre() * multiple), multiple), value.prec)
