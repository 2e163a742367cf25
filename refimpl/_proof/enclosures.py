"""From a request to a ball that provably holds its value."""

from collections.abc import Callable
from functools import partial

from flint import arb, ctx, fmpq

from refimpl._core import laws
from refimpl._core.laws import Family, LawSpec
from refimpl._core.quantities import KernelRequest, LawRequest, ModeRequest, Request

from . import approximations, finite, kernels, spectrum, unweighted, weighted
from .balls import Unproved, accurate, precision, rational, time_of
from .spectrum import Problem

_TAILS: dict[Family, Callable[[LawSpec, fmpq, bool], arb]] = {
    laws.WEIGHTED: weighted.tail,
    laws.UNWEIGHTED: unweighted.tail,
    laws.LEADING: approximations.leading,
    laws.LARGE_K: approximations.large_k,
    laws.SMALL_K: approximations.small_k,
    laws.MILLER_SIEGMUND: approximations.miller_siegmund,
    laws.ONE_SAMPLE: finite.tail,
}
"""Each family's sf (if the last argument is true) or cdf, at k²."""


def _log_tail(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    tail = partial(_TAILS[law.family], law, k_squared)
    other = tail(not upper)
    return (-other).log1p() if other < 0.999 else tail(upper).log()


def _pdf_by_concavity(law: LawSpec, k_squared: fmpq) -> arb:
    """ln cdf is concave (Prékopa), so its slope lies between the two difference quotients."""
    step = fmpq(1, 2**ctx.prec)
    with precision(2 * ctx.prec):
        left, centre, right = (
            _log_tail(law, k_squared * (1 + j * step) ** 2, upper=False) for j in (-1, 0, 1)
        )
        slope = (centre - left).union(right - centre) / (arb(k_squared).sqrt() * arb(step))
        return slope * centre.exp()


_DENSITIES: dict[Family, Callable[[LawSpec, fmpq], arb]] = {
    laws.WEIGHTED: weighted.pdf,
    laws.UNWEIGHTED: _pdf_by_concavity,
}


def _of_law(quantity: str, law: LawSpec, k_squared: fmpq) -> arb:
    if quantity == "pdf":
        if law.family not in _DENSITIES:
            raise Unproved(f"there is no proof for the pdf of the method {law.family.method}")
        return _DENSITIES[law.family](law, k_squared)
    if quantity.startswith("log"):
        return _log_tail(law, k_squared, upper=quantity == "logsf")
    return _TAILS[law.family](law, k_squared, quantity == "sf")


def _of_mode(asked: ModeRequest) -> arb:
    k, nu = rational(asked.k), asked.nu
    problem = Problem(k * k, asked.dim, asked.one_wall)
    if asked.quantity == "eigenfunction":
        return spectrum.eigenfunction(k, rational(asked.z), nu)
    if asked.dim > 1 or asked.one_wall:
        return (spectrum.eigenvalue if asked.quantity == "theta" else spectrum.weight)(problem, nu)
    if asked.quantity == "theta":
        return spectrum.paper_eigenvalue(k * k, nu)
    return arb(0) if nu % 2 else spectrum.weight(problem, nu // 2)


def _at_current_precision(asked: Request) -> arb:
    match asked:
        case ModeRequest():
            return _of_mode(asked)
        case KernelRequest("density", k, z, _, duration):
            return kernels.density(rational(k), rational(z), time_of(duration))
        case KernelRequest(_, k, z, z0, duration):
            return kernels.green(rational(k), rational(z), rational(z0), time_of(duration))
        case LawRequest(quantity, law, k_squared):
            return _of_law(quantity, law, rational(k_squared))
    return finite.statistic(asked.law, list(map(rational, asked.sample)))


def _spare_bits(asked: Request, bits: int) -> int:
    """A residue keeps half of the working bits, and beside a far wall its pole is hard to see."""
    if isinstance(asked, ModeRequest) and asked.quantity != "theta":
        return bits + 60 + int(3 * asked.k**2 / 2)
    if isinstance(asked, LawRequest) and asked.law.family == laws.LEADING:
        return bits + 60 + int(3 * asked.argument / 2)
    return 16


def enclose(asked: Request, bits: int) -> arb:
    """A ball with `bits` relative bits, for any quantity but `critical`."""
    return accurate(partial(_at_current_precision, asked), bits, _spare_bits(asked, bits))
