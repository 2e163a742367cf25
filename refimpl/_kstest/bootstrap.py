"""The test with fitted parameters, by a parametric bootstrap on `scipy.stats.goodness_of_fit`.

Samples are drawn from the fitted distribution, and each is fitted afresh. The p-value is the share
of them, counting the real one, whose K is at least the observed K.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._core.laws import OneSample

from . import null
from .observations import Array
from .vectorised import of_ordered

RESAMPLES = limits.Range("1", "1e8")
_VALUES_PER_BATCH = 500_000  # Keeps the arrays small, and gives progress something to count.
_FIRST_BATCH, _LARGEST_BATCH = 64, 512  # Some families take milliseconds for each fit.
_TIE_TOLERANCE = 1e-10  # K has atoms, which roundings must not split.


class Fit(NamedTuple):
    family: Any
    known: dict[str, float]
    """The parameters that are held fixed."""
    parameters: dict[str, float]
    """All of them, as the family takes them."""


def _goodness_of_fit(family: Any, values: Array, **keywords: Any) -> Any:
    from scipy import stats

    try:
        with np.errstate(all="ignore"):
            return stats.goodness_of_fit(family, values, **keywords)
    except (stats.FitError, ValueError, NotImplementedError) as error:
        raise InputError(f"scipy could not fit {family.name}: {inputs.one_line(error)}") from None


def fitted(values: Array, dist: Any, args: Any, fix: Mapping[str, Any] | None) -> Fit:
    """`args` holds the leading parameters fixed, and `fix` holds any by name."""
    family = null.scipy_object(dist)
    if not hasattr(family, "fit"):
        raise InputError(
            'fit needs a scipy family, such as "norm" or stats.t, and not a frozen one'
        )
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    leading = null.parameters(null.as_tuple(args))
    known = dict(zip(names, leading, strict=False))
    for name, value in (fix or {}).items():
        if inputs.choice(name, "a fixed parameter", names) in known:
            raise InputError(f"{name} is given twice: by args and by fix")
        known[name] = float(inputs.exact(value, name))
    if len(leading) > len(names) or len(known) == len(names):
        raise InputError(f"nothing is left to fit: {family.name} has only {', '.join(names)}")
    if not np.isfinite(values).all() or len(np.unique(values)) <= len(names) - len(known):
        raise InputError("fit needs finite observations, and more distinct ones than parameters")
    result = _goodness_of_fit(
        family, values, known_params=known, statistic="ks", n_mc_samples=1, rng=0
    )
    return Fit(family, known, dict(zip(names, map(float, result.fit_result.params), strict=True)))


class Bootstrap(NamedTuple):
    null_statistics: Array
    pvalue: float

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.pvalue * (1 - self.pvalue) / len(self.null_statistics))

    def critical(self, alpha: float) -> float:
        """The k above which the p-value is at most α."""
        allowed = math.floor(alpha * (len(self.null_statistics) + 1) + 1e-9)
        return float(np.sort(self.null_statistics)[-allowed]) if allowed else math.inf


def simulate(
    values: Array,
    fit: Fit,
    spec: OneSample,
    observed: float,
    resamples: int,
    rng: np.random.Generator,
    progress: Callable[[int, int], None] | None,
) -> Bootstrap:
    def statistic(dist: Any, data: Array, axis: int = -1) -> Array:
        return of_ordered(spec, dist.cdf(np.sort(data, axis=axis)))

    free = {name: value for name, value in fit.parameters.items() if name not in fit.known}
    batches, done, size = [], 0, _FIRST_BATCH
    while done < resamples:
        size = min(size, resamples - done, max(1, _VALUES_PER_BATCH // len(values)))
        result = _goodness_of_fit(
            fit.family,
            values,
            known_params=fit.known,
            fit_params=free,
            statistic=statistic,
            n_mc_samples=size,
            rng=rng,
        )
        batches.append(result.null_distribution)
        done, size = done + size, min(2 * size, _LARGEST_BATCH)
        if progress:
            progress(done, resamples)
    simulated = np.concatenate(batches)
    if np.isnan(simulated).any():
        raise InputError(
            f"scipy could not fit {fit.family.name} to {np.isnan(simulated).sum()} of the resamples"
        )
    at_least = simulated >= observed * (1 - math.copysign(_TIE_TOLERANCE, observed))
    return Bootstrap(simulated, (int(at_least.sum()) + 1) / (resamples + 1))
