"""Kiefer's law from its Laplace transform, with no Bessel zeros.

With ν = dim/2 - 1 and z = kλ, sf is 1/(2π) times the integral along λ = c + iy of

    f(λ) = 2λ·e^(λ²/2)·h(z)·(λ/k)^ν·K_ν(z),    h(z) = (z/2)^ν/(Γ(ν + 1)·I_ν(z)).

h is the transform of the time at which Brownian motion leaves the ball, and the rest is the free
kernel from there back to the centre. f is a power of λ times e^(λ²/2)·K_ν(z)/I_ν(z), so by the
Wronskian the pdf has 1/(k·I_ν(z)²) in place of that ratio. The rule is the trapezoid rule.

Its error needs a bound on f. With p = Re z, |K_ν(z)| ≤ K_ν(p). h is 1/cosh z times dim // 2 ratios
of Bessel functions whose zeros interlace, and each of those is at most (1 + |z|)·|z|/p.
"""

import math
from functools import partial

from flint import acb, arb, ctx

from refimpl._core.errors import Unproved
from refimpl._core.laws import Kiefer

from .balls import FlintSquare, accurate, aim, log2_size, precision, within

_MOST_BITS = 3000


def _integrand(dim: int, signed_k2: FlintSquare, for_pdf: bool, point: acb) -> acb:
    order, k = arb(dim - 2) / 2, arb(signed_k2).sqrt()
    constant, bessel_i = 2 / (arb(2) ** order * (order + 1).gamma()), (k * point).bessel_i(order)
    ratio = 1 / (k * bessel_i**2) if for_pdf else (k * point).bessel_k(order) / bessel_i
    return constant * point ** (dim - 1) * (point**2 / 2).exp() * ratio


def _envelope(dim: int, signed_k2: FlintSquare, for_pdf: bool, c: arb) -> tuple[arb, arb]:
    """(B, g) such that |f(c + iy)| ≤ B·e^(g·|y| - y²/2). It uses |λ| ≤ c·e^(|y|/c)."""
    order, k, ratios = arb(dim - 2) / 2, arb(signed_k2).sqrt(), dim // 2
    p = k * c
    free, h = 2 * c * (c * c / 2).exp(), (1 + p) ** ratios / p.sinh()
    if for_pdf:
        constant = arb(2) ** order * (order + 1).gamma() / k ** (dim - 1)
        return free * constant * h * h, (4 * ratios + 1) / c
    bessel = accurate(lambda: p.lower().bessel_k(order), 10)
    return free * h * (c / k) ** order * bessel, (2 * ratios + order + 1) / c


def tail(law: Kiefer, signed_k2: FlintSquare, upper: bool) -> arb:
    sf = _integral(law, signed_k2, for_pdf=False)
    return sf if upper else 1 - sf


def pdf(law: Kiefer, signed_k2: FlintSquare) -> arb:
    return _integral(law, signed_k2, for_pdf=True)


def _integral(law: Kiefer, signed_k2: FlintSquare, for_pdf: bool) -> arb:
    bits, dim = ctx.prec, law.dim
    if bits > _MOST_BITS:
        raise Unproved("the contour integral needs too many bits")
    # The strip reaches `width` to each side of the line, which passes the saddle 2k if it can.
    width = math.ceil(math.sqrt(bits) / 2)
    c = arb(max(round(2 * math.sqrt(float(signed_k2))), width + math.isqrt(dim) + 1))
    goal = arb(2) ** -aim() * arb(-2 * signed_k2).exp()  # sf is above about e^(-2k²).
    masses = arb(0)
    for side in (-1, 1):
        height, growth = _envelope(dim, signed_k2, for_pdf, c + side * width)
        masses += 2 * (2 * arb.pi()).sqrt() * height * (growth**2 / 2).exp()
    step = arb(float(2 * arb.pi() * width / (1 + masses / goal).log()))
    height, growth = _envelope(dim, signed_k2, for_pdf, c)
    nodes = int(float((growth + (growth**2 + 2 * (1 + height / goal).log()).sqrt()) / step)) + 1
    wide = bits + max(0, log2_size(height / goal) - aim()) + 20
    with precision(wide):
        total = arb(0)
        for j in range(nodes + 1):
            integrand = partial(_integrand, dim, signed_k2, for_pdf, acb(c, j * step))
            value = accurate(integrand, wide - 10, 40)
            total += value.real if j else value.real / 2
        end = nodes * step
        # The envelope falls from here on, so the nodes left out add less than its integral.
        rest = 2 * height * (growth * end - end * end / 2).exp() / (end - growth)
        error = rest + masses / (2 * arb.pi() * width / step).expm1()
        return (2 * step * total + within(error)) / (2 * arb.pi())
