"""How far a model's far tail can be trusted, found by putting it to its own density.

Many of scipy's families take a tail as 1 - cdf, in one disguise or another, and so lose it.
"""

import math

import numpy as np

from refimpl._core.types import Floats

from .null import Function, Model

_ROUNDING_NEAR_ONE = 2.0**-51  # What a cdf near 1 is taken to be good to.
_FAR_OUT = 1e-5  # A larger tail has ten digits even as 1 - cdf.
_STEP_SHARE = 1e-3  # Of the distance over which the tail falls by a factor e.
_AGREEMENT = 1e-7
_BISECTIONS = 2200  # Enough to cross the whole range of the doubles.


def _at(function: Function, *points: float) -> Floats:
    with np.errstate(all="ignore"):
        return np.array([np.ravel(function(np.array([x])))[0] for x in points], float)


def _last_nonzero(tail: Function, inner: float, outer: float) -> float:
    """The tail where it was last seen, on the way out to a point at which it reads 0."""
    for _ in range(_BISECTIONS):
        middle = inner / 2 + outer / 2
        if abs(outer - inner) <= 1e-9 * abs(outer):
            break
        inner, outer = (middle, outer) if _at(tail, middle)[0] > 0 else (inner, middle)
    return float(_at(tail, inner)[0])


def _agrees_with_density(tail: Function, pdf: Function, x: float, value: float) -> bool:
    """Over a short step, its change must be the density's integral by Simpson's rule."""
    density = float(_at(pdf, x)[0])
    if not 0 < density < math.inf:
        return False
    step = max(_STEP_SHARE * value / density, math.ulp(x))
    low, high = x - step, x + step
    integral = (high - low) * float(_at(pdf, low, x, high) @ [1, 4, 1]) / 6
    return bool(abs(abs(np.diff(_at(tail, low, high))[0]) - integral) <= _AGREEMENT * integral)


def error_of_tail(model: Model, x: float, upper: bool) -> float:
    """A bound on how far the true tail at x lies above the model's value; 0 if that is sharp."""
    tail, (least, most) = model.sf if upper else model.cdf, model.support
    if tail is None:
        return _ROUNDING_NEAR_ONE
    value = float(_at(tail, x)[0])
    if value > _FAR_OUT or not least < x < most or model.pdf is None:
        return 0
    if value > 0:
        is_sharp = value > 1e-290 and _agrees_with_density(tail, model.pdf, x, value)
        return 0 if is_sharp else 1e-290 if value <= 1e-290 else 8 * _ROUNDING_NEAR_ONE
    middle = model.quantiles(np.array([0.5]), np.array([0.5]))[0] if model.ppf else 0
    return max(8 * _last_nonzero(tail, float(middle), x), 1e-300)
