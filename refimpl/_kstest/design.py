"""All of a test that does not depend on the observations: its laws, p-values and k*."""

import math
from functools import partial
from typing import Any, NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._core.laws import LawSpec, SampleLaw, Statistic, Weight
from refimpl._core.laws.keywords import word
from refimpl._core.quantities import OffSupport, at_k
from refimpl._tuned.arithmetic.precision import GUARD_BITS, bits_for, refine
from refimpl._tuned.arithmetic.rounding import rounded
from refimpl._tuned.crossing.chernoff import log2_pvalue_bound
from refimpl._tuned.laws import quantile
from refimpl._tuned.laws.finite import Finite
from refimpl._tuned.laws.selection import distribution

_FLOOR = 1e-300  # A float cannot be trusted with less.
_PATIENCE_SECONDS = 3  # For a p-value already known to be below 2^_DECISIVE.
_DECISIVE = -40
# A search for k* takes about six evaluations of the law for one sample, and twenty for two.
_LARGEST_FINITE_CRITICAL = {1: 100_000, 2: 20_000}


class Probability(NamedTuple):
    text: str
    relation: str = "="
    """Or <=, where `text` is only a bound."""


def on_data(statistic: Statistic) -> Statistic:
    """In a test on data, the flat weight is on [0, 1] unless a window is given."""
    is_whole = word(statistic.weight, Weight) == Weight.FLAT and not statistic.has_window
    return statistic._replace(a=0, b=1) if is_whole else statistic


def has_exact_law(n: int, m: int = 0) -> bool:
    if not m:
        return bool(n <= inputs.ends(limits.N_FINITE)[1])
    sizes_fit = max(n, m) <= inputs.ends(limits.N_TWO_SAMPLES)[1]
    return bool(sizes_fit and n * m <= inputs.ends(limits.PRODUCT_OF_SIZES)[1])


def _bound(log2_value: float) -> Probability:
    return Probability(f"1e{math.ceil(max(log2_value * math.log10(2), math.log10(_FLOOR)))}", "<=")


def pvalue(spec: LawSpec, signed_square: mpq | float, digits: int) -> Probability:
    asked = at_k("sf", spec, signed_square)
    if isinstance(asked, OffSupport):
        return Probability(f"{asked.value:.0f}")
    law = distribution(spec)
    k_squared = min(asked.argument, law.search_range()[1])
    evaluate = partial(law.pvalue, k_squared)
    if isinstance(law, Finite):
        bound, bits = log2_pvalue_bound(spec, k_squared), bits_for(digits) + GUARD_BITS // 2
        if bound < math.log2(_FLOOR):
            return _bound(bound) if bound > -math.inf else Probability("0")
        is_slow = law.seconds(k_squared, bits, law.sf_bits(k_squared)) > _PATIENCE_SECONDS
        if bound < _DECISIVE and is_slow:
            return _bound(bound)
    elif (size := refine(evaluate, 4).magnitude()) < math.log2(_FLOOR):
        return _bound(size)
    return Probability(str(rounded(evaluate, digits)))


class Design(NamedTuple):
    spec: SampleLaw
    alpha: mpq
    digits: int

    @staticmethod
    def of(spec: SampleLaw, alpha: Any, digits: Any) -> "Design":
        if digits is None:  # As many as come within a second or so.
            digits = 15 if spec.m or spec.n <= 2000 else 8 if spec.n <= 20_000 else 4
        return Design(
            spec, inputs.probability(alpha, "alpha"), inputs.whole(digits, "digits", limits.DIGITS)
        )

    def law(self) -> LawSpec:
        """The exact law if it is offered at this size, and else the limit."""
        law = self.spec if has_exact_law(self.spec.n, self.spec.m) else self.spec.limit()
        if law is None:
            raise InputError(
                "this statistic has no limit law, and its exact law ends at n = "
                f"{limits.N_FINITE.most}; give a window with 0 < a and b < 1, and no ranks"
            )
        return law

    def law_for_critical(self) -> LawSpec | None:
        """The one that gives k* in seconds."""
        is_quick = self.spec.n + self.spec.m <= _LARGEST_FINITE_CRITICAL[1 + bool(self.spec.m)]
        return self.law() if is_quick else self.spec.limit()

    def critical(self, law: LawSpec) -> str:
        digits = self.digits if self.spec.m or self.spec.n <= 2000 else min(self.digits, 5)
        return str(rounded(partial(quantile.isf, distribution(law), self.alpha), digits))

    def critical_values(self) -> dict[str, str | None]:
        """What `refimpl test` reports of k*."""
        law, limit = self.law_for_critical(), self.spec.limit()
        return {
            "critical": law and self.critical(law),
            "critical_method": law and law.method,
            "critical_limit": limit and self.critical(limit),
        }

    def classical(self) -> "Design":
        """The unweighted test on [0, 1]."""
        return self._replace(spec=self.spec.classical())
