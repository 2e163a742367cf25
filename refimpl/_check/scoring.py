"""Score answers against golden rows."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import Decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import TEXT_INPUTS
from refimpl._tuned.arithmetic import rounding
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2
from refimpl._tuned.arithmetic.precision import bits_for
from refimpl.golden import Row, Suite

DEFAULT_ULPS = "16"
_HEX_FLOAT = re.compile(r"[+-]?0x[0-9a-f.]+p[+-]?\d+", re.IGNORECASE)


class Tolerance(NamedTuple):
    kind: str
    """ulps, rtol or digits"""
    amount: str
    limit: mpq
    """The largest error that passes, in ulps or as a relative error."""

    @staticmethod
    def choose(suite: Suite, ulps: object, rtol: object, digits: object) -> "Tolerance":
        given = {
            k: v for k, v in (("ulps", ulps), ("rtol", rtol), ("digits", digits)) if v is not None
        }
        if len(given) > 1:
            raise InputError(f"give one tolerance, not {' and '.join(given)}")
        ((kind, amount),) = (given or {"ulps": DEFAULT_ULPS}).items()
        limit = inputs.exact(amount, kind)
        if limit < 0:
            raise InputError(f"{kind} must not be negative, not {amount}")
        if kind == "digits":
            if limit.denominator != 1 or not 1 <= limit <= suite.digits:
                raise InputError(f"digits must be a whole number up to the suite's {suite.digits}")
            limit = 5 / mpq(10) ** int(limit)  # The most that rounding to so many digits costs.
        if kind == "ulps" and suite.digits < 20:
            raise InputError(
                f"ulps needs a suite of 20 digits or more, and this has {suite.digits}"
            )
        return Tolerance(kind, str(amount), limit)


class Score(NamedTuple):
    row: Row
    answer: str | None
    """None if the row was not answered."""
    got: Ball | None
    """None unless the answer is a finite number."""
    log2_error: float
    """Of the error in the tolerance's unit: ulps, or relative. Doubles cannot hold every error."""
    digits: float
    passed: bool


def decimal_ball(text: str, prec: int) -> Ball:
    """A decimal with any exponent."""
    integer, power = inputs.decimal_parts(text, "the value")
    if integer and power.bit_length() > 4000:
        raise InputError("the exponent is too large")
    return rounding.decimal_ball(Decimal(integer, power), prec)


def _answer_ball(text: str, as_double: bool, prec: int) -> Ball | None:
    try:
        if _HEX_FLOAT.fullmatch(text):
            return Ball.of(mpq(float.fromhex(text)), prec)
        if "/" in text:
            return Ball.of(inputs.exact(text, "the answer"), prec)
        ball = decimal_ball(text, prec)
        # A double printed in decimal stands for that double, not for the decimal.
        short = len(str(abs(inputs.decimal_parts(text, "the answer")[0]))) <= 17
        return Ball.of(mpq(float(text)), prec) if as_double and short else ball
    except (ValueError, OverflowError):
        return None


def _log2(size: Ball) -> float:
    if size.man <= 0:
        return -math.inf
    return math.log2(int(size.man)) + max(-1e15, min(size.exp, 1e15))


def score(row: Row, answer: str | None, tolerance: Tolerance, suite_digits: int) -> Score:
    prec, in_ulps = bits_for(suite_digits) + 80, tolerance.kind == "ulps"
    got = None if answer is None else _answer_ball(answer, in_ulps, prec)
    if got is None:
        return Score(row, answer, None, math.inf, 0, False)
    value, cond = decimal_ball(row.value, prec), decimal_ball(row.cond, prec)
    envelope = cond if (cond - 1).sign() > 0 else Ball.of(1, prec)
    # At an exact zero the error is absolute, and cond gives its scale.
    size = envelope if value.is_zero() else abs(value)
    miss = abs(got - value).lower()
    error = miss / size
    digits = min(suite_digits, max(0.0, -_log2(error) * LN2 / math.log(10)))
    if in_ulps:
        scale = size if value.is_zero() else size * envelope
        error = (miss - Ball(1, 0, -1074, prec)).shifted(53) / scale
    return Score(row, answer, got, _log2(error), digits, (error - tolerance.limit).sign() <= 0)


def _has_inputs(suite: Suite, row: Row, where: Mapping[str, object]) -> bool:
    """Numbers are compared by value. Several values for one input are alternatives."""
    for name, wanted in where.items():
        if name not in (*suite.inputs, *suite.fixed):
            raise InputError(
                f"{suite.name} has no input {name!r}; it has {', '.join(suite.inputs)}"
            )
        choices = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        if name in TEXT_INPUTS:
            if {**suite.fixed, **row.inputs}[name] not in map(str, choices):
                return False
            continue
        # A float such as 0.15 stands both for its binary value and for the decimal that was typed.
        spellings = [*choices, *(repr(float(x)) for x in choices if isinstance(x, float))]
        if inputs.exact(row[name], name) not in {inputs.exact(x, name) for x in spellings}:
            return False
    return True


def select(
    suite: Suite, flags: Sequence[str], skip_flags: Sequence[str], where: Mapping[str, object]
) -> list[Row]:
    """The rows with the inputs `where`, any of `flags` (if there are some) and no `skip_flags`."""
    from refimpl.golden._flags import GLOSSARY

    wanted, unwanted = (
        {
            flag
            for given in ([group] if isinstance(group, str) else group)
            for flag in given.split(",")
        }
        for group in (flags, skip_flags)
    )
    present = {flag for row in suite for flag in row.flags}
    for flag in sorted((wanted | unwanted) - present - set(GLOSSARY)):
        raise InputError(
            f"there is no flag {flag!r}; {suite.name} has {', '.join(sorted(present))}"
        )
    rows = [
        r for r in suite if (not wanted or wanted & set(r.flags)) and not unwanted & set(r.flags)
    ]
    rows = [row for row in rows if _has_inputs(suite, row, where)]
    if not rows:
        raise InputError(
            f"no row of {suite.name} is left by this choice, so nothing would be checked"
        )
    return rows


def error_text(log2_error: float) -> str:
    """Three digits of 2^log2_error."""
    if math.isinf(log2_error):
        return "0" if log2_error < 0 else "inf"
    if abs(log2_error) < 1000:
        return f"{2**log2_error:.3g}"
    tens = log2_error * math.log10(2)
    return f"{10 ** (tens % 1):.3g}e{math.floor(tens):+d}"
