"""The public functions: exact input in, `mpmath.mpf` out.

Every number may be a string, int, float, Fraction, Decimal, mpf or numpy scalar. Lists and arrays
broadcast, and give a numpy array of mpf. `digits` counts correct *relative* digits; it defaults to
50, or to `mpmath.mp.dps` if that is higher.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
from mpmath.libmp import MPZ, from_man_exp, round_nearest

from refimpl._core import inputs, laws, limits, quantities
from refimpl._core.errors import InputError, MinusInfinity
from refimpl._core.laws import Alternative
from refimpl._core.quantities import Request
from refimpl._tuned.arithmetic.precision import Evaluator, bits_for, refine
from refimpl._tuned.quantities import evaluator_for


def resolve_digits(digits: Any) -> int:
    if digits is None:
        digits = max(limits.DEFAULT_DIGITS, mpmath.mp.dps)
    return inputs.whole(digits, "digits", limits.DIGITS)


def to_mpf(evaluate: Evaluator, digits: int) -> mpmath.mpf:
    try:
        ball = refine(evaluate, bits_for(digits) + 5)
    except MinusInfinity:
        return mpmath.mp.ninf
    # Dropping the doubtful bits leaves a value such as θ₀(1) = 2 exact.
    bits = min(ball.accuracy() - 2, ball.prec)
    return mpmath.mp.make_mpf(from_man_exp(MPZ(ball.man), ball.exp, bits, round_nearest))


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or hasattr(value, "__array__")


def _evaluate(make: Callable[..., Request], digits: Any, *arguments: Any) -> Any:
    wanted = resolve_digits(digits)
    if not any(map(_is_array, arguments)):
        return to_mpf(evaluator_for(make(*arguments)), wanted)
    import numpy as np

    try:
        points = np.broadcast(*(np.asarray(value, dtype=object) for value in arguments))
    except ValueError:
        raise InputError("the arrays given have shapes that do not broadcast together") from None
    requests = [make(*point) for point in points]  # Refuse bad input before any work.
    results = np.empty(len(requests), dtype=object)
    results[:] = [to_mpf(evaluator_for(asked), wanted) for asked in requests]
    return results.reshape(points.shape)[()]


def theta(
    k: Any, nu: Any = 0, *, dim: Any = 1, alternative: str = "two-sided", digits: Any = None
) -> Any:
    """The eigenvalue θ_ν(k). With `dim` > 1, `nu` counts radial modes."""
    return _evaluate(partial(quantities.of_mode, "theta"), digits, k, nu, dim, alternative)


def prefactor(
    k: Any, nu: Any = 0, *, dim: Any = 1, alternative: str = "two-sided", digits: Any = None
) -> Any:
    """The weight of mode ν in the law. For ν = 0 it is the paper's Ã(k)."""
    return _evaluate(partial(quantities.of_mode, "prefactor"), digits, k, nu, dim, alternative)


def eigenfunction(z: Any, k: Any, nu: Any = 0, *, digits: Any = None) -> Any:
    """Mode ν at z: unit norm on [-k, k], with a positive value (even) or slope (odd) at 0."""
    return _evaluate(
        partial(quantities.of_mode, "eigenfunction"), digits, k, nu, 1, Alternative.TWO_SIDED, z
    )


def density(
    z: Any,
    k: Any,
    *,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    digits: Any = None,
) -> Any:
    """f_T(z; k): the density of the paths that have stayed within ±k through the window."""
    return _evaluate(partial(quantities.of_kernel, "density"), digits, k, z, 0, n, a, b, T)


def green(
    z: Any,
    z0: Any,
    k: Any,
    *,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    digits: Any = None,
) -> Any:
    """The symmetric Green's function Σ e^(-θT)·φ(z)·φ(z0), summed over all modes."""
    return _evaluate(partial(quantities.of_kernel, "green"), digits, k, z, z0, n, a, b, T)


class Law:
    """The law of the statistic K in one setting. Make one with `refimpl.law`."""

    def __init__(self, keywords: dict[str, Any], digits: Any) -> None:
        self._keywords = {name: value for name, value in keywords.items() if value is not None}
        self._spec = laws.select(**self._keywords)
        self._digits = None if digits is None else resolve_digits(digits)

    def __repr__(self) -> str:
        keywords = {**self._keywords, "digits": self._digits}.items()
        return f"law({', '.join(f'{k}={v!r}' for k, v in keywords if v is not None)})"

    def _at(self, name: str, argument: Any, digits: Any) -> Any:
        make = partial(quantities.of_law, name, self._spec)
        return _evaluate(make, self._digits if digits is None else digits, argument)

    def cdf(self, k: Any, *, digits: Any = None) -> Any:
        """P(K ≤ k)."""
        return self._at("cdf", k, digits)

    def sf(self, k: Any, *, digits: Any = None) -> Any:
        """P(K > k)."""
        return self._at("sf", k, digits)

    def pdf(self, k: Any, *, digits: Any = None) -> Any:
        """The density of K."""
        return self._at("pdf", k, digits)

    def logcdf(self, k: Any, *, digits: Any = None) -> Any:
        """ln P(K ≤ k)."""
        return self._at("logcdf", k, digits)

    def logsf(self, k: Any, *, digits: Any = None) -> Any:
        """ln P(K > k)."""
        return self._at("logsf", k, digits)

    def ppf(self, p: Any, *, digits: Any = None) -> Any:
        """The least k with P(K ≤ k) ≥ p."""
        return self._at("ppf", p, digits)

    def isf(self, alpha: Any, *, digits: Any = None) -> Any:
        """The critical value k*: the least k with P(K > k) ≤ alpha."""
        return self._at("critical", alpha, digits)


def law(
    *,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    method: str = "limit",
    dim: Any = 1,
    weight: str = "variance",
    alternative: str = "two-sided",
    digits: Any = None,
) -> Law:
    """The law of K over one window: `n`, or `a` and `b`, or `T`."""
    values = (n, a, b, T, method, dim, weight, alternative)
    return Law(dict(zip(laws.KEYWORDS, values, strict=True)), digits)
