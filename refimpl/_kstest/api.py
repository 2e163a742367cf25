"""The weighted Kolmogorov-Smirnov test on data."""

import warnings
from collections.abc import Mapping

import numpy as np

from refimpl._core import inputs
from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.laws import OneSample, Statistic, TwoSamples
from refimpl._core.types import AlternativeName, Exact, ExactArray, Progress, Ranks, WeightName

from . import bootstrap, null
from .dependence import warn_if_dependent
from .design import Design, has_exact_law, on_data
from .observations import Observations, observations
from .pooled import Pooled
from .result import FittedResult, KSResult
from .uniforms import Uniforms


def _is_sample(dist: object) -> bool:
    return isinstance(dist, Observations) or not (
        isinstance(dist, str)
        or callable(dist)
        or hasattr(dist, "cdf")
        or not hasattr(dist, "__iter__")
    )


def _generator(rng: object) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"the seed must be a whole number from 0, not {rng!r}") from None


@in_own_context
def kstest(
    sample: ExactArray,
    dist: null.Distribution | ExactArray,
    args: Exact | ExactArray = (),
    *,
    a: Exact | None = None,
    b: Exact | None = None,
    weight: WeightName = "variance",
    alternative: AlternativeName = "two-sided",
    alpha: Exact = "0.05",
    digits: Exact | None = None,
    trim: Exact | None = None,
    ranks: Ranks | None = None,
    fit: bool = False,
    fix: Mapping[str, Exact] | None = None,
    resamples: Exact = 9999,
    rng: int | np.random.Generator | None = None,
    progress: Progress | None = None,
) -> KSResult:
    """Test whether a sample is independent draws from a distribution, or from that of another.

    The parameters of `dist` must not have been fitted to the sample, unless `fit` is true.

    Parameters
    ----------
    sample : array
        The observations.
    dist : str, distribution, callable or array
        One of scipy's continuous distributions, its name, a cdf, or a second sample.
    args : list of numbers
        The shape parameters, loc and scale.
    a, b, trim : number
        The window: `a` and `b`, or [trim, 1 - trim]. The default is [1/(n + 1), n/(n + 1)], but [0,
        1] for the flat weight and for two samples.
    weight : {"variance", "flat", "tails"}
        1/(u(1 - u)) on [a, b]; 1 on [a, b]; or 1 outside (a, b).
    alternative : {"two-sided", "greater", "less"}
        "greater" means that the empirical cdf is above the other.
    alpha : number
        The level of `critical_value`.
    digits : int
        Of the p-value. The default is 15, 8 or 4, as the sample grows.
    ranks : str or pair
        The first and the last order statistic that count, such as "1:25".
    fit : bool
        Fit the parameters that `args` and `fix` leave out. The p-value then comes from a parametric
        bootstrap.
    fix : dict
        Parameters that are held fixed in the fit, such as {"loc": 0}.
    resamples : int
        The number of samples that a Monte Carlo p-value draws.
    rng : int or numpy.random.Generator
        The seed of those draws.
    progress : callable
        It is called with the number of items done, and the number in all.

    Returns
    -------
    KSResult
        It unpacks as (statistic, pvalue).

    Raises
    ------
    InputError
        If the sample or the distribution is not valid, or a fit fails.
    PrecisionError
        If the digits cannot be vouched for, or would take hours.

    Examples
    --------
    >>> result = refimpl.kstest([0.3, -1.2, 0.1, 4.1, -0.4], "norm")
    >>> round(result.statistic, 4), round(result.pvalue, 4), result.method
    (1.0, 0.9, 'finite')
    """
    first, options = (
        observations(sample),
        on_data(Statistic(a, b, trim, weight, alternative, ranks)),
    )
    if fix and not fit:
        raise InputError("fix holds parameters fixed while the others are fitted, so it needs fit")
    if _is_sample(dist):
        if fit or null.as_tuple(args):
            raise InputError("two samples have no parameters, so they take neither args nor fit")
        second = observations(dist)
        pooled = Pooled(first, second)
        is_exact = has_exact_law(pooled.n, pooled.m)
        tied = pooled.tied_cuts() if is_exact else frozenset()
        design = Design.of(TwoSamples.for_sizes(pooled.n, pooled.m, options, tied), alpha, digits)
        if not is_exact and pooled.is_tied.any():
            warnings.warn(
                "the limit law ignores the ties, so its p-value is too large", stacklevel=3
            )
        warn_if_dependent(first.values, "the first sample")
        warn_if_dependent(second.values, "the second sample")
        return KSResult(pooled, design)
    design = Design.of(OneSample.for_size(len(first.values), options), alpha, digits)
    if not fit:
        design.law()  # Refuses a size at which there is none.
        data = Uniforms(first, null.model(dist, args))
        warn_if_dependent(first.values)
        return KSResult(data, design)
    count, generator = inputs.whole(resamples, "resamples", bootstrap.RESAMPLES), _generator(rng)
    fitted = bootstrap.fitted(first.values, dist, args, fix)
    data = Uniforms(first, null.model(fitted.family(**fitted.parameters), ()))
    warn_if_dependent(first.values)
    return FittedResult(data, design, fitted, count, generator, progress)
