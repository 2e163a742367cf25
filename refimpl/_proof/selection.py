"""The proof route's code for each kind of law."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import arb, ctx, fmpq
from gmpy2 import mpq

from refimpl._core import laws, window
from refimpl._core.window import Duration

from . import approximations as formulas
from . import finite, grid, kiefer, passage, two_samples, unweighted, weighted
from .balls import FlintSquare, precision

CONTOUR = "a contour integral of the Laplace transform, with bounds on step and truncation"
EIGENVALUE = "a Sturm count for the index, and a change of sign around the eigenvalue"
RESIDUE = f"{EIGENVALUE}; then the residue there of the cdf's Laplace transform"
_FORMULA = "the formula itself"
_MOMENTS = "power series of the steps, with bounds on their tails, and incomplete gamma functions"
_MOST_EXACT_COPIES = 100_000
_IMAGES = (
    "rigorous quadrature of the method of images, with a bound on the images left out; or "
    "bivariate normal orthants"
)


class Proof(NamedTuple):
    how: str
    """In the words of a golden set's manifest."""
    tail: Callable[[FlintSquare, bool], arb]
    """sf if the last argument is true, and else the cdf."""
    pdf: Callable[[FlintSquare], arb] | None = None
    """None if it comes from the concavity of ln cdf, or if the law has none."""
    exact_cdf: Callable[[FlintSquare, bool], fmpq | None] = lambda signed_k2, strict: None
    """P(K ≤ k), or P(K < k) if strict, where it is known as a fraction. That decides ties."""
    left_tail: Callable[[FlintSquare, bool], arb] | None = None
    """For a law with atoms: P(K ≥ k), or P(K < k)."""
    has_breakpoint_between: Callable[[FlintSquare, FlintSquare], bool] = lambda low, high: True
    """Whether sf can jump or stop moving between two k². False only if it surely cannot."""
    is_probability: Callable[[FlintSquare], bool] = lambda signed_k2: True
    """For an approximation. Raises InputError if it is none, and is False while in doubt."""
    branch_start: Callable[[], arb | None] = lambda: None
    """For an approximation: a ball around the k² from which sf falls for good."""
    takes_residues: bool = False
    """A residue keeps only half of the working bits."""


def _never_positive(
    duration: Duration | None, signed_k2: FlintSquare, _strict: bool
) -> fmpq | None:
    """One wall's cdf at 0 is θ/π, where sin²θ = e^(-2T). Niven's theorem says when that is
    rational."""
    if signed_k2 != 0 or duration is None or not (duration.from_window or duration.is_zero()):
        return None
    denominator = {mpq(0): 2, mpq(1, 3): 3, mpq(1): 4, mpq(3): 6}.get(duration.value)
    return fmpq(1, denominator) if denominator else None


def _of_formula(
    law: laws.OfTime,
    tail: Callable[[laws.OfTime, FlintSquare, bool], arb],
    pdf: Callable[[laws.OfTime, FlintSquare], arb],
) -> Proof:
    check = partial(formulas.is_probability, tail, law)
    return Proof(_FORMULA, partial(tail, law), partial(pdf, law), is_probability=check)


def _of_copies(single: Proof, count: int) -> Proof:
    def log_cdf(signed_k2: FlintSquare) -> arb:
        with precision(ctx.prec + count.bit_length()):
            sf = single.tail(signed_k2, True)
            return (-sf).log1p() if sf < 0.5 else single.tail(signed_k2, False).log()

    def tail(signed_k2: FlintSquare, upper: bool) -> arb:
        exponent = count * log_cdf(signed_k2)
        return -exponent.expm1() if upper else exponent.exp()

    def pdf(signed_k2: FlintSquare) -> arb:
        assert single.pdf is not None
        return count * single.pdf(signed_k2) * ((count - 1) * log_cdf(signed_k2)).exp()

    def exact_cdf(signed_k2: FlintSquare, strict: bool) -> fmpq | None:
        one = single.exact_cdf(signed_k2, strict)
        return None if one is None or count > _MOST_EXACT_COPIES else one**count

    return Proof(
        f"a power of one copy's cdf, from {single.how}", tail, single.pdf and pdf, exact_cdf
    )


def proof_for(law: laws.LawSpec) -> Proof:
    match law:
        case laws.WeightedLimit():
            at_zero = partial(_never_positive, law.duration if law.one_sided else None)
            return Proof(CONTOUR, partial(weighted.tail, law), partial(weighted.pdf, law), at_zero)
        case laws.FromStart():
            return Proof(CONTOUR, partial(passage.tail, law))
        case laws.UnweightedLimit():
            at_zero = partial(
                _never_positive, window.between(law.a, law.b) if law.least_k else None
            )
            return Proof(_IMAGES, partial(unweighted.tail, law), exact_cdf=at_zero)
        case laws.Kiefer():
            return Proof(CONTOUR, partial(kiefer.tail, law), partial(kiefer.pdf, law))
        case laws.Leading():
            tail, pdf = partial(formulas.leading, law), partial(formulas.leading_pdf, law)
            return Proof(RESIDUE, tail, pdf, takes_residues=True)
        case laws.LargeK():
            return _of_formula(law, formulas.large_k, formulas.large_k_pdf)._replace(
                is_probability=partial(formulas.large_k_is_probability, law),
                branch_start=lambda: arb(1),
            )
        case laws.SmallK():
            return _of_formula(law, formulas.small_k, formulas.small_k_pdf)
        case laws.MillerSiegmund():
            proof = _of_formula(law, formulas.miller_siegmund, formulas.miller_siegmund_pdf)
            return proof._replace(branch_start=partial(formulas.miller_siegmund_branch, law))
        case laws.OnGrid() if not law.times[1:]:
            return proof_for(law.limit())
        case laws.OnGrid():
            return Proof(_MOMENTS, partial(grid.tail, law), exact_cdf=partial(grid.exact_cdf, law))
        case laws.Copies():
            return _of_copies(proof_for(law.single), law.count)
        case laws.OneSample():
            return Proof(
                "Steck's determinant for the bounds on the order statistics, or Durbin's matrix",
                partial(finite.tail, law),
                exact_cdf=partial(finite.exact_cdf, law),
                left_tail=partial(finite.tail, law, strict=True),
                has_breakpoint_between=partial(finite.has_breakpoint_between, law),
            )
        case laws.TwoSamples():
            return Proof(
                "Steck's determinant for the bounds on a lattice path",
                partial(two_samples.tail, law),
                exact_cdf=partial(two_samples.exact_cdf, law),
                left_tail=partial(two_samples.tail, law, strict=True),
            )
    raise NotImplementedError(f"the proof route has no code for {law}")
