"""The null distribution, however it is named: a scipy name, one of scipy's objects, or a cdf."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from refimpl._core import inputs
from refimpl._core.errors import InputError
from refimpl._core.types import Floats

if TYPE_CHECKING:
    from scipy.stats import rv_continuous

Function = Callable[[Floats], Floats]


class HasCdf(Protocol):
    """One of scipy's distributions, frozen or not, or an object like one."""

    @property
    def cdf(self) -> Callable[..., object]: ...


Distribution: TypeAlias = str | HasCdf | Callable[..., object]
"""A name from scipy.stats, a distribution, or a cdf."""


class Model(NamedTuple):
    cdf: Function
    sf: Function | None
    """None if there is only 1 - cdf, which loses the upper tail."""
    support: tuple[float, float] = (-math.inf, math.inf)
    ppf: Function | None = None
    isf: Function | None = None
    pdf: Function | None = None

    def tails(self, values: Floats) -> tuple[Floats, Floats]:
        lower = _probabilities(self.cdf, values)
        return lower, 1 - lower if self.sf is None else _probabilities(self.sf, values)

    def quantiles(self, lower: Floats, upper: Floats) -> Floats:
        """The x with these two tails, from the smaller."""
        if self.ppf is None or self.isf is None:
            raise InputError("a cdf alone has no quantiles: give a scipy distribution or its name")
        from_below, from_above = (np.asarray(x, float) for x in (self.ppf(lower), self.isf(upper)))
        found = np.where(lower <= upper, from_below, from_above)
        if np.isnan(found).any():
            raise InputError("the distribution has no quantile here; check its parameters")
        return found


UNIFORM = Model(
    lambda x: np.clip(x, 0, 1), lambda x: np.clip(1 - x, 0, 1), (0, 1), lambda p: p, lambda p: 1 - p
)
"""For values that are already transformed. Every digit given is kept, even past a double's."""


def _normal(loc: float = 0.0, scale: float = 1.0) -> Model | None:
    """What scipy.stats.norm computes, without the second that it takes to import scipy.stats."""
    from scipy.special import ndtr, ndtri

    if scale <= 0:
        return None
    return Model(
        lambda x: ndtr((x - loc) / scale),
        lambda x: ndtr((loc - x) / scale),
        ppf=lambda p: loc + scale * ndtri(p),
        isf=lambda p: loc - scale * ndtri(p),
        pdf=lambda x: np.exp(-(((x - loc) / scale) ** 2) / 2) / (scale * math.sqrt(2 * math.pi)),
    )


def _probabilities(function: Function, values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        try:
            result = np.asarray(function(values), dtype=float)
        except (TypeError, ValueError):  # A function of one number at a time.
            result = np.empty(0)
        if result.shape != values.shape:
            result = np.array([function(x) for x in values.tolist()], dtype=float)
    if result.shape != values.shape:
        raise InputError("the distribution must give one probability for each observation")
    bad = ~((result >= 0) & (result <= 1))
    if bad.any():
        raise InputError(
            f"the distribution gives {result[bad][0]} at x = {values[bad][0]}, which is not a "
            "probability; check its parameters"
        )
    return result


def as_tuple(args: object) -> tuple[object, ...]:
    if isinstance(args, Sequence | np.ndarray) and not isinstance(args, str):
        return tuple(args)
    return (args,)


def parameters(args: Sequence[object]) -> list[float]:
    return [float(inputs.exact(x, "each of args")) for x in args]


def scipy_object(dist: object) -> "rv_continuous":
    """The distribution that a name or a method `cdf` stands for. Refuses a discrete one."""
    if isinstance(dist, str):
        from scipy import stats

        name, dist = dist, getattr(stats, dist, None)
        if not isinstance(dist, stats.rv_continuous | stats.rv_discrete):
            raise InputError(
                f"scipy.stats has no distribution {inputs.shown(name)!r}; try norm, t or expon"
            )
    if isinstance(dist, type):
        raise InputError(
            f"{dist.__name__} is a class, and the test needs a distribution: call it with its "
            f"parameters, as in {dist.__name__}(...)"
        )
    owner = getattr(dist, "__self__", None)
    if getattr(dist, "__name__", "") == "cdf" and (hasattr(owner, "sf") or hasattr(owner, "ccdf")):
        dist = owner
    ancestors = {kind.__name__ for kind in type(getattr(dist, "dist", dist)).__mro__}
    if ancestors & {"rv_discrete", "DiscreteDistribution"}:
        raise InputError(
            "the law holds only for a continuous distribution, and this one is discrete"
        )
    return dist


def model(named: object, given_args: object) -> Model:
    args = as_tuple(given_args)
    if isinstance(named, str):
        if named == "uniform" and not args:
            return UNIFORM
        with suppress(TypeError, OverflowError):  # Bad args get their message below.
            if named == "norm" and (normal := _normal(*parameters(args))):
                return normal
    dist = scipy_object(named)
    if hasattr(dist, "freeze"):
        try:
            dist = dist(*parameters(args))
        except (TypeError, OverflowError):
            shapes = f"{dist.shapes}, then " if dist.shapes else ""
            raise InputError(
                f"{dist.name} takes as args: {shapes}loc and scale if wanted"
            ) from None
    elif hasattr(dist, "cdf") and args:
        raise InputError("args cannot be given with a distribution whose parameters are fixed")
    if not hasattr(dist, "cdf"):
        if not callable(dist):
            raise InputError("dist must be a scipy distribution, the name of one, or a cdf")
        return Model(lambda x: dist(x, *args), None)

    def method(*names: str) -> Function | None:
        """scipy's newer objects have other names for these."""
        return next((getattr(dist, name) for name in names if hasattr(dist, name)), None)

    sf, support = method("sf", "ccdf"), getattr(dist, "support", None)
    ends = support() if callable(support) else (-math.inf, math.inf)
    if np.ndim(ends[0]):
        raise InputError("the distribution must give one probability for each observation")
    return Model(
        dist.cdf,
        sf,
        (float(ends[0]), float(ends[1])),
        method("ppf", "icdf"),
        method("isf", "iccdf"),
        method("pdf"),
    )
