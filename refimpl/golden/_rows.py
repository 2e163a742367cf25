"""Compute one golden row: its value, its condition number, its flags and its id."""

import hashlib
from collections.abc import Mapping

from refimpl._core.errors import Infinite, InputError, PrecisionError
from refimpl._core.quantities import request
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.precision import Evaluator
from refimpl._tuned.arithmetic.rounding import rounded
from refimpl._tuned.quantities import evaluator_for

from ._cond import cond
from ._flags import flags_for
from ._format import Row
from ._reference import reference_value


def _remembering(evaluate: Evaluator) -> Evaluator:
    """A ball found at one precision also serves every lower one."""
    known: dict[int, Ball] = {}

    def recall(prec: int) -> Ball:
        if prec > max(known, default=0):
            known[prec] = evaluate(prec)
        return known[max(known)]

    return recall


def row_id(suite: str, given: Mapping[str, str]) -> str:
    """An id depends only on the suite and the point, so it cannot be renumbered or reused."""
    point = ";".join(f"{name}={given[name]}" for name in sorted(given))
    return f"{suite}-{hashlib.sha256(point.encode()).hexdigest()[:10]}"


def compute(
    suite: str, quantity: str, fixed: Mapping[str, str], point: Mapping[str, str], digits: int
) -> Row:
    given = {**fixed, **point}
    asked = request(quantity, given)
    evaluate = _remembering(evaluator_for(asked))
    try:
        tuned = str(rounded(evaluate, digits))
    except Infinite as infinite:
        raise InputError(f"the value is {infinite}, which a golden file cannot hold") from None
    value = reference_value(asked, digits) or tuned
    if value != tuned:
        raise PrecisionError(f"the reference route gives {value}, and the tuned route {tuned}")
    condition = cond(quantity, given, value, evaluate)
    return Row(
        row_id(suite, point), dict(point), value, condition, flags_for(quantity, given, value)
    )
