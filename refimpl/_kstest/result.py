"""The weighted Kolmogorov-Smirnov test of a sample against a fully specified distribution."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs, laws, limits
from refimpl._core.errors import InputError
from refimpl._core.laws import Alternative, LawSpec, Method, Weight
from refimpl._tuned.arithmetic.precision import GUARD_BITS, bits_for, refine
from refimpl._tuned.arithmetic.rounding import rounded
from refimpl._tuned.crossing.chernoff import log2_pvalue_bound
from refimpl._tuned.laws import quantile
from refimpl._tuned.laws.distribution import Distribution
from refimpl._tuned.laws.finite import Finite
from refimpl._tuned.laws.selection import distribution
from refimpl._tuned.statistic import Peak, supremum

from . import null

_FLOOR = 1e-300  # A float cannot be trusted with less.
_PATIENCE_SECONDS = 3  # For a p-value already known to be below 2^_DECISIVE.
_DECISIVE = -40
_LARGEST_FINITE_CRITICAL = 100_000  # The search takes about six evaluations of the law.


class Probability(NamedTuple):
    text: str
    relation: str = "="
    """Or <= or >=, where `text` is only a bound."""


def _default_digits(n: int) -> int:
    """As many as come within a second or so."""
    return 15 if n <= 2000 else 8 if n <= 20_000 else 4


def _bound(log2_value: float) -> Probability:
    return Probability(f"1e{math.ceil(max(log2_value * math.log10(2), math.log10(_FLOOR)))}", "<=")


def _pvalue(law: Distribution, signed_square: mpq, digits: int) -> Probability:
    least, most = law.search_range()
    if signed_square < least:
        if not law.spec.one_sided:
            return Probability("1")
        # The one-sided laws are offered for k > 0 only.
        lower = float(refine(partial(law.sf, least), 20))
        return Probability(f"{math.floor(lower * 999.99) / 1000:.3f}", ">=")
    k_squared = min(signed_square, most)
    if isinstance(law, Finite):
        bound, bits = log2_pvalue_bound(law.spec, k_squared), bits_for(digits) + GUARD_BITS // 2
        if bound < math.log2(_FLOOR):
            return _bound(bound)
        if (
            bound < _DECISIVE
            and law.seconds(k_squared, bits, law.sf_bits(k_squared)) > _PATIENCE_SECONDS
        ):
            return _bound(bound)
    elif k_squared < signed_square or refine(partial(law.sf, k_squared), 4).magnitude() < math.log2(
        _FLOOR
    ):
        return _bound(refine(partial(law.sf, k_squared), 4).magnitude())
    return Probability(str(rounded(partial(law.pvalue, k_squared), digits)))


class Design(NamedTuple):
    """All of a test that does not depend on the observations."""

    spec: LawSpec
    limit: Distribution
    alpha: mpq
    digits: int

    @staticmethod
    def of(
        n: int,
        alpha: Any,
        digits: Any,
        a: Any = None,
        b: Any = None,
        weight: str = Weight.VARIANCE,
        alternative: str = Alternative.TWO_SIDED,
    ) -> "Design":
        level = inputs.probability(alpha, "alpha")
        places = inputs.whole(
            _default_digits(n) if digits is None else digits, "digits", limits.DIGITS
        )
        if weight == Weight.FLAT and a is None and b is None:
            a, b = 0, 1
        spec = laws.of_sample(n, a, b, weight, alternative)
        return Design(spec, distribution(spec.limit()), level, places)

    def law(self, largest_finite: float = math.inf) -> tuple[Distribution, str]:
        """The finite law if the sample is no larger than this, else the limit; and its name."""
        if self.spec.n <= min(largest_finite, inputs.ends(limits.N_FINITE)[1]):
            return Finite(self.spec, self.limit), Method.FINITE.value
        return self.limit, Method.LIMIT.value

    def critical(self, law: Distribution) -> str:
        digits = self.digits if self.spec.n <= 2000 else min(self.digits, 5)
        return str(rounded(partial(quantile.isf, law, self.alpha), digits))

    def critical_values(self) -> dict[str, str | None]:
        """What `refimpl test` reports of k*."""
        law, method = self.law(_LARGEST_FINITE_CRITICAL)
        values: tuple[str | None, ...]
        try:
            values = self.critical(law), method, self.critical(self.limit)
        except InputError:  # One-sided, at an alpha so large that k* is not positive.
            values = None, None, None
        return dict(zip(("critical", "critical_method", "critical_limit"), values, strict=True))


class KSResult:
    """The result of `kstest`. It unpacks as (statistic, pvalue).

    Numbers are floats; p-values and k* are first correctly rounded to `digits`. Each is computed
    when it is first read.
    """

    def __init__(self, data: null.Transformed, design: Design) -> None:
        self._data, self._design = data, design
        self._law, method = design.law()
        self._peak: Peak = supremum(design.spec, data.uniforms)
        self.n: int = design.spec.n
        self.statistic: float = float(refine(self._peak.statistic, 60))
        self.statistic_u: float = float(self._peak.u)
        """Where the supremum is reached, as a quantile of the null distribution."""
        position = self._peak.position
        self.statistic_location: float | None = (
            None if position is None else float(data.observations[position])
        )
        """The observation there; None if it is reached at an end of the window."""
        self.statistic_sign: int = self._peak.sign
        """+1 if the empirical cdf is above the null's there, else -1."""
        self.tail: str = "lower" if self._peak.u < 0.5 else "upper"
        self.method: str = method
        """The law behind `pvalue`."""

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return tuple(self)[index]

    def __repr__(self) -> str:
        return (
            f"KSResult(statistic={self.statistic!r}, pvalue{self.pvalue_relation}{self.pvalue!r}, "
            f"method={self.method!r}, n={self.n})"
        )

    @cached_property
    def _probability(self) -> Probability:
        return _pvalue(self._law, self._peak.signed_square, self._design.digits)

    @cached_property
    def _limit_probability(self) -> Probability:
        return _pvalue(self._design.limit, self._peak.signed_square, self._design.digits)

    @property
    def pvalue(self) -> float:
        """P(K ≥ statistic), or a bound on it: see `pvalue_relation`."""
        return float(self._probability.text)

    @property
    def pvalue_relation(self) -> str:
        """ "=", or "<=" or ">=" where the p-value is only bounded by `pvalue`."""
        return self._probability.relation

    @property
    def pvalue_limit(self) -> float:
        """The p-value under the limit law, or a bound on it where `pvalue` would be one."""
        return float(self._limit_probability.text)

    @cached_property
    def critical_value(self) -> float:
        """k* at `alpha`: by the finite law up to n = 10⁵, and by the limit law beyond."""
        return float(self._design.critical(self._design.law(_LARGEST_FINITE_CRITICAL)[0]))

    @cached_property
    def classical(self) -> "KSResult":
        """The unweighted test on [0, 1]. Its statistic is √n times scipy's."""
        spec, _, alpha, digits = self._design
        return KSResult(
            self._data, Design.of(self.n, alpha, digits, 0, 1, Weight.FLAT, spec.alternative)
        )


def kstest(
    sample: Any,
    dist: Any,
    args: Any = (),
    *,
    a: Any = None,
    b: Any = None,
    weight: str = "variance",
    alternative: str = "two-sided",
    alpha: Any = "0.05",
    digits: Any = None,
) -> KSResult:
    """Test whether `sample` is independent draws from `dist`.

    `dist` is a frozen scipy distribution, a scipy name with its `args`, or a cdf. Its parameters
    must not have been fitted to the sample. The window is [1/(n+1), n/(n+1)] unless `a` and `b`
    say otherwise, and [0, 1] for the flat weight. "greater" means that the empirical cdf is above
    the null's. `digits` is by default 15, 8 or 4, as the sample grows.
    """
    if isinstance(sample, Iterator):
        sample = list(sample)
    data = null.transform(sample, dist, args)
    return KSResult(data, Design.of(len(data.uniforms), alpha, digits, a, b, weight, alternative))


def describe(result: KSResult) -> dict[str, Any]:
    """What `refimpl test` reports of the sample, with real numbers as text."""
    spec, classical, place = result._design.spec, result.classical, result.statistic_location
    places = max(15, result._design.digits)
    return {
        "n": result.n,
        "windows": [[str(end) for end in window] for window in spec.windows],
        "alternative": spec.alternative,
        "statistic": str(rounded(result._peak.statistic, places)),
        "u": repr(result.statistic_u),
        "x": None if place is None else repr(place),
        "tail": result.tail,
        "sign": result.statistic_sign,
        "pvalue": result._probability.text,
        "pvalue_relation": result.pvalue_relation,
        "pvalue_method": result.method,
        "pvalue_limit": result._limit_probability.text,
        "pvalue_limit_relation": result._limit_probability.relation,
        "classical": {
            "statistic": str(rounded(classical._peak.statistic, places)),
            "D": str(
                rounded(
                    classical._peak._replace(
                        signed_square=classical._peak.signed_square / result.n
                    ).statistic,
                    places,
                )
            ),
            "pvalue": classical._probability.text,
            "pvalue_relation": classical.pvalue_relation,
            "pvalue_method": classical.method,
        },
    }
