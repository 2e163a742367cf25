"""Monte Carlo tests: the parametric bootstrap, and the permutation test of two samples.

The p-value is the share of the resamples, with the real one, whose K is at least the observed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._core.laws import TwoSamples
from refimpl._core.types import Floats, Progress
from refimpl._tuned import counted_cuts, unit_excess

DEFAULT_RESAMPLES = 9999

_RESAMPLES = limits.Range("1", "1e8")
_VALUES_PER_BATCH = 100_000  # Keeps the arrays in the cache, and gives progress something to count.
_TIE_TOLERANCE = 1e-10  # K has atoms, which roundings must not split.
_PERMUTED_GROUPS = 2e8  # In all, by default: about half a minute of work.
_FEWEST_PERMUTATIONS = 199


class Draws(NamedTuple):
    """How a caller wants the resamples drawn."""

    resamples: int
    rng: np.random.Generator
    progress: Progress | None = None

    @staticmethod
    def of(
        resamples: object, rng: int | np.random.Generator | None, progress: Progress | None
    ) -> "Draws":
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(f"the seed must be a whole number from 0, not {rng!r}") from None
        return Draws(inputs.whole(resamples, "resamples", _RESAMPLES), generator, progress)

    def in_batches(self, statistics: Callable[[int], Floats], values_each: int) -> "Simulation":
        batches, size = [], max(1, _VALUES_PER_BATCH // values_each)
        for done in range(0, self.resamples, size):
            batches.append(statistics(min(size, self.resamples - done)))
            if self.progress:
                self.progress(done + len(batches[-1]), self.resamples)
        return Simulation(np.sort(np.concatenate(batches)))


class Simulation(NamedTuple):
    statistics: Floats
    """Under the null hypothesis, in rising order."""

    def _at_least(self, k: float) -> int:
        lowered = k * (1 - math.copysign(_TIE_TOLERANCE, k))
        return len(self.statistics) - int(self.statistics.searchsorted(lowered))

    def pvalue(self, observed: float) -> float:
        return (self._at_least(observed) + 1) / (len(self.statistics) + 1)

    def is_past_all(self, observed: float) -> bool:
        return not self._at_least(observed)

    def standard_error(self, observed: float) -> float:
        pvalue = self.pvalue(observed)
        return math.sqrt(pvalue * (1 - pvalue) / len(self.statistics))

    def critical(self, alpha: float) -> float:
        """The k above which the p-value is at most α."""
        allowed = math.floor(alpha * (len(self.statistics) + 1) + 1e-9)
        return float(self.statistics[-allowed]) if allowed else math.inf


def permutations(spec: TwoSamples, draws: Draws) -> Simulation:
    """Only the counts at the cuts matter, so each run of values between two is dealt at once."""
    cuts = counted_cuts(spec)
    groups, unit = np.diff(cuts, prepend=0, append=spec.size), unit_excess(spec, cuts)
    if draws.resamples == DEFAULT_RESAMPLES:
        affordable = max(_FEWEST_PERMUTATIONS, int(_PERMUTED_GROUPS / len(groups)))
        draws = draws._replace(resamples=min(DEFAULT_RESAMPLES, affordable))

    def statistics(count: int) -> Floats:
        counts = draws.rng.multivariate_hypergeometric(groups, spec.n, count).cumsum(axis=1)[:, :-1]
        sizes = (counts * spec.size - cuts * spec.n) / unit
        return np.asarray(
            np.max([(sign * sizes).max(axis=1) for sign in spec.alternative.signs], 0)
        )

    return draws.in_batches(statistics, len(groups))
