"""One printed value, the scale that it is on, and the setting that it is for."""

from collections.abc import Mapping
from typing import NamedTuple

from gmpy2 import mpq, mpz

from refimpl._core import inputs, laws, limits, window
from refimpl._core.decimals import round_rational
from refimpl._core.errors import InputError
from refimpl._core.laws import LawSpec, Method, Weight

SCALES = ("k", "k2", "F", "D")
"""On which a table can print the statistic: F is k²/dim, and D is k/√N."""
CELLS = (*SCALES, "pvalue")
COLUMNS = ("alpha", *CELLS, *laws.KEYWORDS)

_DIGITS_OF_A_FRACTION = 8


class Cell(NamedTuple):
    line: int
    given: Mapping[str, str]
    shown: Mapping[str, str]
    """The row as the user wrote it, which passes through to the report."""
    relation: str = "="
    """Or < or >, where the printed value is a bound."""
    unusable: tuple[str, str] | None = None
    """The verdict and the reason, if the row holds nothing to judge."""

    @property
    def scale(self) -> str:
        return next(name for name in SCALES if name in self.given)

    @property
    def audited(self) -> str:
        """The name of the printed value: pvalue, or the statistic's scale."""
        return "pvalue" if "pvalue" in self.given else self.scale

    def printed(self) -> tuple[mpz, int]:
        """The audited value, as (integer, power of ten). A fraction claims to be exact."""
        text = self.given[self.audited]
        if "/" in text:
            return round_rational(inputs.exact(text, self.audited), _DIGITS_OF_A_FRACTION)
        return inputs.decimal_parts(text, f"the printed {self.audited}")

    def law(self, **changes: object) -> LawSpec:
        keywords = {name: x for name, x in self.given.items() if name in laws.KEYWORDS} | changes
        if self.scale == "D" and keywords.get("method") != Method.FINITE:
            # The sizes only give the scale, unless n is also the paper's window.
            keywords.pop("m", None)
            has_window = any(keywords.get(name) is not None for name in ("a", "T", "trim"))
            if has_window or keywords.get("weight") == Weight.FLAT:
                keywords.pop("n", None)
        return laws.select(**keywords)

    def is_squared(self) -> bool:
        return self.scale in ("k2", "F")

    def unit(self) -> mpq:
        """The k² at which the statistic is 1 on its scale."""
        if self.scale == "F":
            return mpq(self.law().dimension)
        if self.scale != "D":
            return mpq(1)
        if "n" not in self.given:
            raise InputError("the scale D is k/sqrt(n), so it needs n")
        sizes = [inputs.whole(self.given[x], x, limits.N) for x in ("n", "m") if x in self.given]
        return 1 / sum(mpq(1, size) for size in sizes)

    def k_squared(self) -> mpq:
        value = inputs.exact(self.given[self.scale], self.scale)
        if self.is_squared() and value < 0:
            raise InputError(f"{self.scale} must not be negative, not {self.given[self.scale]}")
        return self.unit() * (value if self.is_squared() else value * abs(value))

    def with_inputs(self, **changes: str) -> "Cell":
        return self._replace(given={**self.given, **changes})

    def on_scale(self, scale: str) -> "Cell":
        given = {scale if name == self.scale else name: x for name, x in self.given.items()}
        return self._replace(given=given)


def checked(cell: Cell) -> Cell:
    scales = [name for name in SCALES if name in cell.given]
    if len(scales) != 1:
        raise InputError(f"give {' or '.join(scales)}, not both" if scales else "give k or k2")
    if ("alpha" in cell.given) == ("pvalue" in cell.given):
        both = ", not both" if "alpha" in cell.given else ""
        raise InputError(f"give alpha (to audit k) or pvalue (to audit that){both}")
    if size := abs(cell.k_squared()):
        named = (cell.given["k"], None) if "k" in cell.given else (None, size)
        inputs.require_size(size, cell.law().k_range, *named)
    cell.law()
    cell.printed()
    if "alpha" in cell.given:
        inputs.probability(cell.given["alpha"], "alpha")
    elif inputs.exact(cell.given["pvalue"], "pvalue") < 0:
        raise InputError(f"pvalue must not be negative, not {cell.given['pvalue']}")
    return cell


def completed(own: Mapping[str, str], flags: Mapping[str, str]) -> dict[str, str]:
    """The row, with flags for what it leaves out. A flag does not add a second window or value."""
    taken = set(own)
    for rivals in (set(SCALES), {"alpha", "pvalue"}):
        taken |= rivals if taken & rivals else set()
    n_is_window = {**flags, **own}.get("method") != Method.FINITE and "D" not in {**flags, **own}
    if "T" in own or ("n" in own and n_is_window):
        taken |= set(window.KEYWORDS)
    elif own.keys() & {"a", "b", "trim"}:
        taken |= {"T", "trim", "n"} if n_is_window else {"T", "trim"}
        taken |= {"a", "b"} if "trim" in own else set()
    return {**{name: x for name, x in flags.items() if name not in taken}, **own}
