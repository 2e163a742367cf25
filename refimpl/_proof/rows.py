"""Decide whether a printed number is the correctly rounded value at a row's inputs."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from . import finite, unweighted, weighted
from . import spectrum as levels
from .balls import Unproved, accurate, log2_size, precision
from .spectrum import Problem

Row = dict[str, Any]

_WORDS = ("method", "weight", "alternative")
_REAL_INPUTS = ("k", "z", "z0", "T", "a", "b", "alpha")
_PRINTED = re.compile(r"(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?", re.ASCII)


def _rational(text: str) -> fmpq:
    return fmpq(*Fraction(text).as_integer_ratio())


def parse(cells: Mapping[str, str]) -> Row:
    row: Row = {"method": "limit", "weight": "variance", "alternative": "two-sided"}
    row |= {"nu": fmpq(0), "dim": fmpq(1)}
    for name, text in cells.items():
        if re.fullmatch(r"u\d+", name):
            row.setdefault("sample", []).append(_rational(text))
        else:
            row[name] = text if name in _WORDS else _rational(text)
    return row


def _ends(row: Row) -> tuple[fmpq, fmpq]:
    if "a" in row:
        return row["a"], row["b"]
    return (1 / (row["n"] + 1), row["n"] / (row["n"] + 1)) if "n" in row else (fmpq(0), fmpq(1))


def _time(row: Row) -> arb:
    with precision(ctx.prec + 100):
        if "T" in row:
            return arb(row["T"])
        a, b = _ends(row)
        return arb(b * (1 - a) / (a * (1 - b)) - 1).log1p() / 2


def _problem(row: Row) -> Problem:
    return Problem(row["k"], int(row["dim"]), row["alternative"] != "two-sided")


def _design(row: Row) -> finite.Design:
    a, b = _ends(row)
    windows = [(fmpq(0), a), (b, fmpq(1))] if row["weight"] == "tails" else [(a, b)]
    return finite.Design(int(row["n"]), windows, row["weight"] == "variance", row["alternative"])


def _tail(row: Row, upper: bool) -> arb:
    if row["method"] == "finite":
        cdf = finite.cdf(_design(row), row["k"])
    elif row["weight"] != "variance":
        cdf = unweighted.cdf(
            row["k"], *_ends(row), row["weight"] == "tails", _problem(row).one_wall
        )
    elif row["method"] == "limit":
        return weighted.limit_tail(_problem(row), _time(row), upper)
    else:
        return weighted.approximate_tail(row["method"], _problem(row), _time(row), upper)
    return 1 - cdf if upper else cdf


def _log_tail(row: Row, upper: bool) -> arb:
    other = _tail(row, not upper)
    return (-other).log1p() if other < 0.999 else _tail(row, upper).log()


def _pdf(row: Row) -> arb:
    if row["method"] != "limit":
        raise Unproved(f"there is no proof for the pdf of the method {row['method']}")
    if row["weight"] == "variance":
        return weighted.limit_pdf(_problem(row), _time(row))
    # ln cdf is concave (Prékopa), so its slope lies between the two difference quotients.
    step = row["k"] / 2**ctx.prec
    with precision(2 * ctx.prec):
        left, centre, right = (
            _tail(row | {"k": row["k"] + j * step}, False).log() for j in (-1, 0, 1)
        )
        return (centre - left).union(right - centre) / arb(step) * centre.exp()


def _mode(row: Row, want_weight: bool) -> arb:
    problem, nu = _problem(row), int(row["nu"])
    if problem.dim > 1 or problem.one_wall:
        return (levels.weight if want_weight else levels.level)(problem, nu)
    if not want_weight:
        return levels.paper_level(problem.k, nu)
    return arb(0) if nu % 2 else levels.weight(problem, nu // 2)


_ENCLOSURES = {
    "theta": partial(_mode, want_weight=False),
    "prefactor": partial(_mode, want_weight=True),
    "eigenfunction": lambda row: levels.eigenfunction(row["k"], row["z"], int(row["nu"])),
    "density": lambda row: weighted.density(row["k"], row["z"], _time(row)),
    "green": lambda row: weighted.green(row["k"], row["z"], row["z0"], _time(row)),
    "cdf": partial(_tail, upper=False),
    "sf": partial(_tail, upper=True),
    "logcdf": partial(_log_tail, upper=False),
    "logsf": partial(_log_tail, upper=True),
    "pdf": _pdf,
    "statistic": lambda row: finite.statistic(
        _design(row | {"n": fmpq(len(row["sample"]))}), row["sample"]
    ),
}


def enclose(quantity: str, row: Row, bits: int) -> arb:
    enclosure: Any = _ENCLOSURES[quantity]
    # A residue keeps half of the working bits.
    halved = quantity in ("prefactor", "eigenfunction") or row["method"] == "leading"
    spare = bits + 60 + int(1.5 * float(row["k"]) ** 2) if halved else 16
    return accurate(partial(enclosure, row), bits, spare)


def _split(printed: str) -> tuple[fmpz, fmpz, int]:
    """(integer, power of ten, significant digits)."""
    match = _PRINTED.fullmatch(printed)
    if match is None:
        raise Unproved(f"{printed[:40]!r} is not a decimal number")
    sign, whole, fraction, exponent = match.groups("")
    digits = (whole + fraction).lstrip("0")
    power = fmpz(exponent.lstrip("+") or 0) - len(fraction)
    return fmpz(sign + (digits or "0")), power, len(digits)


def significant_digits(printed: str) -> int:
    return _split(printed)[2]


def _rounding_cell(integer: fmpz, digits: int) -> tuple[fmpq, fmpq]:
    """The reals that round to `integer`. Below a power of ten the grid is ten times finer."""
    inward = fmpq(1, 20 if abs(integer) == fmpz(10) ** (digits - 1) else 2)
    low, high = abs(integer) - inward, abs(integer) + fmpq(1, 2)
    return (low, high) if integer > 0 else (-high, -low)


def _sf_exceeds(row: Row, k: fmpq, bits: int) -> bool:
    upper = row["alpha"] <= fmpq(1, 2)
    target = row["alpha"] if upper else 1 - row["alpha"]
    for attempt in range(4):
        with precision((bits << attempt) + 64):
            tail = enclose("sf" if upper else "cdf", row | {"k": k}, bits << attempt)
            if not tail.overlaps(arb(target)):
                return bool((tail > arb(target)) == upper)
    raise Unproved("the tail could not be told from alpha")


def is_correctly_rounded(quantity: str, row: Row, printed: str) -> bool:
    """True is a proof, and so is False. Raises Unproved if neither can be had."""
    integer, power, digits = _split(printed)
    bits = digits * 10 // 3 + 12
    if integer == 0:
        return quantity != "critical" and bool(enclose(quantity, row, 8).is_zero())
    low, high = _rounding_cell(integer, digits)
    if quantity == "critical":
        if integer < 0 or abs(power + digits) > 1000:
            return False
        unit = fmpq(10) ** int(power)
        return _sf_exceeds(row, low * unit, bits) and not _sf_exceeds(row, high * unit, bits)
    for attempt in range(4):
        ball = enclose(quantity, row, bits << attempt)
        with precision((bits << attempt) + power.bit_length() + 64):
            scaled = ball / arb(10) ** power
            if arb(low) < scaled < arb(high):
                return True
            if scaled < arb(low) or scaled > arb(high):
                return False
    raise Unproved("the value lies on a rounding boundary")


def cond_agrees(quantity: str, row: Row, printed: str, cond: str) -> bool:
    """Compare `cond` with difference quotients, to 1%. This is a check, not a proof.

    `printed` must already be proved: where it has the digits, it is the quotients' centre.
    """
    integer, power, _ = _split(cond)
    if quantity == "statistic" or row["method"] == "finite":
        return True  # These jump, so a quotient depends on its step.
    with precision(64):
        claimed = arb(integer) * arb(10) ** power
        gaps = [1 - row[name] for name in ("b", "alpha") if name in row]
        gaps += [row["b"] - row["a"]] if "a" in row else []
        gaps += [row["T"]] if "T" in row and "z0" in row else []
        scales = [claimed, arb(1), *(1 / arb(gap) for gap in gaps if gap)]
        # In steps of six bits, so that the rows at one point mostly ask for the same values.
        depth = 14 + -(-max(map(log2_size, scales)) // 6) * 6
    if depth > 4000:
        return False
    inverse = quantity == "critical"
    if inverse and significant_digits(printed) < 6:
        return True  # The quotients would be taken too far from the quantile.
    if inverse:
        quantity, row = (
            "sf" if row["alpha"] < fmpq(1, 2) else "cdf",
            row | {"k": _rational(printed)},
        )
    names = [name for name in _REAL_INPUTS if row.get(name) and name != "alpha"]
    if "a" in row and row["a"] == row["b"]:
        names = ["k"]
    step = fmpq(1, 2**depth)
    # k grows and the rest shrink, which keeps every point inside the walls.
    moved = {
        name: row | {name: row[name] * (1 + step if name == "k" else 1 - step)} for name in names
    }
    with precision(depth + 80):
        mantissa, tens, digits = _split(printed)
        if inverse or 3 * digits < depth + 20 or tens.bit_length() > 40:
            centre = enclose(quantity, row, depth + 13)
        else:
            centre = arb(mantissa, 0.5) * arb(10) ** tens
        slopes = {
            name: abs(enclose(quantity, moved[name], depth + 13) - centre) / arb(step)
            for name in names
        }
        scale = slopes.pop("k") if inverse else 1 if centre.is_zero() else abs(centre)
        found = (sum(slopes.values()) + (arb(row["alpha"]) if inverse else arb(0))) / scale
        return bool(abs(found - claimed).lower() <= claimed / 100 + 1e-3)
