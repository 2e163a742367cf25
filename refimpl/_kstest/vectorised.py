"""The statistic K in doubles, for many samples at once."""

from typing import Any

import numpy as np

from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.laws import LawSpec, Weight

from .design import sample_spec
from .observations import Array

_TINY = 5e-324  # In place of a variance of 0, it gives an excess its limit: 0, or ±∞.


def weighted(spec: LawSpec, excess: Array, lower: Array, upper: Array) -> Array:
    """An excess of counts at u = lower = 1 - upper, in units of K."""
    if spec.weight != Weight.VARIANCE:
        return np.asarray(excess / np.sqrt(spec.n))
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(excess / np.maximum(np.sqrt(spec.n * lower * upper), _TINY))


def of_ordered(spec: LawSpec, u: Array) -> Array:
    """K of each row, which is sorted. A point outside a window shows at that window's end."""
    first, last = spec.ranks or (1, spec.n)
    u, ranks = u[..., first - 1 : last], np.arange(first, last + 1.0)
    best = np.full(u.shape[:-1], -np.inf if spec.one_sided else 0.0)
    for a, b in (map(float, window) for window in spec.windows):
        place = np.clip(u, a, b)
        excess, upper = ranks - spec.n * place, 1 - place
        for sign in spec.alternative.signs:
            sizes = weighted(spec, excess if sign > 0 else 1 - excess, place, upper)
            shows = u <= b if sign > 0 else u > a
            best = np.maximum(best, np.max(sizes, axis=-1, where=shows, initial=-np.inf))
            if not spec.ranks:  # The count before the first point, or after the last.
                gap = np.array(a if sign > 0 else 1 - b)
                best = np.maximum(best, weighted(spec, -spec.n * gap, gap, 1 - gap))
    return best


@in_own_context
def statistic(
    u: Any,
    axis: int = -1,
    *,
    a: Any = None,
    b: Any = None,
    trim: Any = None,
    weight: str = "variance",
    alternative: str = "two-sided",
    ranks: Any = None,
) -> Any:
    """K of the uniforms along `axis`, in doubles. `u` holds the values F(x) of the observations.

    The window is that of `kstest`. A u near 1 has only the digits that a double leaves 1 - u.
    """
    try:
        if np.ma.is_masked(u) or np.iscomplexobj(u):
            raise TypeError("it is masked or complex")
        ordered = np.sort(np.moveaxis(np.asarray(u, dtype=float), axis, -1), axis=-1)
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"u must be an array of real numbers with that axis: {error}") from None
    if not ordered.shape[-1]:
        raise InputError("the sample is empty")
    if not ((ordered[..., 0] >= 0).all() and (ordered[..., -1] <= 1).all()):
        raise InputError("u must hold values from 0 to 1, and no NaN: pass the cdf of the data")
    spec = sample_spec(ordered.shape[-1], a, b, trim, weight, alternative, ranks)
    return of_ordered(spec, ordered)[()]
