"""One test on data, worked out: its statistic at once, and the rest when it is first read."""

import copy
import math
import warnings
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from gmpy2 import mpq

from refimpl._balls.precision import refine
from refimpl._core.context import in_own_context
from refimpl._core.decimals import Rounded, round_rational
from refimpl._core.inputs import SignedSquare
from refimpl._workers.processes import meanwhile

from . import monte_carlo
from .design import OneSampleDesign, TwoSampleDesign, critical_under, pvalue_under
from .monte_carlo import Draws, Simulation
from .pooled import Pooled
from .probability import Probability, Source
from .uniforms import Uniforms

if TYPE_CHECKING:
    from .fitting.bootstrap import Fit

_MOST_DIGITS_FROM_DOUBLES = 10  # Any cdf in doubles leaves K's later digits in doubt.
_SIMULATED_CRITICAL_DIGITS = 3
_SIMULATED = ("bootstrap", "permutation")


class _Aside(NamedTuple):
    """What is worked out on a second core, from the design alone. None where it is simulated."""

    classical: Probability | None
    critical: Rounded | float | None
    limit_critical: Rounded | float | None
    warnings: list[str]


def _limit_critical(design: OneSampleDesign | TwoSampleDesign) -> Rounded | float | None:
    limit = design.spec.limit()
    return critical_under(limit, design.alpha, design.critical_digits) if limit else None


def _aside(design: OneSampleDesign | TwoSampleDesign, classical_k2: SignedSquare | float) -> _Aside:
    classical = design.classical()
    with warnings.catch_warnings(record=True, action="always") as notes:
        is_simulated = classical.source(classical_k2) in _SIMULATED
        pvalue = None if is_simulated else classical.pvalue(classical_k2)
    return _Aside(
        pvalue,
        None if design.critical_source in _SIMULATED else design.critical(),
        _limit_critical(design),
        [f"for the classical test, {note.message}" for note in notes],
    )


class Analysis:
    """With a `fit`, the p-value and k* come from the bootstrap, which is run at once."""

    def __init__(
        self,
        data: Uniforms | Pooled,
        design: OneSampleDesign | TwoSampleDesign,
        draws: Draws,
        fit: "Fit | None" = None,
    ) -> None:
        self.data, self.design, self.fit = data, design, fit
        self._draws = draws._replace(rng=copy.deepcopy(draws.rng))
        self.peak, least = data.peaks()
        tolerance = abs(least.signed_square) / 10 ** min(design.digits, _MOST_DIGITS_FROM_DOUBLES)
        self._is_lower_bound = least.signed_square + tolerance < self.peak.signed_square
        if self._is_lower_bound:
            self.peak = least
            warnings.warn(
                "the statistic rests on a far tail that this distribution cannot give, as where it "
                "has only 1 - cdf; K is given as a lower bound, and the p-value as an upper bound",
                stacklevel=4,
            )
        square = self.peak.signed_square
        self.statistic = (
            square if isinstance(square, float) else float(refine(self.peak.statistic, 60))
        )
        if fit is not None and isinstance(data, Uniforms):
            from .fitting.bootstrap import simulate  # scipy.stats is slow to import.

            self.simulation = simulate(fit, data.spec, draws)

    def _own_draws(self) -> Draws:
        return self._draws._replace(rng=copy.deepcopy(self._draws.rng))

    @cached_property
    def simulation(self) -> Simulation:
        assert isinstance(self.data, Pooled)  # One sample is simulated only with a fit.
        return monte_carlo.permutations(self.data.spec, self._own_draws())

    @cached_property
    @in_own_context
    def method(self) -> Source:
        return "bootstrap" if self.fit else self.design.source(self.peak.signed_square)

    @property
    def is_simulated(self) -> bool:
        return self.method in _SIMULATED

    @property
    def is_past_all_resamples(self) -> bool:
        return self.is_simulated and self.simulation.is_past_all(self.statistic)

    def _bounded(self, probability: Probability) -> Probability:
        return probability.as_bound() if self._is_lower_bound else probability

    @cached_property
    @in_own_context
    def probability(self) -> Probability:
        if not self.is_simulated:
            return self._bounded(self.design.pvalue(self.peak.signed_square))
        if self.is_past_all_resamples:
            warnings.warn(
                "no resample reached the statistic, so the p-value is only the least that "
                f"{len(self.simulation.statistics)} resamples can give; it may be far less",
                stacklevel=5,
            )
        return self._bounded(Probability(Rounded.of_float(self.simulation.pvalue(self.statistic))))

    @cached_property
    @in_own_context
    def limit_probability(self) -> Probability | None:
        if self.fit or (limit := self.design.spec.limit()) is None:
            return None
        return self._bounded(pvalue_under(limit, self.peak.signed_square, self.design.digits))

    @cached_property
    @in_own_context
    def critical_source(self) -> Source:
        return "bootstrap" if self.fit else self.design.critical_source

    @cached_property
    @in_own_context
    def critical(self) -> Rounded | float:
        """As it is printed."""
        if self.critical_source not in _SIMULATED:
            return self.design.critical()
        k = self.critical_value
        return k if math.isinf(k) else round_rational(mpq(k), _SIMULATED_CRITICAL_DIGITS)

    @cached_property
    @in_own_context
    def limit_critical(self) -> Rounded | float | None:
        return None if self.fit else _limit_critical(self.design)

    @property
    def critical_value(self) -> float:
        if self.critical_source in _SIMULATED:
            return self.simulation.critical(float(self.design.alpha))
        return float(str(self.critical))

    @cached_property
    @in_own_context
    def classical(self) -> "Analysis":
        draws = self._own_draws()._replace(progress=None) if self.fit else self._draws
        data = copy.copy(self.data)
        data.spec = data.spec.classical()
        return Analysis(data, self.design.classical(), draws, self.fit)

    def compute_on_two_cores(self) -> None:
        """Fill the caches that a report reads. The classical p-value takes as long as this one."""
        with meanwhile(partial(_aside, self.design, self.classical.peak.signed_square)) as aside:
            _ = self.probability, self.limit_probability
            pvalue, critical, self.limit_critical, notes = aside()
        if pvalue is not None:
            self.classical.probability = pvalue
        if critical is not None:
            self.critical = critical
        for note in notes:
            warnings.warn(note, stacklevel=2)
