"""From a request to a ball that provably holds its value."""

from collections.abc import Callable
from functools import partial

from flint import arb, ctx, fmpq
from gmpy2 import mpq

from refimpl._core import laws
from refimpl._core.errors import Unproved
from refimpl._core.laws import Family, LawSpec, Method, Weight
from refimpl._core.quantities import (
    KernelRequest,
    LawRequest,
    ModeRequest,
    OffSupport,
    Request,
    StatisticRequest,
)

from . import approximations, finite, kernels, kiefer, spectrum, two_samples, unweighted, weighted
from .balls import (
    accurate,
    aim,
    between_rational_walls,
    log2_size,
    precision,
    rational,
    rational_root,
    signed_root,
    time_of,
)
from .spectrum import Problem

_TAILS: dict[Family, Callable[[LawSpec, fmpq, bool], arb]] = {
    laws.WEIGHTED: weighted.tail,
    laws.UNWEIGHTED: unweighted.tail,
    laws.KIEFER: kiefer.tail,
    laws.LEADING: approximations.leading,
    laws.LARGE_K: approximations.large_k,
    laws.SMALL_K: approximations.small_k,
    laws.MILLER_SIEGMUND: approximations.miller_siegmund,
    laws.ONE_SAMPLE: finite.tail,
    laws.TWO_SAMPLES: two_samples.tail,
}
"""Each family's sf (if the last argument is true) or cdf, at k·|k|."""


def _log_tail(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    tail = partial(_TAILS[law.family], law, k_squared)
    other = tail(not upper)
    if other < 0.999:
        return (-other).log1p()
    own = tail(upper)
    return arb.neg_inf() if own.is_zero() else own.log()


def _pdf_by_concavity(law: LawSpec, k_squared: fmpq) -> arb:
    """ln cdf is concave (Prékopa), so its slope lies between the two difference quotients."""
    crosses_zero = law.one_sided and not law.is_pinned
    if k_squared == 0 and not crosses_zero:
        raise Unproved("the pdf at the end of the support is a limit")
    step_bits = aim()
    with precision(2 * ctx.prec):
        k = signed_root(k_squared)
        step = fmpq(2) ** ((log2_size(abs(k) + 1) if crosses_zero else log2_size(k)) - step_bits)
        centre = (k / arb(step)).mid().floor().unique_fmpz() * step
        below, above = centre - step, centre + 2 * step
        left, here, right = (
            _log_tail(law, x, upper=False)
            for x in (below * abs(below), k_squared, above * abs(above))
        )
        return ((here - left) / (k - below)).union((right - here) / (above - k)) * here.exp()


_DENSITIES: dict[Family, Callable[[LawSpec, fmpq], arb]] = {
    laws.WEIGHTED: weighted.pdf,
    laws.UNWEIGHTED: _pdf_by_concavity,
    laws.KIEFER: kiefer.pdf,
    laws.LEADING: approximations.leading_pdf,
    laws.LARGE_K: approximations.large_k_pdf,
    laws.SMALL_K: approximations.small_k_pdf,
    laws.MILLER_SIEGMUND: approximations.miller_siegmund_pdf,
}


def _of_law(quantity: str, law: LawSpec, k_squared: fmpq) -> arb:
    if not approximations.require_probability(law, k_squared):
        return arb("nan")
    if quantity == "pdf":
        return _DENSITIES[law.family](law, k_squared)
    if quantity.startswith("log"):
        return _log_tail(law, k_squared, upper=quantity == "logsf")
    return _TAILS[law.family](law, k_squared, quantity == "sf")


def _of_mode(asked: ModeRequest) -> arb:
    k_squared, nu = rational(asked.k_squared), asked.nu
    problem = Problem(k_squared, asked.dim, asked.one_wall)
    if asked.quantity == "eigenfunction":
        return spectrum.eigenfunction(k_squared, rational(asked.z), nu)
    if asked.dim > 1 or asked.one_wall:
        return (spectrum.eigenvalue if asked.quantity == "theta" else spectrum.weight)(problem, nu)
    if asked.quantity == "theta":
        return spectrum.paper_eigenvalue(k_squared, nu)
    return arb(0) if nu % 2 else spectrum.weight(problem, nu // 2)


def _of_kernel(asked: KernelRequest) -> arb:
    z, z0, time = rational(asked.z), rational(asked.z0), time_of(asked.duration)

    def at(k: fmpq) -> arb:
        if asked.quantity == "density":
            return kernels.density(k, z, time)
        return kernels.green(k, z, z0, time)

    return between_rational_walls(at, rational(asked.k_squared), max(abs(z), abs(z0)))


def _at_current_precision(asked: Request) -> arb:
    match asked:
        case ModeRequest():
            return _of_mode(asked)
        case KernelRequest():
            return _of_kernel(asked)
        case LawRequest(quantity, law, k_squared):
            return _of_law(quantity, law, rational(k_squared))
        case OffSupport(_, value):
            return arb(value)
    square = finite.squared_statistic(asked.law, list(map(rational, asked.sample)))
    return arb(square) if isinstance(square, float) else signed_root(square)


def _spare_bits(asked: Request, bits: int) -> int:
    """A residue keeps half of the working bits, and beside a far wall its pole is hard to see."""
    if isinstance(asked, ModeRequest) and asked.quantity != "theta":
        return bits + 60 + int(3 * abs(asked.k_squared) / 2)
    if isinstance(asked, LawRequest) and asked.law.family == laws.LEADING:
        return (3 if asked.quantity == "pdf" else 1) * (bits + 60) + int(
            3 * abs(asked.argument) / 2
        )
    return 16


def enclose(asked: Request, bits: int) -> arb:
    """A ball with `bits` relative bits, for any quantity but a k* within the support."""
    return accurate(partial(_at_current_precision, asked), bits, _spare_bits(asked, bits))


def formula_tail(law: LawSpec, k_squared: fmpq, upper: bool, bits: int) -> arb:
    """A tail, even where an approximation leaves [0, 1]."""
    spare = _spare_bits(LawRequest("sf", law, mpq(int(k_squared.p), int(k_squared.q))), bits)
    return accurate(partial(_TAILS[law.family], law, k_squared, upper), bits, spare)


def exact_cdf(law: LawSpec, k_squared: fmpq, strict: bool = False) -> fmpq | None:
    """P(K ≤ k), or P(K < k) if strict, where it is known as a fraction. That decides ties."""
    if law.family.samples:
        counted = two_samples.exact_cdf if law.m else finite.exact_cdf
        return counted(law, k_squared, strict)
    if k_squared != 0 or law.family.method != Method.LIMIT or not law.one_sided or law.is_pinned:
        return None
    # cdf(0) is θ/π, where sin²θ = e^(-2T). By Niven's theorem these are its rational values.
    if law.weight == Weight.VARIANCE:
        is_rational = law.duration.from_window or law.duration.is_zero()
        sine_squared = 1 / (1 + law.duration.value) if is_rational else None
    else:
        sine_squared = law.a * (1 - law.b) / (law.b * (1 - law.a))
    denominators = {mpq(1): 2, mpq(3, 4): 3, mpq(1, 2): 4, mpq(1, 4): 6}
    return fmpq(1, denominators[sine_squared]) if sine_squared in denominators else None


def exact_value(asked: Request) -> fmpq | None:
    if isinstance(asked, StatisticRequest):
        return rational_root(finite.squared_statistic(asked.law, list(map(rational, asked.sample))))
    if not isinstance(asked, LawRequest) or asked.quantity not in ("cdf", "sf"):
        return None
    cdf = exact_cdf(asked.law, rational(asked.argument))
    return cdf if cdf is None or asked.quantity == "cdf" else 1 - cdf
