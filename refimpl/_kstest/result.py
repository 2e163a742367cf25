"""The weighted Kolmogorov-Smirnov test on data: `kstest`, and its result."""

import copy
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from refimpl._core.context import in_own_context
from refimpl._tuned.arithmetic.precision import refine
from refimpl._tuned.statistic import Peak

from . import bootstrap
from .design import Design, Probability, pvalue
from .pooled import Pooled
from .uniforms import Uniforms

_MOST_DIGITS_FROM_DOUBLES = 10  # Any cdf in doubles leaves K's later digits in doubt.


class KSResult:
    """The result of `kstest`. It unpacks as (statistic, pvalue).

    Numbers are floats; p-values and k* are first correctly rounded to `digits`. Each is computed
    when it is first read.
    """

    def __init__(self, data: Uniforms | Pooled, design: Design) -> None:
        self._data, self._design = data, design
        self._peak, self._is_lower_bound = self._find_peak()
        self.n: int = design.spec.n
        self.m: int | None = design.spec.m or None
        """The size of the second sample."""
        square = self._peak.signed_square
        self.statistic: float = (
            square if isinstance(square, float) else float(refine(self._peak.statistic, 60))
        )
        self.statistic_u: float = float(self._peak.u)
        """Where the supremum is reached, as a quantile of the null or of the pooled samples."""
        position = self._peak.position
        self.statistic_location: float | None = (
            None if position is None else float(data.observations[position])
        )
        """The observation there; None if it is reached at an end of the window."""
        self.statistic_sign: int = self._peak.sign
        """+1 if the empirical cdf is above the null's there, else -1."""
        self.tail: str = "lower" if self._peak.u < 0.5 else "upper"

    def _find_peak(self) -> tuple[Peak, bool]:
        data, spec = self._data, self._design.spec
        peak = data.peak(spec)
        least = data.least_peak(spec, peak) if isinstance(data, Uniforms) else peak
        tolerance = abs(least.signed_square) / 10 ** min(
            self._design.digits, _MOST_DIGITS_FROM_DOUBLES
        )
        if least is peak or peak.signed_square - least.signed_square <= tolerance:
            return peak, False
        warnings.warn(
            "the statistic rests on the far upper tail, where this distribution has only 1 - cdf; "
            "K is given as a lower bound, and the p-value as an upper bound",
            stacklevel=5,
        )
        return least, True

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return tuple(self)[index]

    def __repr__(self) -> str:
        return (
            f"KSResult(statistic={self.statistic!r}, pvalue{self.pvalue_relation}{self.pvalue!r}, "
            f"method={self.method!r}, n={self.n})"
        )

    def _as_bound(self, probability: Probability) -> Probability:
        if not self._is_lower_bound or probability.relation != "=":
            return probability
        return Probability(f"{min(1.0, 1.01 * float(probability.text)):.3g}", "<=")

    @cached_property
    @in_own_context
    def _probability(self) -> Probability:
        design = self._design
        return self._as_bound(pvalue(design.law(), self._peak.signed_square, design.digits))

    @cached_property
    @in_own_context
    def _limit_probability(self) -> Probability | None:
        limit, digits = self._design.spec.limit(), self._design.digits
        return limit and self._as_bound(pvalue(limit, self._peak.signed_square, digits))

    @property
    def method(self) -> str:
        """The law behind `pvalue`: finite, limit or bootstrap."""
        return self._design.law().method.value

    @property
    def pvalue(self) -> float:
        """P(K ≥ statistic), or a bound on it: see `pvalue_relation`."""
        return float(self._probability.text)

    @property
    def pvalue_relation(self) -> str:
        """The sign "=", or "<=" where the p-value is only bounded by `pvalue`."""
        return self._probability.relation

    @property
    def pvalue_limit(self) -> float | None:
        """The p-value under the limit law, or a bound on it. None if there is no such law."""
        return None if self._limit_probability is None else float(self._limit_probability.text)

    @cached_property
    @in_own_context
    def critical_value(self) -> float:
        """k* at `alpha`: by the finite law up to n = 10⁵, and by the limit law beyond."""
        return float(self._design.critical(self._design.law_for_critical() or self._design.law()))

    @cached_property
    @in_own_context
    def classical(self) -> "KSResult":
        """The unweighted test on [0, 1]. Its statistic is √n times scipy's, or √(nm/(n + m))."""
        return KSResult(self._data, self._design.classical())


class FittedResult(KSResult):
    """The result of `kstest` with `fit=True`.

    Its p-value and k* come from a parametric bootstrap.
    """

    def __init__(
        self,
        data: Uniforms,
        design: Design,
        fit: bootstrap.Fit,
        resamples: int,
        rng: np.random.Generator,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        super().__init__(data, design)
        self._uniforms, self._fit, self._first_rng = data, fit, copy.deepcopy(rng)
        self.parameters: dict[str, float] = fit.parameters
        self.resamples: int = resamples
        self._bootstrap = bootstrap.simulate(
            data.observations, fit, design.spec, self.statistic, resamples, rng, progress
        )
        self.pvalue_error: float = self._bootstrap.standard_error
        """The Monte Carlo standard error of `pvalue`."""
        self._probability = Probability(
            repr(self._bootstrap.pvalue), "<=" if self._is_lower_bound else "="
        )
        self._limit_probability = None
        self.critical_value = self._bootstrap.critical(float(design.alpha))

    @property
    def method(self) -> str:
        return "bootstrap"

    @cached_property
    def classical(self) -> KSResult:
        design, rng = self._design.classical(), copy.deepcopy(self._first_rng)
        return FittedResult(self._uniforms, design, self._fit, self.resamples, rng)
