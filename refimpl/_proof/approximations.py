"""The approximations to the limit law, each as its formula. See `enclosures` for the arguments."""

from flint import arb, fmpq

from refimpl._core.laws import LawSpec

from . import spectrum
from .balls import time_of
from .spectrum import Problem


def _normal_density(k_squared: fmpq) -> arb:
    return arb(-k_squared / 2).exp() / (2 * arb.pi()).sqrt()


def leading(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    problem = Problem(k_squared, law.dim, law.one_sided)
    decay = (-spectrum.eigenvalue(problem, 0) * time_of(law.duration)).exp()
    cdf = spectrum.weight(problem, 0) * decay
    return 1 - cdf if upper else cdf


def large_k(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    exponent = -2 * arb(k_squared).sqrt() * _normal_density(k_squared) * time_of(law.duration)
    return -exponent.expm1() if upper else exponent.exp()


def small_k(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    k, pi = arb(k_squared).sqrt(), arb.pi()
    decay = ((0.5 - (pi / (2 * k)) ** 2) * time_of(law.duration)).exp()
    cdf = 16 * k / (pi**2 * (2 * pi).sqrt()) * decay
    return 1 - cdf if upper else cdf


def miller_siegmund(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    k = arb(k_squared).sqrt()
    sf = _normal_density(k_squared) * (4 / k + 2 * time_of(law.duration) * (k - 1 / k))
    return sf if upper else 1 - sf
