"""The result of the test on data."""

import copy
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from gmpy2 import mpq

from refimpl._core.context import in_own_context
from refimpl._core.decimals import Decimal, round_rational
from refimpl._tuned.arithmetic.precision import refine

from . import monte_carlo
from .design import OneSampleDesign, TwoSampleDesign, pvalue_under
from .monte_carlo import Draws, Simulation
from .pooled import Pooled
from .probability import Probability, Source
from .uniforms import Uniforms

if TYPE_CHECKING:
    from .fitting.bootstrap import Fit

_MOST_DIGITS_FROM_DOUBLES = 10  # Any cdf in doubles leaves K's later digits in doubt.
_SIMULATED_CRITICAL_DIGITS = 3


class KSResult:
    """The result of `kstest`. It unpacks as (statistic, pvalue).

    Numbers are floats. An exact p-value or k* is first correctly rounded to `digits`. Each is
    computed when it is first read.
    """

    def __init__(
        self, data: Uniforms | Pooled, design: OneSampleDesign | TwoSampleDesign, draws: Draws
    ) -> None:
        self._data, self._design = data, design
        self._draws = draws._replace(rng=copy.deepcopy(draws.rng))
        self._peak, least = data.peaks()
        tolerance = abs(least.signed_square) / 10 ** min(design.digits, _MOST_DIGITS_FROM_DOUBLES)
        self._is_lower_bound = least.signed_square + tolerance < self._peak.signed_square
        if self._is_lower_bound:
            self._peak = least
            warnings.warn(
                "the statistic rests on a far tail that this distribution cannot give, as where it "
                "has only 1 - cdf; K is given as a lower bound, and the p-value as an upper bound",
                stacklevel=4,
            )
        square, position = self._peak.signed_square, self._peak.position
        self.n: int = design.spec.n
        self.m: int | None = design.spec.size - self.n or None
        """The size of the second sample."""
        self.statistic: float = (
            square if isinstance(square, float) else float(refine(self._peak.statistic, 60))
        )
        self.statistic_u: float = float(self._peak.u)
        """Where the supremum is reached, as a quantile of the null or of the pooled samples."""
        self.statistic_location: float | None = (
            None if position is None else float(data.observations[position])
        )
        """The observation there; None if it is reached at an end of the window."""
        self.statistic_sign: int = self._peak.sign
        """+1 if the empirical cdf is above the null's there, else -1."""
        self.tail: Literal["lower", "upper"] = "lower" if self._peak.u < 0.5 else "upper"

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
    def _simulation(self) -> Simulation:
        assert isinstance(self._data, Pooled)  # One sample is simulated only with a fit.
        return monte_carlo.permutations(self._data.spec, self._own_draws())

    def _own_draws(self) -> Draws:
        return self._draws._replace(rng=copy.deepcopy(self._draws.rng))

    @property
    def _is_simulated(self) -> bool:
        return self.method in ("bootstrap", "permutation")

    @cached_property
    @in_own_context
    def _probability(self) -> Probability:
        if self._is_simulated:
            share = self._simulation.pvalue(self.statistic)
            found = Probability(Decimal.of_float(share))
        else:
            found = self._design.pvalue(self._peak.signed_square)
        return found.as_bound() if self._is_lower_bound else found

    @cached_property
    @in_own_context
    def _limit_probability(self) -> Probability | None:
        if (limit := self._design.spec.limit()) is None:
            return None
        found = pvalue_under(limit, self._peak.signed_square, self._design.digits)
        return found.as_bound() if self._is_lower_bound else found

    @cached_property
    @in_own_context
    def _critical(self) -> tuple[Decimal | float, Source]:
        if self._design.critical_source == "permutation":
            return self._simulated_critical(), "permutation"
        return self._design.critical(), self._design.critical_source

    def _simulated_critical(self) -> Decimal | float:
        k = self._simulation.critical(float(self._design.alpha))
        return k if abs(k) == float("inf") else round_rational(mpq(k), _SIMULATED_CRITICAL_DIGITS)

    @cached_property
    @in_own_context
    def method(self) -> Source:
        """What gave `pvalue`: "finite", "extrapolated", "permutation" or "bootstrap"."""
        return self._design.source(self._peak.signed_square)

    @property
    def pvalue(self) -> float:
        """P(K ≥ statistic), or a bound on it: see `pvalue_relation`."""
        return float(self._probability)

    @property
    def pvalue_relation(self) -> Literal["=", "<="]:
        """The sign "=", or "<=" where the p-value is only bounded by `pvalue`."""
        return self._probability.relation

    @property
    def pvalue_error(self) -> float | None:
        """The Monte Carlo standard error of `pvalue`; None if it is not simulated."""
        return self._simulation.standard_error(self.statistic) if self._is_simulated else None

    @property
    def resamples(self) -> int | None:
        """How many samples were drawn for `pvalue`; None if it is not simulated."""
        return len(self._simulation.statistics) if self._is_simulated else None

    @property
    def parameters(self) -> dict[str, float]:
        """With `fit`: all the parameters, as scipy takes them."""
        return {}

    @property
    def estimator(self) -> str | None:
        """With `fit`: "maximum likelihood" or "maximum spacing"."""
        return None

    @property
    def pvalue_limit(self) -> float | None:
        """The p-value under the limit law, for comparison only. None if there is no such law."""
        return None if self._limit_probability is None else float(self._limit_probability)

    @property
    def critical_value(self) -> float:
        """k* at `alpha`. The test rejects if the statistic is above it."""
        if self._critical[1] in ("bootstrap", "permutation"):
            return self._simulation.critical(float(self._design.alpha))
        return float(str(self._critical[0]))

    @cached_property
    @in_own_context
    def classical(self) -> "KSResult":
        """The unweighted test on [0, 1]. Its statistic is √n times scipy's, or √(nm/(n + m))."""
        return KSResult(self._data.classical(), self._design.classical(), self._draws)


class FittedResult(KSResult):
    """The result of `kstest` with `fit=True`. Its p-value and k* come from the bootstrap."""

    def __init__(self, data: Uniforms, design: OneSampleDesign, draws: Draws, fit: "Fit") -> None:
        from .fitting.bootstrap import simulate  # It needs scipy.stats, which is slow to import.

        super().__init__(data, design, draws)
        self._uniforms, self._one_sample, self._fit = data, design, fit
        self.method, self._limit_probability = "bootstrap", None
        self._simulation = simulate(fit, design.spec, draws)
        self._critical = self._simulated_critical(), self.method

    @property
    def parameters(self) -> dict[str, float]:
        return self._fit.parameters

    @property
    def estimator(self) -> str:
        return self._fit.estimator

    @cached_property
    def classical(self) -> KSResult:
        draws = self._own_draws()._replace(progress=None)
        return FittedResult(
            self._uniforms.classical(), self._one_sample.classical(), draws, self._fit
        )
