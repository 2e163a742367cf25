"""R(s) for a large s in one dimension, by the Liouville-Green expansion, with a bound on its error.

With u = e^(z²/4)·v and ξ = k - z, the equation is v'' = (λ² + q)·v, where λ² = s and
q = (k - ξ)²/4 - 1/2. So R = k/2 + m, with m = -v'(0) and v(0) = 1. Take

    ψ = e^(-λξ)·Σ A_j(ξ)/λ^j over j ≤ J,
    A_0 = 1,    2A'_(j+1) = A''_j - q·A_j,    A_(j+1)(0) = 0.

Its residual is f = 2e^(-λξ)·A'_(J+1)/λ^J. Between two walls v is even about ξ = k, and Green's
identity on [0, 2k] gives m·(1 + ψ(2k)) = ψ'(2k) - ψ'(0) - ∫fv. With one wall, 2k becomes ∞.
Then |∫fv| ≤ ‖f‖·‖v‖, where ‖v‖² ≤ 2·Im m/Im s, and ‖ξⁿ·e^(-σξ)‖ ≤ n!/(σⁿ·√(2σ)) for σ ≤ Re λ.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx

from .balls import FlintSquare, aim, precision, signed_root, within
from .spectrum import Problem

_BITS_STEP = 96  # The nodes of a contour differ in precision, and share a few expansions.
_TERMS_PER_TRIAL, _MOST_TERMS = 8, 120


class _Expansion(NamedTuple):
    """Each is a polynomial in 1/λ."""

    slope: acb_poly
    far_value: acb_poly
    far_slope: acb_poly
    order: int
    residual: arb
    """‖f‖·|λ|^J is at most this."""


@lru_cache(maxsize=64)
def _expansion(signed_k2: FlintSquare, sigma: float, bits: int) -> _Expansion | None:
    """None if the terms stop falling too soon."""
    with precision(bits + 2 * _BITS_STEP):
        k, inverse = signed_root(signed_k2), 1 / arb(sigma)
        q = arb_poly([k * k / 4 - 0.5, -k / 2, 0.25])
        term, slope = arb_poly([1]), arb_poly([])
        rows, least = [], arb.pos_inf()
        for order in range(_MOST_TERMS):
            rows.append((slope(0), term(2 * k), slope(2 * k)))
            slope = (slope.derivative() - q * term) * 0.5
            term = slope.integral()
            if (order + 1) % _TERMS_PER_TRIAL == 0:
                total = arb(0)
                for n, coefficient in reversed(list(enumerate(slope.coeffs()))):
                    total = abs(coefficient) + total * (n + 1) * inverse
                residual = (total * (2 * inverse).sqrt()).upper()
                if not (size := residual * inverse**order) < least:
                    break
                if (least := size) < arb(2) ** -bits:
                    first, second, third = (acb_poly(list(x)) for x in zip(*rows, strict=True))
                    return _Expansion(first, second, third, order, residual)
    return None


def log_derivative(problem: Problem, s: acb) -> acb | None:
    """None where the expansion does not reach the precision."""
    root, bits = s.sqrt(), -(-aim() // _BITS_STEP) * _BITS_STEP
    if problem.dim > 1 or not bits / 8 < root.real**2 < 1e300 or not s.imag > 0:
        return None
    sigma = 2 ** (math.floor(8 * math.log2(0.999 * float(root.real.lower()))) / 8)
    gain = math.log2(8 * sigma**2 / (1 + abs(float(problem.signed_k2))))  # Bits for each term.
    if gain * _MOST_TERMS < 1.5 * bits or not abs(root * problem.k) > 1:
        return None
    if (expansion := _expansion(problem.signed_k2, sigma, bits)) is None:
        return None
    with precision(ctx.prec + 16):
        top, bottom = root - expansion.slope(1 / root), acb(1)
        if not problem.one_wall:
            decay, value = (-2 * problem.k * root).exp(), expansion.far_value(1 / root)
            top += decay * (expansion.far_slope(1 / root) - root * value)
            bottom += decay * value
        # The error e of m is at most c·√(|m| + e), and so at most c·√|m| + c².
        c = expansion.residual / abs(root) ** expansion.order * (2 / s.imag).sqrt() / abs(bottom)
        error = within(c * abs(top / bottom).sqrt() + c * c)
        return problem.k / 2 + top / bottom + acb(error, error)
