"""Judge one printed value. Only the digits that the verdict needs are computed."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._balls.ball import Ball
from refimpl._balls.precision import refine
from refimpl._balls.rounding import first_bits, in_units, rounded
from refimpl._core.decimals import Rounded, round_rational
from refimpl._core.errors import RefimplError
from refimpl._tuned import distribution

from . import rivals
from .cells import Cell
from .exact import LEVEL_DIGITS, audited_value, bounded, tail_at

_SHOWN_DIGITS, _SHOWN_IF_COSTLY = 7, 5  # Of the exact value, at the least.
_NEGLIGIBLE_PLACES, _MOST_PLACES = 10_000, 40  # Past the last printed digit.


class Judgement(NamedTuple):
    verdict: str
    exact: str = ""
    difference: str = ""
    """printed - exact"""
    true_level: str = ""
    error: float = 0
    """printed - exact, in units of the last printed digit."""
    matches: Sequence[str] = ()
    """The approximations that reproduce the printed value."""
    note: str = ""

    def relative_error(self) -> float:
        """printed/exact - 1; or 0 where there is no ratio."""
        exact = float(self.exact or 0)
        return float(self.difference) / exact if self.difference and exact else 0.0


def _difference(printed: Rounded, exact: Rounded, most_digits: int) -> str:
    """Of the two decimals as they are shown, so that it has no digit that they lack."""
    is_negligible = exact.power < printed.power - _NEGLIGIBLE_PLACES
    gap = printed.value() - (0 if is_negligible else exact.value())
    units = abs(int(gap / mpq(10) ** max(exact.power, printed.power - _MOST_PLACES)))
    return str(round_rational(gap, min(len(str(units)), most_digits)))


def _of_bound(relation: str, error: mpq, judged: Judgement) -> Judgement:
    """For a value that is printed as < or > a number."""
    if error >= 0 if relation == "<" else error <= 0:
        return judged._replace(verdict="correct", error=0, note="the bound is true")
    return judged._replace(verdict="differs", note="the bound is false")


def _against_exact(cell: Cell) -> tuple[Judgement, Ball]:
    """With the true level at the printed k."""
    printed, law, is_pvalue = cell.printed(), distribution(cell.law()), cell.audited == "pvalue"
    digits = max(printed.digits + 2, _SHOWN_IF_COSTLY if law.spare_bits else _SHOWN_DIGITS)
    sf = cache(tail_at(cell, law, inclusive=is_pvalue))
    level_digits = digits if is_pvalue else LEVEL_DIGITS
    level = refine(sf, first_bits(level_digits))
    evaluate = sf if is_pvalue else cache(audited_value(cell, law, level))
    exact = rounded(evaluate, digits)
    value, nearest = in_units(evaluate, mpq(10) ** printed.power, first_bits(digits))
    verdict = {0: "correct", 1: "last-digit"}.get(int(abs(printed.integer - nearest)), "differs")
    error = printed.integer - value
    judged = Judgement(verdict, str(exact), "", str(rounded(sf, level_digits)), bounded(error))
    if cell.relation != "=":
        return _of_bound(cell.relation, error, judged), level
    return judged._replace(difference=_difference(printed, exact, digits)), level


def judge(cell: Cell, explain: bool = True) -> Judgement:
    if cell.unusable:
        return Judgement(cell.unusable[0], note=cell.unusable[1])
    try:
        judged, level = _against_exact(cell)
    except RefimplError as error:
        return Judgement("refused", note=str(error))
    if judged.verdict == "correct" or not (explain and judged.difference):
        return judged
    return judged._replace(matches=rivals.reproducing(cell, level, judged.error, judged.verdict))
