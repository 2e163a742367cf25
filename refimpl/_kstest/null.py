"""Take observations to the unit interval through the null distribution, exactly in both tails."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.errors import InputError

Array = np.ndarray[Any, np.dtype[np.float64]]


class Transformed(NamedTuple):
    uniforms: list[mpq]
    """In order."""
    observations: Array
    """In the same order."""


def _doubles(sample: Any) -> Array:
    if np.ma.is_masked(sample):
        raise InputError("the sample has masked values; pass sample.compressed()")
    try:
        raw = np.asarray(sample)
        if raw.dtype.kind in "cMm":
            raise InputError(f"the sample must hold real numbers, not {raw.dtype}")
        if raw.ndim != 1:
            raise InputError(f"the sample must be a flat sequence; its shape is {raw.shape}")
        try:
            values = raw.astype(float)
        except (ValueError, TypeError):
            values = np.array([_double(x, i) for i, x in enumerate(raw.tolist())])
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None
    if not len(values):
        raise InputError("the sample is empty")
    if np.isnan(values).any():
        raise InputError(f"the sample holds NaN at index {np.isnan(values).argmax()}")
    return values


def _double(value: Any, index: int) -> float:
    try:
        return float(value)
    except (ValueError, TypeError):
        return float(inputs.exact(value, f"the sample at index {index}"))


class _Normal(NamedTuple):
    """What scipy.stats.norm computes, without the second that it takes to import scipy.stats."""

    loc: float = 0.0
    scale: float = 1.0

    def cdf(self, x: Array) -> Any:
        from scipy.special import ndtr

        return ndtr((x - self.loc) / self.scale)

    def sf(self, x: Array) -> Any:
        return _Normal(-self.loc, self.scale).cdf(-x)


def _parameters(args: Sequence[Any]) -> list[float]:
    return [float(inputs.exact(x, "each of args")) for x in args]


def _named(name: str, args: Sequence[Any]) -> Any:
    with suppress(TypeError, OverflowError):  # Bad args get their message below.
        if name == "norm" and (normal := _Normal(*_parameters(args))).scale > 0:
            return normal
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(
            f"scipy.stats has no distribution {inputs.shown(name)!r}; try norm, t or expon"
        )
    return _frozen(family, args)


def _frozen(family: Any, args: Sequence[Any]) -> Any:
    try:
        return family(*_parameters(args))
    except (TypeError, OverflowError):
        shapes = f"{family.shapes}, then " if family.shapes else ""
        raise InputError(f"{family.name} takes as args: {shapes}loc and scale if wanted") from None


def _apply(function: Callable[..., Any], values: Array, args: Sequence[Any]) -> Array:
    with np.errstate(all="ignore"):
        try:
            result = np.asarray(function(values, *args), dtype=float)
        except (TypeError, ValueError):  # A function of one number at a time.
            result = np.empty(0)
        if result.shape != values.shape:
            result = np.array([function(x, *args) for x in values.tolist()], dtype=float)
    if result.shape != values.shape:
        raise InputError("the distribution must give one probability for each observation")
    bad = ~((result >= 0) & (result <= 1))
    if bad.any():
        raise InputError(
            f"the distribution gives {result[bad][0]} at x = {values[bad][0]}, which is not a "
            "probability; check its parameters"
        )
    return result


def _through(dist: Any, args: Sequence[Any], values: Array) -> list[mpq]:
    owner = getattr(dist, "__self__", None)
    if getattr(dist, "__name__", "") == "cdf" and hasattr(owner, "sf"):
        dist = owner  # Its sf is better than 1 - cdf.
    family = getattr(dist, "dist", dist)
    if any(
        kind.__name__ in ("rv_discrete", "DiscreteDistribution") for kind in type(family).__mro__
    ):
        raise InputError(
            "the law holds only for a continuous distribution, and this one is discrete"
        )
    if hasattr(dist, "freeze"):
        dist, args = _frozen(dist, args), ()
    elif hasattr(dist, "cdf") and len(args):
        raise InputError("args cannot be given with a distribution whose parameters are fixed")
    cdf, sf = getattr(dist, "cdf", dist), getattr(dist, "sf", getattr(dist, "ccdf", None))
    if not callable(cdf):
        raise InputError("dist must be a scipy distribution, the name of one, or a cdf")
    lower = _apply(cdf, values, args)
    if (np.diff(lower[np.argsort(values, kind="stable")]) < -1e-9).any():
        raise InputError("the cdf given is not increasing")
    upper = 1 - lower if sf is None else _apply(sf, values, args)
    return [
        mpq(u) if u <= 0.5 else 1 - mpq(v)
        for u, v in zip(lower.tolist(), upper.tolist(), strict=True)
    ]


def transform(sample: Any, dist: Any, args: Any) -> Transformed:
    args = (
        tuple(args)
        if isinstance(args, Sequence | np.ndarray) and not isinstance(args, str)
        else (args,)
    )
    values = _doubles(sample)
    if isinstance(dist, str) and dist == "uniform" and not args:
        # Already transformed, so every digit given is kept, even those past a double's.
        uniforms = [
            min(max(inputs.exact(given, "an observation"), mpq(0)), mpq(1))
            if 0 <= x <= 1
            else mpq(x > 1)
            for given, x in zip(sample, values.tolist(), strict=True)
        ]
        if outside := int(((values < 0) | (values > 1)).sum()):
            warnings.warn(f"{outside} observations lie outside [0, 1]", stacklevel=3)
    else:
        dist, args = (_named(dist, args), ()) if isinstance(dist, str) else (dist, args)
        uniforms = _through(dist, args, values)
    if ties := len(values) - len(np.unique(values)):
        warnings.warn(
            f"the sample has ties ({ties} repeated values); the law is for continuous data",
            stacklevel=3,
        )
    order = sorted(np.argsort(values, kind="stable").tolist(), key=uniforms.__getitem__)
    return Transformed([uniforms[i] for i in order], values[order])
