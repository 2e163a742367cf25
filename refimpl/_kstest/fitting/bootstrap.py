"""The parametric bootstrap: draw samples from the fitted distribution, and fit each afresh."""

import warnings
from typing import NamedTuple

import numpy as np

from refimpl._core.errors import InputError
from refimpl._core.laws import OneSample
from refimpl._core.types import Floats
from refimpl._kstest.monte_carlo import Draws, Simulation
from refimpl._kstest.vectorised import of_ordered

from . import estimator
from .family import Family

FEWEST_FOR_SHAPES = 30
"""With fewer observations, a fitted shape is too rough for the bootstrap to hold its level."""

_MOST_UNCONVERGED = 0.01  # A share of the resamples. So few cannot move a p-value by more.


class Fit(NamedTuple):
    family: Family
    parameters: dict[str, float]
    """All of them, as scipy takes them."""
    estimator: str


def is_too_small(family: Family, n: int) -> bool:
    return bool(family.free_shapes) and n < FEWEST_FOR_SHAPES


def fitted(values: Floats, family: Family) -> Fit:
    if not np.isfinite(values).all() or len(np.unique(values)) <= len(family.free):
        raise InputError("fit needs finite observations, and more distinct ones than parameters")
    fits = estimator.fit(family, np.sort(values)[None], *map(family.known.get, ("loc", "scale")))
    if not np.isfinite(fits.parameters).all():
        raise InputError(
            f"{family.name} could not be fitted: no parameters were found at which it can produce "
            "every observation; check those that are held fixed"
        )
    if not fits.converged[0]:
        warnings.warn(
            f"the fit of {family.name} did not converge, so the p-value is doubtful; hold a "
            "parameter fixed, as in --fix loc=0",
            stacklevel=4,
        )
    if is_too_small(family, len(values)):
        warnings.warn(
            f"{' and '.join(family.free_shapes)} cannot be fitted well to {len(values)} "
            "observations, so the p-value is only rough",
            stacklevel=4,
        )
    parameters = dict(zip(family.names, fits.parameters[0].tolist(), strict=True)) | family.known
    return Fit(
        family, parameters, "maximum spacing" if fits.by_spacing[0] else "maximum likelihood"
    )


def statistics_of(
    family: Family, spec: OneSample, samples: Floats
) -> tuple[Floats, estimator.Fits]:
    """K of each sorted sample against its own fit. A fixed loc is 0 here, and a fixed scale 1."""
    loc, scale = (x if name in family.known else None for name, x in (("loc", 0), ("scale", 1)))
    fits = estimator.fit(family, samples, loc, scale)
    with np.errstate(all="ignore"):
        u = family.scipy.cdf(samples, *fits.parameters.T[:, :, None])
        return np.where(np.isnan(u).any(axis=1), np.nan, of_ordered(spec, u)), fits


def simulate(fit: Fit, spec: OneSample, draws: Draws) -> Simulation:
    """K does not depend on loc and scale, so the samples are drawn in standard units."""
    family, unconverged = fit.family, 0
    shapes = [fit.parameters[name] for name in family.shapes]
    # A draw can round to an end of the support, where the true one never lies.
    low, high = family.scipy.support(*shapes)
    inside = np.nextafter(low, high) if low else np.finfo(float).tiny, np.nextafter(high, low)

    def statistics(count: int) -> Floats:
        nonlocal unconverged
        samples = family.scipy.rvs(*shapes, size=(count, spec.n), random_state=draws.rng)
        found, fits = statistics_of(family, spec, np.sort(samples).clip(*inside))
        unconverged += int((~fits.converged).sum())
        return found

    simulated = draws.in_batches(statistics, spec.n)
    if failed := int(np.isnan(simulated.statistics).sum()):
        raise InputError(f"{family.name} could not be fitted to {failed} of the resamples")
    if unconverged > _MOST_UNCONVERGED * draws.resamples:
        warnings.warn(
            f"the fit did not converge for {unconverged} of the {draws.resamples} resamples, so "
            "the p-value is doubtful; hold a parameter fixed, as in --fix loc=0",
            stacklevel=4,
        )
    return simulated
