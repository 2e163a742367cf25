"""The approximations to the limit law, each as its formula and its derivative.

A formula is a law only where it gives a probability, and has a quantile only on the branch where sf
falls. The last three functions say where that is.
"""

from collections.abc import Callable

from flint import arb, ctx

from refimpl._core.errors import InputError
from refimpl._core.laws import OfTime

from . import spectrum
from .balls import FlintSquare, aim, log2_size, precision, time_of, within
from .spectrum import Problem


def _normal_density(signed_k2: FlintSquare) -> arb:
    return arb(-signed_k2 / 2).exp() / (2 * arb.pi()).sqrt()


def leading(law: OfTime, signed_k2: FlintSquare, upper: bool) -> arb:
    problem = Problem(signed_k2, law.dim, law.one_sided)
    decay = (-spectrum.eigenvalue(problem, 0) * time_of(law.duration)).exp()
    cdf = spectrum.weight(problem, 0) * decay
    return 1 - cdf if upper else cdf


def leading_pdf(law: OfTime, signed_k2: FlintSquare) -> arb:
    """d ln cdf/dk = θ₀²·(w₀·T/ρ + 2·H/θ₀), where H = Σ w·θ/(ρ·(θ - θ₀)) over the higher modes.

    Every term is positive, so this formula too has one quantile. H is R(s)/s at s = -θ₀ without its
    pole. The other poles are over 1 away, so moving s by h changes H by a relative h at most.
    """
    problem = Problem(signed_k2, law.dim, law.one_sided)
    theta = spectrum.eigenvalue(problem, 0)
    rate = spectrum.weight(problem, 0) * theta / problem.wall_density()
    s = (arb(2) ** (max(0, log2_size(theta)) - aim() // 4) - theta).mid()
    with precision(ctx.prec + problem.lost_bits(s)):
        u, slope = problem.solution(s), problem.slope(s)
        others = (slope / (u * s) - rate / (s + theta)) * (1 + within(s + theta))
    return theta * (rate * time_of(law.duration) + 2 * others) * leading(law, signed_k2, False)


def large_k(law: OfTime, signed_k2: FlintSquare, upper: bool) -> arb:
    exponent = -2 * arb(signed_k2).sqrt() * _normal_density(signed_k2) * time_of(law.duration)
    return -exponent.expm1() if upper else exponent.exp()


def large_k_pdf(law: OfTime, signed_k2: FlintSquare) -> arb:
    slope = 2 * arb(signed_k2 - 1) * _normal_density(signed_k2) * time_of(law.duration)
    return slope * large_k(law, signed_k2, False)


def small_k(law: OfTime, signed_k2: FlintSquare, upper: bool) -> arb:
    k, pi = arb(signed_k2).sqrt(), arb.pi()
    decay = ((0.5 - (pi / (2 * k)) ** 2) * time_of(law.duration)).exp()
    cdf = 16 * k / (pi**2 * (2 * pi).sqrt()) * decay
    return 1 - cdf if upper else cdf


def small_k_pdf(law: OfTime, signed_k2: FlintSquare) -> arb:
    k = arb(signed_k2).sqrt()
    return (1 / k + arb.pi() ** 2 * time_of(law.duration) / (2 * k**3)) * small_k(
        law, signed_k2, False
    )


def miller_siegmund(law: OfTime, signed_k2: FlintSquare, upper: bool) -> arb:
    k = arb(signed_k2).sqrt()
    sf = _normal_density(signed_k2) * (4 / k + 2 * time_of(law.duration) * (k - 1 / k))
    return sf if upper else 1 - sf


def miller_siegmund_pdf(law: OfTime, signed_k2: FlintSquare) -> arb:
    y, time = arb(signed_k2), time_of(law.duration)
    pdf = 2 * _normal_density(signed_k2) * (time * y * y + (2 - 2 * time) * y + 2 - time) / y
    if pdf < 0:
        raise InputError("the method miller-siegmund has a negative density at this k")
    return pdf


def large_k_is_probability(law: OfTime, signed_k2: FlintSquare) -> bool:
    if signed_k2 <= 1:
        raise InputError("the method large-k needs k > 1")
    return True


def is_probability(
    formula: Callable[[OfTime, FlintSquare, bool], arb], law: OfTime, signed_k2: FlintSquare
) -> bool:
    """Raises InputError if the formula is no probability here. False if that is still in doubt."""
    tails = [formula(law, signed_k2, upper) for upper in (False, True)]
    if any(tail < 0 for tail in tails):
        raise InputError(f"the method {law.method} gives no probability at this k")
    return all(tail >= 0 for tail in tails)


def miller_siegmund_branch(law: OfTime) -> arb | None:
    """Its pdf has the sign of T·y² + (2 - 2T)·y + 2 - T, where y = k²."""
    time = time_of(law.duration)
    discriminant = 2 * time * time - 4 * time + 1
    if time < 1 or discriminant < 0:
        return None
    return (time - 1 + discriminant.nonnegative_part().sqrt()) / time
