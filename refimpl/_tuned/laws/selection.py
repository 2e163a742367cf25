"""From the keywords of `refimpl.law` to a distribution, or to the reason that there is none."""

from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from refimpl._core import inputs, limits, window
from refimpl._core.errors import InputError
from refimpl._tuned.crossing.band import Setting, Windows
from refimpl._tuned.laws.unweighted.law import Unweighted

from . import approximations
from .distribution import Distribution
from .limit import Limit

METHODS = ("limit", "leading", "large-k", "small-k", "miller-siegmund", "finite")
WEIGHTS = ("variance", "flat", "tails")
ALTERNATIVES = ("two-sided", "greater", "less")
KEYWORDS = ("n", "a", "b", "T", "method", "dim", "weight", "alternative")

_FORMULAS: dict[str, Callable[[window.Duration], Distribution]] = {
    "large-k": approximations.LargeK,
    "small-k": approximations.SmallK,
    "miller-siegmund": approximations.MillerSiegmund,
}


def geometry(dim: Any, alternative: Any) -> tuple[int, bool]:
    """The dimension, and whether there is only one wall."""
    dimension = inputs.whole(dim, "dim", limits.DIM)
    one_wall = inputs.choice(alternative, "alternative", ALTERNATIVES) != "two-sided"
    if one_wall and dimension > 1:
        raise InputError("a one-sided alternative is not offered with dim > 1: a norm has no sign")
    return dimension, one_wall


def _unweighted_ends(n: Any, a: Any, b: Any, T: Any, weight: str) -> tuple[mpq, mpq]:
    if T is not None:
        raise InputError(f"T is not offered with the weight {weight}: give a and b")
    if weight == "flat" and n is None and a is None and b is None:
        return mpq(0), mpq(1)
    window.require_one(n, a, b, T)
    low, high = window.ends(n, a, b)
    if (low == 0 and high == 1) if weight == "tails" else (high == 0 or low == 1):
        raise InputError("this window holds only u = 0 or u = 1, where the statistic is always 0")
    return low, high


def sample_setting(
    n: int, a: Any, b: Any, weight: str, alternative: str
) -> tuple[Setting, Distribution]:
    """How the statistic of a sample of n is formed, and its limit law."""
    low, high = window.ends(n, a, b)
    limit = select(a=low, b=high, weight=weight, alternative=alternative)
    windows: Windows = ((mpq(0), low), (high, mpq(1))) if weight == "tails" else ((low, high),)
    return Setting(n, windows, weight == "variance", alternative), limit


def _finite(n: Any, a: Any, b: Any, T: Any, weight: str, alternative: str) -> Distribution:
    from .finite import Finite  # It needs numpy, which is slow to import.

    if n is None or T is not None:
        raise InputError("the method finite needs the sample size n, and takes a and b but not T")
    return Finite(*sample_setting(inputs.whole(n, "n", limits.N_FINITE), a, b, weight, alternative))


def select(
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    method: Any = "limit",
    dim: Any = 1,
    weight: Any = "variance",
    alternative: Any = "two-sided",
) -> Distribution:
    inputs.choice(method, "method", METHODS)
    inputs.choice(weight, "weight", WEIGHTS)
    dimension, one_wall = geometry(dim, alternative)
    if dimension > 1 and weight != "variance":
        raise InputError(f"dim > 1 is not offered with the weight {weight}")
    if dimension > 1 and method not in ("limit", "leading"):
        raise InputError(f"dim > 1 is not offered with the method {method}")
    if method == "finite":
        return _finite(n, a, b, T, weight, alternative)
    if weight != "variance":
        if method != "limit":
            raise InputError(f"the method {method} is not offered with the weight {weight}")
        return Unweighted(*_unweighted_ends(n, a, b, T, weight), weight == "tails", one_wall)
    duration = window.duration(n, a, b, T)
    if method not in _FORMULAS:
        kind = Limit if method == "limit" else approximations.Leading
        return kind(duration, dimension, one_wall)
    if one_wall:
        raise InputError(f"a one-sided alternative is not offered with the method {method}")
    return _FORMULAS[method](duration)
