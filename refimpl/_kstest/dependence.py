"""Warn if the order of a sample shows serial dependence, under which the law does not hold.

The evidence is the autocorrelation of the ranks (dependence in level), and of their squared
distance from the middle (in size, as when volatility clusters): at lag 1, and summed over ten lags.
For independent values each sum is about normal, whatever their distribution.
"""

import math
import warnings

import numpy as np

from refimpl._core.types import Floats

_LEAST_SAMPLE = 20
_MOST_SAMPLE = 200_000  # The start of a longer sample shows any dependence that matters.
_LAGS = 10
# In standard errors. The sum is skewed, so its threshold is higher. Under 0.5% of independent
# samples get a warning.
_LAG_ONE_THRESHOLD, _SUM_THRESHOLD = 3.5, 4.5


def _evidence(scores: Floats) -> tuple[float, bool]:
    """The lag-1 autocorrelation, and whether either statistic is past its threshold."""
    n, centred = len(scores), scores - scores.mean()
    total = centred @ centred
    if not total:
        return 0, False
    lags = range(1, min(_LAGS, n // 10) + 1)
    correlations = [centred[lag:] @ centred[:-lag] / total + 1 / n for lag in lags]
    at_lag_one, summed = abs(correlations[0]), sum(correlations) / math.sqrt(len(lags))
    excess = max(at_lag_one / _LAG_ONE_THRESHOLD, summed / _SUM_THRESHOLD)
    return correlations[0], math.sqrt(n) * excess > 1


def warn_if_dependent(values: Floats, name: str = "the sample") -> None:
    is_sorted = (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all()
    if len(values) < _LEAST_SAMPLE or is_sorted:  # A sorted sample has lost its order.
        return
    _, group, sizes = np.unique(values[:_MOST_SAMPLE], return_inverse=True, return_counts=True)
    ranks = (sizes.cumsum() - sizes / 2)[group]
    for kind, scores in (("level", ranks), ("size", (ranks - ranks.mean()) ** 2)):
        correlation, is_dependent = _evidence(scores)
        if is_dependent:
            warnings.warn(
                f"the order of {name} shows serial dependence in {kind} (rank autocorrelation "
                f"{correlation:.2f} at lag 1); the p-value assumes independence, and can "
                "be far off",
                stacklevel=6,
            )
            return
