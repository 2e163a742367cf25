"""An exact limit law as a scipy distribution, of the old kind and of the new."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import stats

from refimpl._core.errors import InputError
from refimpl._core.laws import LawSpec
from refimpl._core.types import Floats, ScipyLaw

from .doubles import LawInDoubles

_law = lru_cache(maxsize=32)(LawInDoubles)


def _on_arrays(function: Callable[..., Floats], x: Floats, **keywords: bool) -> Floats:
    """Underflow is part of the method, whatever the caller's settings."""
    with np.errstate(all="ignore"):
        values = function(np.asarray(x, dtype=float).ravel(), **keywords)
    return np.asarray(values).reshape(np.shape(x))


class WeightedKS(stats.rv_continuous):  # type: ignore[misc, no-any-unimported]  # scipy has no types.
    """The law of K. Make one with `refimpl.law(...).as_scipy()`."""

    def __init__(self, spec: LawSpec, **keywords: object) -> None:
        self._spec = spec
        super().__init__(**{"a": spec.least_k, "name": "weighted_ks", **keywords})

    def _updated_ctor_param(self) -> dict[str, object]:
        return {**super()._updated_ctor_param(), "spec": self._spec}

    def _shape_info(self) -> list[object]:
        return []

    def _cdf(self, x: Floats) -> Floats:
        return _on_arrays(_law(self._spec).tail, x, upper=False)

    def _sf(self, x: Floats) -> Floats:
        return _on_arrays(_law(self._spec).tail, x, upper=True)

    def _logcdf(self, x: Floats) -> Floats:
        return _on_arrays(_law(self._spec).tail, x, upper=False, logarithm=True)

    def _logsf(self, x: Floats) -> Floats:
        return _on_arrays(_law(self._spec).tail, x, upper=True, logarithm=True)

    def _pdf(self, x: Floats) -> Floats:
        return _on_arrays(partial(_law(self._spec).direct, "pdf"), x)

    def _logpdf(self, x: Floats) -> Floats:
        return _on_arrays(partial(_law(self._spec).log_direct, "pdf"), x)

    def _ppf(self, q: Floats) -> Floats:
        return _on_arrays(_law(self._spec).quantile, q, upper=False)

    def _isf(self, q: Floats) -> Floats:
        return _on_arrays(_law(self._spec).quantile, q, upper=True)

    def _munp(self, n: float) -> float:
        with np.errstate(all="ignore"):
            return _law(self._spec).moment(int(n)) if n else 1.0


class _Support(tuple[float, float]):
    """`make_distribution` reads the support as a pair, and a frozen distribution's is called."""

    def __call__(self) -> tuple[float, float]:
        return self[0], self[1]


class FrozenLaw(type(stats.kstwobign())):  # type: ignore[misc]  # scipy has no types.
    """A frozen distribution that also has the members which `make_distribution` looks for."""

    __make_distribution_version__ = "1.16.0"
    parameters = ()

    def __init__(self, spec: LawSpec) -> None:
        super().__init__(WeightedKS(spec))
        self.support = _Support(super().support())
        self.ccdf, self.logccdf, self.icdf, self.iccdf = self.sf, self.logsf, self.ppf, self.isf

    def moment(self, order: int | None = None, kind: str = "raw") -> float | None:
        """scipy works the other kinds out from the raw ones."""
        return super().moment(order) if kind == "raw" else None


def frozen(spec: LawSpec) -> ScipyLaw:
    if spec.start is not None:
        raise InputError("as_scipy is not offered from a fixed start; use the law's own methods")
    if not spec.is_exact_limit or spec.why_no_pdf:
        reason = spec.why_no_pdf or f"with the method {spec.method}"
        raise InputError(f"as_scipy is for the exact limit laws, and is not offered {reason}")
    return FrozenLaw(spec)
