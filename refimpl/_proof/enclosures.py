"""From a request to a ball that provably holds its value."""

from functools import partial

from flint import arb, ctx, fmpq
from gmpy2 import mpq

from refimpl._core.errors import Unproved
from refimpl._core.laws import LawSpec
from refimpl._core.quantities import (
    CriticalRequest,
    ExitRequest,
    KernelRequest,
    LawRequest,
    ModeRequest,
    OffSupport,
    Request,
    StatisticRequest,
)

from . import finite, kernels, passage, spectrum
from .balls import (
    FlintSquare,
    accurate,
    aim,
    as_fraction,
    between_rational_walls,
    from_flint,
    log2_size,
    precision,
    rational,
    rational_root,
    signed_root,
    square_of,
    time_of,
    to_flint,
)
from .selection import proof_for
from .spectrum import Problem


def _log_tail(law: LawSpec, signed_k2: FlintSquare, upper: bool) -> arb:
    tail = partial(proof_for(law).tail, signed_k2)
    other = tail(not upper)
    if other < 0.999:
        return (-other).log1p()
    own = tail(upper)
    return arb.neg_inf() if own.is_zero() else own.log()


def _pdf_by_concavity(law: LawSpec, signed_k2: FlintSquare) -> arb:
    """ln cdf is concave (Prékopa), so its slope lies between the two difference quotients."""
    crosses_zero = law.least_k < 0
    if signed_k2 == 0 and not crosses_zero:
        raise Unproved("the pdf at the end of the support is a limit")
    step_bits = aim()
    with precision(2 * ctx.prec):
        k = signed_root(signed_k2)
        size = log2_size(abs(k) + 1 if crosses_zero else k)
        if law.start is not None:
            size = min(size, log2_size(k - rational(law.start)))
        step = fmpq(2) ** (size - step_bits)
        centre = as_fraction((k / arb(step)).mid().floor()) * step
        below, above = centre - step, centre + 2 * step
        left, here, right = (
            _log_tail(law, x, upper=False) for x in (square_of(below), signed_k2, square_of(above))
        )
        return ((here - left) / (k - below)).union((right - here) / (above - k)) * here.exp()


def _of_law(quantity: str, law: LawSpec, signed_k2: FlintSquare) -> arb:
    proof = proof_for(law)
    if not proof.is_probability(signed_k2):
        return arb("nan")
    if quantity == "pdf":
        return proof.pdf(signed_k2) if proof.pdf else _pdf_by_concavity(law, signed_k2)
    if quantity.startswith("log"):
        return _log_tail(law, signed_k2, upper=quantity == "logsf")
    return proof.tail(signed_k2, quantity == "sf")


def _of_mode(asked: ModeRequest) -> arb:
    signed_k2, nu = to_flint(asked.signed_k2), asked.nu
    problem = Problem(signed_k2, asked.dim, asked.one_wall)
    if asked.quantity == "eigenfunction":
        return spectrum.eigenfunction(signed_k2, rational(asked.z), nu)
    if asked.dim > 1 or asked.one_wall:
        return (spectrum.eigenvalue if asked.quantity == "theta" else spectrum.weight)(problem, nu)
    if asked.quantity == "theta":
        return spectrum.paper_eigenvalue(signed_k2, nu)
    return arb(0) if nu % 2 else spectrum.weight(problem, nu // 2)


def _of_kernel(asked: KernelRequest) -> arb:
    z, z0, time = rational(asked.z), rational(asked.z0), time_of(asked.duration)

    def at(k: fmpq) -> arb:
        if asked.quantity == "density":
            return kernels.density(k, z, time)
        return kernels.green(k, z, z0, time)

    return between_rational_walls(at, to_flint(asked.signed_k2), max(abs(z), abs(z0)))


def _at_current_precision(asked: Request) -> arb:
    match asked:
        case ModeRequest():
            return _of_mode(asked)
        case KernelRequest():
            return _of_kernel(asked)
        case LawRequest(quantity, law, signed_k2):
            return _of_law(quantity, law, to_flint(signed_k2))
        case ExitRequest("exit-pdf", law, signed_k2):
            return passage.exit_pdf(law, to_flint(signed_k2))
        case ExitRequest(_, law, signed_k2, order, central):
            return passage.moment(law, to_flint(signed_k2), order, central)
        case CriticalRequest():
            raise TypeError("k* is proved by comparisons with alpha, and has no formula to enclose")
        case OffSupport(_, value):
            return arb(rational(value) if isinstance(value, mpq) else value)
    square = finite.squared_statistic(asked.law, list(map(rational, asked.sample)))
    return arb(square) if isinstance(square, float) else signed_root(square)


def _spare_bits(asked: Request, bits: int) -> int:
    """A residue keeps half of the working bits, and beside a far wall its pole is hard to see."""
    if isinstance(asked, ModeRequest) and asked.quantity != "theta":
        return bits + 60 + int(3 * abs(asked.signed_k2) / 2)
    if isinstance(asked, LawRequest) and proof_for(asked.law).takes_residues:
        multiple = 3 if asked.quantity == "pdf" else 1
        return multiple * (bits + 60) + int(3 * abs(asked.signed_k2) / 2)
    return 16


def enclose(asked: Request, bits: int) -> arb:
    """A ball with `bits` relative bits, for any quantity but a k* within the support."""
    return accurate(partial(_at_current_precision, asked), bits, _spare_bits(asked, bits))


def formula_tail(law: LawSpec, signed_k2: FlintSquare, upper: bool, bits: int) -> arb:
    """A tail, even where an approximation leaves [0, 1]."""
    spare = _spare_bits(LawRequest("sf", law, from_flint(signed_k2)), bits)
    return accurate(partial(proof_for(law).tail, signed_k2, upper), bits, spare)


def exact_value(asked: Request) -> fmpq | None:
    if isinstance(asked, OffSupport):
        return rational(mpq(asked.value))
    if isinstance(asked, StatisticRequest):
        square = finite.squared_statistic(asked.law, list(map(rational, asked.sample)))
        return None if isinstance(square, float) else rational_root(square)
    if not isinstance(asked, LawRequest) or asked.quantity not in ("cdf", "sf"):
        return None
    cdf = proof_for(asked.law).exact_cdf(to_flint(asked.signed_k2), False)
    return cdf if cdf is None or asked.quantity == "cdf" else 1 - cdf
