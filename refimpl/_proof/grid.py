"""The law on a grid with no quadrature: a power series for each step, and moments in closed form.

The chain is a random walk S, seen at the times t and kept within k·√t. With steps of variance d,
its density is a product of Gaussians e^(-λ·S²/2), λ = 1/d + 1/d', and of couplings e^(S·S'/d'). In
D = 2h dimensions, with s = |S|²/2, a coupling's mean over the directions is ₀F₁(; h; s·s'/d'²).
Once each coupling is expanded in powers, every integral is an incomplete gamma function, and a step
is a product with a Hankel matrix of those moments.
"""

import math
import warnings
from itertools import pairwise

from flint import arb, arb_poly, ctx, fmpq, fmpz

from refimpl._core.errors import Unproved
from refimpl._core.laws import OnGrid

from .balls import FlintSquare, aim, normal_sf, precision, rational, signed_root, within
from .spectrum import Problem

_MOST_TERMS = 200_000
_PATIENT_POINTS = 150
_MOST_WORK = 3e9  # Terms times bits, over all the steps: about an hour.


def _radial_coupling(half: fmpq, step: fmpq, largest: fmpq) -> tuple[list[arb], arb]:
    """Coefficients of ₀F₁ in s·s', and its relative error, which grows with s·s'."""
    coefficients, term, total = [arb(1)], arb(1), arb(1)
    argument, inverse = arb(largest / step**2), arb(1 / step**2)
    small = arb(2) ** -aim()
    for n in range(1, _MOST_TERMS):
        divisor = arb(n * (half + n - 1))
        term *= argument / divisor
        if term < total * small and argument < divisor:  # The ratios only fall from here.
            return coefficients, term / (total * (1 - argument / divisor))
        coefficients.append(coefficients[-1] * inverse / divisor)
        total += term
    raise Unproved("two of the points are too close together")


def _radial_moments(half: fmpq, step: fmpq, rate: fmpq, top: fmpq, count: int) -> list[arb]:
    """∫s^(h+j-1)·e^(-λs)ds/(Γ(h)·d^h) up to `top`, for j < count, by the recurrence downwards."""
    x, order, end, steep = arb(rate * top), arb(half + count - 1), arb(top), arb(rate)
    norm = arb(half).rgamma() / arb(step) ** half
    edge = norm * end**order * (-x).exp()
    # γ(a, x) = x^a·e^(-x)·Σ xⁿ/(a·(a + 1)···(a + n)). Once the ratios are below 1 they only fall.
    term = total = 1 / order
    divisor, small = order + 1, arb(2) ** -aim()
    while not (x < divisor and term * x < total * small * (divisor - x)):
        term, divisor = term * x / divisor, divisor + 1
        total += term
    moments = [edge * (total + within(term * x / (divisor - x)))]
    for _ in range(count - 1):
        order, edge = order - 1, edge / end
        moments.append((steep * moments[-1] + edge) / order)
    return moments[::-1]


def _signed_coupling(time: fmpq, step: fmpq, points: int) -> tuple[list[arb], arb]:
    """Coefficients of e^(S·S'/d), and the absolute error that the rest of them can cause.

    The rest from the term M on is below r^-M·e^(r·|S·S'|/d). With r² = 1 + 15d/16t its mean under
    the free walk is below 8·r^-M, and each later step at most doubles it.
    """
    ratio = arb(1 + 15 * step / (16 * time)).sqrt()
    count = math.ceil((aim() + points) * math.log(2) / max(1e-9, float(ratio.log()))) + 1
    if count > _MOST_TERMS:
        raise Unproved("two of the points are too close together")
    coefficients, inverse = [arb(1)], arb(1 / step)
    for n in range(1, count):
        coefficients.append(coefficients[-1] * inverse / n)
    return coefficients, arb(2) ** (points + 3) / ratio**count


def _signed_moments(step: fmpq, rate: fmpq, wall_squared: fmpq, count: int) -> list[arb]:
    """∫x^j·e^(-λx²/2)dx/√(2πd) up to the wall, for j < count, by parts."""
    wall, inverse = signed_root(wall_squared), arb(1 / rate)
    edge = arb(-rate * abs(wall_squared) / 2).exp() / (2 * arb.pi() * step).sqrt()
    moments = [normal_sf(-rate * wall_squared) / arb(rate * step).sqrt(), -edge * inverse]
    for j in range(2, count):
        edge *= wall
        moments.append(((j - 1) * moments[-2] - edge) * inverse)
    return moments[:count]


def _cdf(law: OnGrid, signed_k2: FlintSquare) -> arb:
    times, half = [rational(t / law.times[0]) for t in law.times], fmpq(law.dim, 2)
    steps = [after - before for before, after in pairwise([fmpq(0), *times])]
    weights, error, work = [arb(1)], arb(0), 0
    for i, (time, step) in enumerate(zip(times, steps, strict=True)):
        coupling, rate = [arb(1)], 1 / step
        if i + 1 < len(times):
            rate += 1 / steps[i + 1]
            if law.one_sided:
                coupling, cut = _signed_coupling(time, steps[i + 1], len(times))
            else:
                largest = signed_k2**2 * time * times[i + 1] / 4
                coupling, cut = _radial_coupling(half, steps[i + 1], largest)
            error += cut
        count = len(weights) + len(coupling) - 1
        if (work := work + count * ctx.prec) + (len(times) - i) * count * ctx.prec > _MOST_WORK:
            raise Unproved("the grid has too many points")
        if law.one_sided:
            moments = _signed_moments(step, rate, signed_k2 * time, count)
        else:
            moments = _radial_moments(half, step, rate, signed_k2 * time / 2, count)
        sums, first = arb_poly(weights[::-1]) * arb_poly(moments), len(weights) - 1
        weights = [coefficient * sums[first + n] for n, coefficient in enumerate(coupling)]
    # Each cut coupling is at least 1 - cut of the whole one.
    return weights[0] + within(error if law.one_sided else weights[0] * error / (1 - error))


def tail(law: OnGrid, signed_k2: FlintSquare, upper: bool) -> arb:
    single, count = Problem(signed_k2, law.dim, law.one_sided), len(law.times)
    if (known := exact_cdf(law, signed_k2, False)) is not None:
        return arb(1 - known if upper else known)
    other = single.inside() if upper else count * single.outside()
    if other < arb(2) ** -aim():
        return 1 + within(other)
    if upper and signed_k2 > 1:
        # Bonferroni. For two points |x + y|² + |x - y|² > 4k², and neither variance is over 2 + 2ρ.
        rho = arb(rational(max(s / t for s, t in pairwise(law.times)))).sqrt()
        pairs = count**2 * (signed_k2 / (1 + rho)).lower().gamma_upper(law.dim, regularized=1)
        if pairs < single.outside() * arb(2) ** -aim():
            return count * single.outside() + within(pairs)
    if count > _PATIENT_POINTS:
        warnings.warn(
            f"a proof on {count} points takes minutes, and may be given up as too long",
            stacklevel=1,
        )
    # sf is 1 - cdf, and one wall's cdf has an absolute error.
    tail = single.outside() if upper else single.inside()
    lost = -float(tail.log()) / math.log(2) if upper or law.one_sided else 0
    with precision(ctx.prec + int(lost) + 16 + (count if law.one_sided else count // 2)):
        cdf = _cdf(law, signed_k2)
        return 1 - cdf if upper else cdf


def exact_cdf(law: OnGrid, signed_k2: FlintSquare, _strict: bool) -> fmpq | None:
    """For one wall at 0: Sparre Andersen's theorem for a walk, the cycle lemma for a bridge."""
    if signed_k2 != 0 or not law.one_sided:
        return None
    count = len(law.times)
    if law.has_equal_steps:
        return fmpq(math.comb(2 * count, count), fmpz(4) ** count)
    return fmpq(1, count + 1) if law.is_whole_grid else None
