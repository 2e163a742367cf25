"""The simultaneous bounds on the order statistics that are equivalent to the exact test."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from refimpl._core import inputs, limits
from refimpl._core.context import in_own_context
from refimpl._core.decimals import round_rational
from refimpl._core.laws import LawSpec
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.precision import bits_for, refine
from refimpl._tuned.crossing.band import build
from refimpl._tuned.laws import quantile
from refimpl._tuned.laws.finite import Finite

from . import null
from .design import sample_spec
from .observations import Array


class Bounds(NamedTuple):
    """Each bound on U_(i) as its distance from 0 or from 1, so that both keep their digits."""

    lower: list[mpq]
    upper_complement: list[mpq]

    def as_floats(self, model: null.Model) -> tuple[Array, Array]:
        lower, complement = (np.array(list(map(float, side))) for side in self)
        not_lower, upper = (np.array([float(1 - x) for x in side]) for side in self)
        return model.quantiles(lower, not_lower), model.quantiles(upper, complement)


def default_digits(n: int) -> int:
    """As many as come within seconds, up to n = 10⁵."""
    return 15 if n <= 1000 else 6 if n <= 10_000 else 4


def bounds_at(spec: LawSpec, k: Ball) -> Bounds:
    """For a k at the top of this ball, or at the atom in it. The bounds jump at an atom."""
    low, high = (end.centre() * abs(end.centre()) for end in (k.lower(), k.upper()))
    atom = Finite(spec).atom_near(high, low, high)
    k_squared = high if atom is None else atom
    band = build(spec, k_squared, strict=False, bits=k.prec + int(abs(k_squared)).bit_length() + 24)
    whole = spec.n * band.scale
    return Bounds([mpq(x, whole) for x in band.earliest], [1 - mpq(x, whole) for x in band.latest])


def exact_bounds(n: Any, alpha: Any, digits: Any, *options: Any) -> tuple[Bounds, int]:
    """Never narrower than the exact band, and within a tenth of a unit of `digits` digits of it."""
    size, level = inputs.whole(n, "n", limits.N_FINITE), inputs.probability(alpha, "alpha")
    places = inputs.whole(
        default_digits(size) if digits is None else digits, "digits", limits.DIGITS
    )
    spec = sample_spec(size, *options)
    return bounds_at(
        spec, refine(partial(quantile.isf, Finite(spec), level), bits_for(places) + 6)
    ), places


def rounded_outwards(bounds: Bounds, digits: int) -> Bounds:
    def down(value: mpq) -> mpq:
        nearest = round_rational(value, digits)
        return nearest.value() - (mpq(10) ** nearest.power if nearest.value() > value else 0)

    def outwards(value: mpq) -> mpq:
        """To `digits` digits of the distance from the nearer end."""
        if value <= mpq(1, 2):
            return down(value)
        return 1 + down(value - 1)

    return Bounds(*(list(map(outwards, side)) for side in bounds))


@in_own_context
def band(
    n: Any,
    alpha: Any = "0.05",
    *,
    a: Any = None,
    b: Any = None,
    trim: Any = None,
    weight: str = "variance",
    alternative: str = "two-sided",
    ranks: Any = None,
    dist: Any = "uniform",
    args: Any = (),
    digits: Any = None,
) -> tuple[Array, Array]:
    """(lower, upper): the bounds on each sorted value within which the exact test accepts.

    They are floats, on the scale of `dist`. A bound at an end of the support excludes nothing. The
    keywords are those of `kstest`. `digits` is by default 15, 6 or 4, as n grows.
    """
    model = null.model(dist, args)
    bounds, _ = exact_bounds(n, alpha, digits, a, b, trim, weight, alternative, ranks)
    return bounds.as_floats(model)
