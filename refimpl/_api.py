"""The public functions: exact input in, `mpmath.mpf` out.

Every number may be a string, int, float, Fraction, Decimal, mpf or numpy scalar. Lists and arrays
broadcast, and give a numpy array of mpf. `digits` counts correct *relative* digits; it defaults to
50, or to `mpmath.mp.dps` if that is higher.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath

from refimpl._core import inputs, laws, limits, quantities
from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.quantities import Request
from refimpl._tuned.arithmetic.mpf import to_mpf
from refimpl._tuned.quantities import evaluator_for


def resolve_digits(digits: Any) -> int:
    if digits is None:
        digits = max(limits.DEFAULT_DIGITS, mpmath.mp.dps)
    return inputs.whole(digits, "digits", limits.DIGITS)


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or hasattr(value, "__array__")


@in_own_context
def _evaluate(make: Callable[..., Request], digits: Any, **arguments: Any) -> Any:
    wanted = resolve_digits(digits)
    if not any(map(_is_array, arguments.values())):
        return to_mpf(evaluator_for(make(**arguments)), wanted)
    import numpy as np

    try:
        points = np.broadcast(*(np.asarray(value, dtype=object) for value in arguments.values()))
    except ValueError:
        raise InputError("the arrays given have shapes that do not broadcast together") from None
    # Bad input is refused before any work.
    requests = [make(**dict(zip(arguments, point, strict=True))) for point in points]
    results = np.empty(len(requests), dtype=object)
    results[:] = [to_mpf(evaluator_for(asked), wanted) for asked in requests]
    return results.reshape(points.shape)[()]


def theta(
    k: Any = None,
    nu: Any = 0,
    *,
    dim: Any = 1,
    alternative: str = "two-sided",
    digits: Any = None,
    k2: Any = None,
) -> Any:
    """The eigenvalue θ_ν(k). With `dim` > 1, `nu` counts radial modes."""
    make = partial(quantities.of_mode, "theta")
    return _evaluate(make, digits, k=k, k2=k2, nu=nu, dim=dim, alternative=alternative)


def prefactor(
    k: Any = None,
    nu: Any = 0,
    *,
    dim: Any = 1,
    alternative: str = "two-sided",
    digits: Any = None,
    k2: Any = None,
) -> Any:
    """The weight of mode ν in the law. For ν = 0 it is the paper's Ã(k)."""
    make = partial(quantities.of_mode, "prefactor")
    return _evaluate(make, digits, k=k, k2=k2, nu=nu, dim=dim, alternative=alternative)


def eigenfunction(z: Any, k: Any = None, nu: Any = 0, *, digits: Any = None, k2: Any = None) -> Any:
    """Mode ν at z: unit norm on [-k, k], with a positive value (even) or slope (odd) at 0."""
    return _evaluate(partial(quantities.of_mode, "eigenfunction"), digits, k=k, k2=k2, z=z, nu=nu)


def density(
    z: Any,
    k: Any = None,
    *,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    digits: Any = None,
    k2: Any = None,
    trim: Any = None,
) -> Any:
    """f_T(z; k): the density of the paths that have stayed within ±k through the window."""
    make = partial(quantities.of_kernel, "density")
    return _evaluate(make, digits, z=z, k=k, k2=k2, n=n, a=a, b=b, T=T, trim=trim)


def green(
    z: Any,
    z0: Any,
    k: Any = None,
    *,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    digits: Any = None,
    k2: Any = None,
    trim: Any = None,
) -> Any:
    """The symmetric Green's function Σ e^(-θT)·φ(z)·φ(z0), summed over all modes."""
    make = partial(quantities.of_kernel, "green")
    return _evaluate(make, digits, z=z, z0=z0, k=k, k2=k2, n=n, a=a, b=b, T=T, trim=trim)


class Law:
    """The law of the statistic K in one setting. Make one with `refimpl.law`.

    It is defined on the whole line. Each function of k also takes `k2`, which is k², in its place.
    """

    @in_own_context
    def __init__(self, keywords: dict[str, Any], digits: Any) -> None:
        self._keywords = {name: value for name, value in keywords.items() if value is not None}
        self._spec = laws.select(**self._keywords)
        self._digits = None if digits is None else resolve_digits(digits)

    def __repr__(self) -> str:
        keywords = {**self._keywords, "digits": self._digits}.items()
        return f"law({', '.join(f'{k}={v!r}' for k, v in keywords if v is not None)})"

    def _at(self, name: str, k: Any, k2: Any, digits: Any) -> Any:
        make = partial(quantities.of_law, name, self._spec)
        return _evaluate(make, self._digits if digits is None else digits, k=k, k2=k2)

    def _quantile(self, name: str, probability: Any, digits: Any) -> Any:
        digits = self._digits if digits is None else digits
        make = partial(quantities.of_quantile, self._spec)
        return _evaluate(make, digits, name=name, probability=probability)

    def cdf(self, k: Any = None, *, digits: Any = None, k2: Any = None) -> Any:
        """P(K ≤ k)."""
        return self._at("cdf", k, k2, digits)

    def sf(self, k: Any = None, *, digits: Any = None, k2: Any = None) -> Any:
        """P(K > k)."""
        return self._at("sf", k, k2, digits)

    def pdf(self, k: Any = None, *, digits: Any = None, k2: Any = None) -> Any:
        """The density of K. With `k2` it is still that of K, and not of K²."""
        return self._at("pdf", k, k2, digits)

    def logcdf(self, k: Any = None, *, digits: Any = None, k2: Any = None) -> Any:
        """ln P(K ≤ k)."""
        return self._at("logcdf", k, k2, digits)

    def logsf(self, k: Any = None, *, digits: Any = None, k2: Any = None) -> Any:
        """ln P(K > k)."""
        return self._at("logsf", k, k2, digits)

    def ppf(self, p: Any, *, digits: Any = None) -> Any:
        """The least k with P(K ≤ k) ≥ p. At 0 and 1, the ends of the support."""
        return self._quantile("p", p, digits)

    def isf(self, alpha: Any, *, digits: Any = None) -> Any:
        """The critical value k*: the least k with P(K > k) ≤ alpha."""
        return self._quantile("alpha", alpha, digits)

    def as_scipy(self) -> Any:
        """This law in doubles, as a frozen scipy.stats distribution. For the exact limit laws.

        It interpolates our own values, and builds each piece when it is first needed.
        """
        from refimpl._doubles import frozen

        return frozen(self._spec)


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
    trim: Any = None,
    m: Any = None,
    ranks: Any = None,
) -> Law:
    """The law of K over one window: `n`, or `a` and `b`, or `trim`, or `T`.

    With the method "finite", `m` is the size of a second sample, and `ranks` ("1:25" or a pair) are
    the first and the last order statistic that count.
    """
    values = (n, a, b, T, trim, method, dim, weight, alternative, m, ranks)
    return Law(dict(zip(laws.KEYWORDS, values, strict=True)), digits)
