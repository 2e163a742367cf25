"""An exact limit law as a frozen scipy distribution, by interpolating the tuned route's values.

What is interpolated is log₂ of the smaller tail, and of the pdf. Quantiles are interpolated too,
from the roots of those interpolants.
"""

import math
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.polynomial.legendre import leggauss
from scipy import stats

from refimpl._core import inputs, quantities
from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.laws import LawSpec, Method
from refimpl._interpolation import Array, Interpolant
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, log
from refimpl._tuned.arithmetic.precision import refine
from refimpl._tuned.quantities import evaluator_for

_BITS = 58
_TOLERANCE = 2.0**-50  # The next coefficients are ten times smaller again.
_UNDERFLOW_BITS = 1200  # Past where a tail is below 2^-1200, it and the pdf are 0 as doubles.
_LEAST_ARGUMENT = 1e-305
_BISECTIONS = 64


class _Law:
    def __init__(self, spec: LawSpec) -> None:
        self.spec = spec
        self.least = -math.inf if spec.one_sided and not spec.is_pinned else 0.0
        self._underflowed: dict[float, bool] = {}
        across_zero = 2.0**-3 if self.least else 0
        self._logs = {
            name: Interpolant(partial(self._sample, name), 14, 4, _TOLERANCE, across_zero)
            for name in ("cdf", "sf", "pdf")
        }
        self._quantiles = {
            upper: Interpolant(partial(self._sample_quantile, upper), 21, 1, math.inf)
            for upper in (False, True)
        }

    @in_own_context
    def _value(self, name: str, k: Any, bits: int = _BITS) -> Ball:
        point = mpq(k)
        return refine(evaluator_for(quantities.at_k(name, self.spec, point * abs(point))), bits)

    @in_own_context
    def _sample(
        self, name: str, centre: float, half_width: float, positions: Array
    ) -> tuple[tuple[float, ...], Array]:
        """The value at the centre as mantissa·2^exponent, and log₂ of the others over it."""
        middle = self._value(name, centre)
        exponent = middle.magnitude()
        if exponent < -(2**1000):  # Even the logarithm is past the doubles.
            return (1.0, -math.inf), np.zeros_like(positions)
        points = (mpq(centre) + mpq(half_width) * mpq(x) for x in positions.tolist())
        ratios = (log(self._value(name, k) / middle) * mpq(1 / LN2) for k in points)
        return (float(middle.shifted(-exponent)), float(exponent)), np.array(
            list(map(float, ratios))
        )

    @cached_property
    @in_own_context
    def median(self) -> float:
        asked = quantities.of_quantile(self.spec, "alpha", "1/2")
        return float(refine(evaluator_for(asked), 12))

    def _has_underflowed(self, name: str, size: float) -> bool:
        k = size if name == "sf" else -size
        if k not in self._underflowed:
            self._underflowed[k] = self._value(name, k, 8).magnitude() < -_UNDERFLOW_BITS
        return self._underflowed[k]

    def _is_in_reach(self, k: Array) -> Array:
        """False where the tail has underflowed, so that no piece need be built there."""
        in_reach = np.ones(len(k), dtype=bool)
        for name, sizes in (("sf", k), ("cdf", -k)):
            power = 9  # 1.25⁹ is about 7.5, short of which every piece is cheap.
            while sizes.max() > 1.25**power and not self._has_underflowed(name, 1.25**power):
                power += 1
            in_reach &= sizes <= 1.25**power
        return in_reach

    def _parts(self, name: str, k: Array) -> tuple[Array, Array, Array]:
        (mantissa, exponent), rest = self._logs[name](
            k if self.least else np.maximum(k, _LEAST_ARGUMENT)
        )
        return mantissa, exponent, rest

    def direct(self, name: str, k: Array) -> Array:
        """The pdf, or a tail on the side where it is the smaller."""
        values = np.zeros(len(k))
        if len(k) and (in_reach := self._is_in_reach(k)).any():
            mantissa, exponent, rest = self._parts(name, k[in_reach])
            whole = np.rint(rest)
            twos = np.clip(exponent + whole, -2000, 2000).astype(int)
            with np.errstate(under="ignore"):
                values[in_reach] = np.ldexp(mantissa * np.exp2(rest - whole), twos)
        return values

    def log_direct(self, name: str, k: Array) -> Array:
        if not len(k):
            return k
        allowed = self.spec.family.k_range
        if np.abs(k).max() > inputs.ends(allowed)[1]:
            raise InputError(f"the logarithms of this law are offered for |k| <= {allowed.most}")
        mantissa, exponent, rest = self._parts(name, k)
        return np.asarray((exponent + rest) * LN2 + np.log(mantissa))

    def tail(self, k: Array, upper: bool, logarithm: bool = False) -> Array:
        name, other = ("sf", "cdf") if upper else ("cdf", "sf")
        result, is_small = np.empty(len(k)), (k > self.median) == upper
        result[is_small] = (self.log_direct if logarithm else self.direct)(name, k[is_small])
        complement = self.direct(other, k[~is_small])
        result[~is_small] = np.log1p(-complement) if logarithm else 1 - complement
        return result

    def pdf(self, k: Array) -> Array:
        values, at_end = np.empty(len(k)), k == self.least
        values[at_end] = float(self._value("pdf", 0)) if at_end.any() and not self.least else 0
        values[~at_end] = self.direct("pdf", k[~at_end])
        return values

    def _sample_quantile(
        self, upper: bool, centre: float, half_width: float, positions: Array
    ) -> tuple[tuple[float, ...], Array]:
        targets = centre + half_width * positions

        def is_past(k: Array, target: Any) -> Array:
            """Whether k is farther out in the tail than the quantile."""
            return np.asarray(self.tail(k, upper) < target)

        def step(k: float, rising: bool) -> float:
            """Narrow enough to build few pieces that are not needed."""
            if self.least and abs(k) < 1:
                return k + (0.125 if rising else -0.125)
            return k * 1.125 if rising == (k > 0) else k / 1.125

        inner = outer = step(self.median, not upper)
        while not is_past(np.array([outer]), targets.min())[0] and (
            self.least or outer > _LEAST_ARGUMENT
        ):
            if not is_past(np.array([outer]), targets.max())[0]:
                inner = outer
            outer = step(outer, upper)
        near, far = np.full(len(targets), inner), np.full(len(targets), outer)
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            past = is_past(middle, targets)
            near, far = np.where(past, near, middle), np.where(past, middle, far)
        middle_k = float(near[len(near) // 2])
        return (middle_k,), near - middle_k

    def quantile(self, probability: Array, upper: bool) -> Array:
        result = np.empty(len(probability))
        for side, chosen in ((upper, probability < 0.5), (not upper, probability >= 0.5)):
            tails = probability[chosen] if side == upper else 1 - probability[chosen]
            if len(tails):
                if tails.min() < 1e-300:
                    raise InputError("quantiles in doubles are offered for tails from 1e-300")
                (centres,), rest = self._quantiles[side](np.minimum(tails, np.nextafter(0.5, 0)))
                result[chosen] = centres + rest
        return result

    def moment(self, order: int) -> float:
        """E Kⁿ = mⁿ + ∫n·kⁿ⁻¹·sf above the median m, less ∫n·kⁿ⁻¹·cdf below, by Gauss-Legendre."""
        (nodes, weights), total = leggauss(24), self.median**order
        for upper, depths in (
            (True, (2, 3, 5, 8, 14, 24, 40, 64, 100, 160)),
            (False, (2, 3, 5, 8, 14, 24, 40, 60)),
        ):
            ends = np.array([self.median, *self.quantile(np.exp2(-np.array(depths)), upper)])
            centres, half_widths = (ends[1:] + ends[:-1]) / 2, np.diff(ends) / 2
            k = (centres[:, None] + half_widths[:, None] * nodes).ravel()
            integrand = order * k ** (order - 1) * self.tail(k, upper)
            total += half_widths @ integrand.reshape(len(centres), -1) @ weights
        return float(total)


_law = lru_cache(maxsize=32)(_Law)


def _on_arrays(function: Any, x: Any, **keywords: Any) -> Array:
    return np.asarray(function(np.asarray(x, dtype=float).ravel(), **keywords)).reshape(np.shape(x))


class WeightedKS(stats.rv_continuous):  # type: ignore[misc]
    """The law of K. Make one with `refimpl.law(...).as_scipy()`."""

    def __init__(self, spec: LawSpec, **keywords: Any) -> None:
        self._spec = spec
        super().__init__(**{"a": _law(spec).least, "name": "weighted_ks", **keywords})

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "spec": self._spec}

    def _cdf(self, x: Array) -> Array:
        return _on_arrays(_law(self._spec).tail, x, upper=False)

    def _sf(self, x: Array) -> Array:
        return _on_arrays(_law(self._spec).tail, x, upper=True)

    def _logcdf(self, x: Array) -> Array:
        return _on_arrays(_law(self._spec).tail, x, upper=False, logarithm=True)

    def _logsf(self, x: Array) -> Array:
        return _on_arrays(_law(self._spec).tail, x, upper=True, logarithm=True)

    def _pdf(self, x: Array) -> Array:
        return _on_arrays(_law(self._spec).pdf, x)

    def _ppf(self, q: Array) -> Array:
        return _on_arrays(_law(self._spec).quantile, q, upper=False)

    def _isf(self, q: Array) -> Array:
        return _on_arrays(_law(self._spec).quantile, q, upper=True)

    def _munp(self, n: Any) -> float:
        return _law(self._spec).moment(int(n)) if n else 1.0


def frozen(spec: LawSpec) -> Any:
    if spec.family.method != Method.LIMIT:
        raise InputError(
            f"as_scipy is for the exact limit laws, not for the method {spec.family.method}"
        )
    return WeightedKS(spec)()
