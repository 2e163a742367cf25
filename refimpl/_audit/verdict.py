"""Judge one printed value. Only the digits that the verdict needs are computed."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import round_rational
from refimpl._core.errors import InputError, PrecisionError, RefimplError
from refimpl._core.laws import LawSpec
from refimpl._core.quantities import OffSupport, at_k
from refimpl._tuned.arithmetic.ball import Ball, ExactBall, rational_root, signed_root
from refimpl._tuned.arithmetic.precision import Evaluator, bits_for, refine
from refimpl._tuned.arithmetic.rounding import first_bits, rounded
from refimpl._tuned.laws import quantile
from refimpl._tuned.laws.distribution import Discrete, Distribution, Piecewise
from refimpl._tuned.laws.selection import distribution
from refimpl._tuned.quantities import evaluator_for

from . import conventions
from .cells import Cell

FLOATING_POINT = "floating-point"
"""What explains a value that is right to twelve digits and printed to more."""

_LEVEL_DIGITS = 5
_LEAST_RATIO_OF_LEVELS = mpq(3, 2)
_GAP_BITS = 32  # Two values of K, or of its sf, that are closer than this count as one.
_DOUBLE_NOISE = mpq(1, 10**12)  # A program that prints 17 digits of a formula is off by rounding.


class Judgement(NamedTuple):
    exact: str
    difference: str
    """printed - exact"""
    true_level: str
    verdict: str
    error: float
    """printed - exact, in units of the last printed digit."""
    residuals: dict[str, float]
    """printed - approximation, in the same units, for each approximation that applies."""
    matches: list[str]
    """The approximations that reproduce the printed value."""
    note: str = ""

    def relative_error(self) -> float:
        """printed/exact - 1; or 0 where there is no ratio."""
        exact = float(self.exact or 0)
        return float(self.difference) / exact if self.difference and exact else 0.0


def _tail(cell: Cell, law: Distribution, inclusive: bool) -> Evaluator:
    """P(K > k) at the printed k, or P(K ≥ k)."""
    asked = at_k("sf", law.spec, cell.k_squared())
    if isinstance(asked, OffSupport):
        return evaluator_for(asked)
    return partial(law.pvalue if inclusive else law.sf, asked.argument)


def _next_attainable(law: Distribution, alpha: mpq, prec: int) -> Ball:
    """The least value of K above k*: it is the quantile at a level just below sf(k*)."""
    k = quantile.isf(law, alpha, prec + _GAP_BITS)
    above = k.upper().centre() + mpq(1, 2**_GAP_BITS)
    level = refine(partial(law.sf, above * abs(above)), _GAP_BITS)
    if level.is_zero():
        raise InputError("no value of K is above k*")
    return quantile.isf(law, level.centre() * (1 - mpq(4, 2**_GAP_BITS)), prec)


def _evaluator(
    cell: Cell, law: Distribution, level: Ball | None, at_least: bool = False
) -> Evaluator:
    """The audited quantity under `law`. `level` is that law's sf at the printed k, if known."""
    if cell.audited == "pvalue":
        return _tail(cell, law, inclusive=True)
    alpha, unit = inputs.exact(cell.given["alpha"], "alpha"), cell.unit()
    critical = partial(quantile.isf, law, alpha, hint=quantile.Hint(cell.k_squared(), level))
    if at_least:
        critical = partial(_next_attainable, law, alpha)
    if cell.audited == "k":
        return critical

    def on_scale(prec: int) -> Ball:
        k = critical(prec)
        divisor = unit if cell.is_squared() else rational_root(unit)
        if isinstance(k, ExactBall) and divisor is not None:
            return ExactBall(k.value ** (2 if cell.is_squared() else 1) / divisor, prec)
        return k * k / unit if cell.is_squared() else k / signed_root(unit, prec)

    return on_scale


def _in_units(evaluate: Evaluator, unit: mpq, bits: int) -> tuple[mpq, int]:
    """The value over `unit`, and the integer that it rounds to."""
    for attempt in range(6):
        ball = refine(evaluate, bits << attempt)
        if isinstance(ball, ExactBall):
            return ball.value / unit, round(ball.value / unit)
        scaled = ball / unit
        if scaled.magnitude() < -200:
            return mpq(0), 0
        low, high = (round(end.centre()) for end in (scaled.lower(), scaled.upper()))
        if low == high:
            return scaled.centre(), int(low)
    raise PrecisionError("the exact value lies halfway between two printed values")


def _rivals(cell: Cell) -> Iterator[tuple[str, LawSpec]]:
    """Other laws that the table may have been made from."""
    spec = cell.law()
    yield from spec.rivals()
    size = inputs.exact(cell.given.get("n", 0), "n")
    if (
        spec.is_exact_limit
        and spec.time
        and size >= 3
        and not cell.given.keys() & {"a", "trim", "T"}
    ):
        yield "a=1/N", cell.law(n=size - 1)


def _conventions(cell: Cell, level: Ball) -> Iterator[tuple[str, LawSpec]]:
    """`level` is the true one at the printed k. One wall has nearly half that of two."""
    spec, (name, side) = cell.law(), conventions.other_alternative(cell)
    is_discrete = cell.audited != "pvalue" and isinstance(distribution(spec), Discrete)
    if is_discrete:
        yield conventions.AT_LEAST, spec
    claimed = inputs.exact(cell.given.get("alpha") or cell.given["pvalue"], "alpha")
    more, less = (claimed, level) if spec.one_sided else (level, claimed)
    if is_discrete or (more - less * _LEAST_RATIO_OF_LEVELS).sign() > 0:
        with suppress(InputError):  # Not every law has a one-sided form.
            yield name, cell.law(alternative=side)
            if is_discrete:
                yield f"{name}+{conventions.AT_LEAST}", cell.law(alternative=side)


def _residual(cell: Cell, rival: LawSpec, at_least: bool, level: Ball, bits: int) -> mpq | None:
    """Printed minus the rival's value, in units of the last digit."""
    printed, power = cell.printed()
    try:
        law, own_level = distribution(rival), None
        if "alpha" in cell.given and (rival.is_exact_limit or isinstance(law, Piecewise)):
            # Solving is slow, so first see whether this law's level is any nearer to alpha.
            alpha = inputs.exact(cell.given["alpha"], "alpha")
            own_level = refine(_tail(cell, law, inclusive=False), first_bits(_LEVEL_DIGITS))
            if (abs(own_level - alpha) - abs(level - alpha)).sign() > 0:
                return None
        value = refine(_evaluator(cell, law, own_level, at_least), bits) / mpq(10) ** power
    except RefimplError:  # This approximation does not apply to the row.
        return None
    return printed - (value.centre() if value.magnitude() > -200 else 0)


def _bounded(value: mpq) -> float:
    return float(max(mpq(-1e300), min(value, mpq(1e300))))


def _judge(cell: Cell) -> Judgement:
    printed, power = cell.printed()
    unit, digits = mpq(10) ** power, len(str(abs(printed)))
    law = distribution(cell.law())
    sf = cache(_tail(cell, law, inclusive=cell.audited == "pvalue"))
    shown_digits = max(digits + 2, 7 - 2 * (law.spare_bits > 0))
    level_digits = shown_digits if cell.audited == "pvalue" else _LEVEL_DIGITS
    level_ball = refine(sf, first_bits(level_digits))
    evaluate = sf if cell.audited == "pvalue" else cache(_evaluator(cell, law, level_ball))
    exact = rounded(evaluate, shown_digits)
    value, nearest = _in_units(evaluate, unit, first_bits(shown_digits))
    verdict = {0: "correct", 1: "last-digit"}.get(abs(printed - nearest), "differs")
    level = rounded(sf, level_digits)
    if cell.relation != "=":
        is_true = value <= printed if cell.relation == "<" else value >= printed
        error = 0 if is_true else _bounded(printed - value)
        note = f"the bound is {'true' if is_true else 'false'}"
        return Judgement(
            str(exact), "", str(level), "correct" if is_true else "differs", error, {}, [], note
        )
    residuals, matches = {}, []
    if verdict != "correct" and abs(printed - value) <= abs(printed) * _DOUBLE_NOISE:
        matches.append(FLOATING_POINT)
    rivals = chain(_rivals(cell), _conventions(cell, level_ball))
    for name, rival in rivals if verdict != "correct" and not matches else ():
        residual = _residual(
            cell, rival, name.endswith(conventions.AT_LEAST), level_ball, bits_for(digits) + 8
        )
        if residual is not None:
            residuals[name] = _bounded(residual)
            # A row that is wrong outright is explained even if its last digit was cut, not rounded.
            slack = mpq(51, 100) if verdict == "last-digit" else mpq(101, 100)
            if abs(residual) <= max(slack, abs(printed) * _DOUBLE_NOISE) < abs(printed - value):
                matches.append(str(name))
    # The difference of the two decimals as shown, so that it has no digit that they lack.
    tiny = exact.power < power - 10_000
    gap = printed * unit - (0 if tiny else exact.value())
    places = max(1, len(str(abs(int(gap / mpq(10) ** max(exact.power, power - 40))))))
    difference = str(round_rational(gap, min(places, shown_digits)))
    return Judgement(
        str(exact), difference, str(level), verdict, _bounded(printed - value), residuals, matches
    )


def judge(cell: Cell) -> Judgement:
    if cell.unusable:
        return Judgement("", "", "", cell.unusable[0], 0, {}, [], cell.unusable[1])
    try:
        return _judge(cell)
    except RefimplError as error:
        return Judgement("", "", "", "refused", 0, {}, [], str(error))
