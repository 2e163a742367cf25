"""The estimator. Every sample is first put in standard units, and each starts from its own values.

It is maximum likelihood. But where a parameter moves an end of the support, the likelihood can grow
without bound as that end nears an observation. There it is maximum spacing, which maximises the
product of the gaps F(x_(i+1)) - F(x_(i)), and always exists.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refimpl._core.types import Floats, Integers, Mask

from . import simplex
from .family import Family

_AT_AN_END = 1e-5  # In standard units. The likelihood has pulled the support's end this close.
_LEAST_SPACING = 1e-12  # Below this a difference of cdfs is mostly rounding, and the pdf stands in.


class Fits(NamedTuple):
    """With one row for each sample."""

    parameters: Floats
    """The shapes, loc and scale."""
    converged: Mask
    by_spacing: Mask


Criterion = Callable[[Family, Floats, list[Floats]], Floats]


def _log_likelihood(family: Family, x: Floats, parameters: list[Floats]) -> Floats:
    return np.asarray(family.scipy.logpdf(x, *parameters).mean(axis=1))


def _log_spacing(family: Family, x: Floats, parameters: list[Floats]) -> Floats:
    spacings = np.diff(family.scipy.cdf(x, *parameters), axis=1, prepend=0, append=1)
    logs = np.log(spacings)
    rows, places = np.nonzero(spacings[:, 1:-1] < _LEAST_SPACING)
    if len(rows):  # At a tie the gap is 0 whatever the parameters, so it is left out.
        gaps = x[rows, places + 1] - x[rows, places]
        density = family.scipy.logpdf(x[rows, places], *(p[rows, 0] for p in parameters))
        logs[rows, places + 1] = density + np.log(np.where(gaps > 0, gaps, 1))
    return np.asarray(logs.mean(axis=1))


def _starts(family: Family, x: Floats) -> list[Floats]:
    """For each of a few shapes: loc and scale that match the quartiles, or the extremes.

    The second kind has every observation inside the support.
    """
    n, starts = x.shape[1], []
    for shape in family.start_shapes()[:, None]:
        for rank in (n // 4, 0):
            shares = np.array([rank + 1, n - rank]) / (n + 1)
            low, high = family.scipy.ppf(shares, *(s[0] for s in family.shapes_at(shape)))
            first, last = x[:, rank, None], x[:, n - 1 - rank, None]
            scale = (last - first) / (high - low)
            if "loc" in family.known:
                scale = np.maximum(abs(first), abs(last)) / max(abs(low), abs(high))
            scale = np.ones_like(scale) if "scale" in family.known else scale
            locs = [first - low * scale, last - high * scale]
            for loc in locs if "scale" in family.known else locs[:1]:
                free_loc = loc if "loc" in family.free else np.zeros_like(loc)
                starts.append(family.coordinates_of(shape, free_loc, scale))
    return starts


def _maximise(criterion: Criterion, family: Family, x: Floats) -> tuple[Floats, Mask]:
    def objective(which: Integers, points: Floats) -> Floats:
        if not len(which):
            return np.empty(0)
        values = -criterion(family, x[which], family.parameters_at(points))
        return np.where(np.isfinite(values), values, np.inf)

    rows, starts = np.arange(len(x)), np.array(_starts(family, x))
    best_start = np.argmin([objective(rows, start) for start in starts], axis=0)
    points, converged = simplex.minimise(objective, starts[best_start, rows])
    parameters = np.hstack(family.parameters_at(points))
    parameters[np.isinf(objective(rows, points))] = np.nan
    return parameters, converged


def _is_at_an_end(family: Family, x: Floats, parameters: Floats) -> Mask:
    """Of those that the fit has moved. An end at a fixed loc is 0 in standard units."""
    low, high = family.scipy.support(*parameters.T)
    is_low, is_high = x[:, 0] - low < _AT_AN_END, high - x[:, -1] < _AT_AN_END
    return np.asarray((is_low & (low != 0)) | (is_high & (high != 0)))


def _in_closed_form(family: Family, x: Floats) -> Floats | None:
    """The normal law takes the sample's standard deviation, as Lilliefors' test does."""
    rows = np.zeros(len(x))
    if family.name == "norm" and not family.known:
        return np.column_stack([x.mean(axis=1), x.std(axis=1, ddof=1)])
    if family.name == "expon" and family.free == ["scale"] and x.min() >= 0:
        return np.column_stack([rows, x.mean(axis=1)])
    return None


def _in_standard_units(family: Family, x: Floats) -> Fits:
    none = np.zeros(len(x), bool)
    if (parameters := _in_closed_form(family, x)) is not None:
        return Fits(parameters, ~none, none)
    if family.has_free_end():
        return Fits(*_maximise(_log_spacing, family, x), ~none)
    parameters, converged = _maximise(_log_likelihood, family, x)
    again = ~converged | _is_at_an_end(family, x, parameters)
    if again.any():
        parameters[again], converged[again] = _maximise(_log_spacing, family, x[again])
    return Fits(parameters, converged, again)


def fit(family: Family, samples: Floats, loc: float | None, scale: float | None) -> Fits:
    """Each row is a sorted sample. `loc` and `scale` are given if they are held fixed."""
    n = samples.shape[1]
    centre = samples[:, n // 2, None] if loc is None else np.full((len(samples), 1), loc)
    distances = np.abs(samples - centre)
    with np.errstate(all="ignore"):
        unit = np.median(distances, axis=1, keepdims=True)
        unit = np.where(unit > 0, unit, distances.mean(axis=1, keepdims=True))
        unit = unit if scale is None else np.full_like(unit, scale)
        fits = _in_standard_units(family, (samples - centre) / unit)
    fits.parameters[:, -2:] *= unit
    fits.parameters[:, -2:-1] += centre
    return fits
