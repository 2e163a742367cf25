"""The cells to audit: from a table, from flags, or both."""

from collections.abc import Mapping
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs, laws, window
from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS
from refimpl._io import reader
from refimpl._tuned.laws.distribution import Distribution
from refimpl._tuned.laws.selection import distribution

COLUMNS = ("alpha", "k", "k2", "pvalue", *laws.KEYWORDS)


class Cell(NamedTuple):
    """One printed value, and the setting it is for."""

    line: int
    given: Mapping[str, str]
    shown: Mapping[str, str]
    """The row as the user wrote it, which passes through to the report."""

    @property
    def audited(self) -> str:
        """The name of the printed value: k, k2 or pvalue."""
        return next(name for name in ("pvalue", "k2", "k") if name in self.given)

    def law(self, **changes: object) -> Distribution:
        keywords = {name: x for name, x in self.given.items() if name in laws.KEYWORDS}
        return distribution(laws.select(**{**keywords, **changes}))

    def k_squared(self) -> mpq:
        name = "k2" if "k2" in self.given else "k"
        value = inputs.exact(self.given[name], name)
        k_squared = value if name == "k2" else value * abs(value)
        least, most = inputs.ends(self.law().spec.family.k_range)
        if not least * least <= k_squared <= most * most:
            allowed = self.law().spec.family.k_range
            raise InputError(
                f"{name} = {inputs.shown(self.given[name])} is out of range: "
                f"{allowed.least} <= k <= {allowed.most} is offered"
            )
        return k_squared


def checked(line: int, given: Mapping[str, str], shown: Mapping[str, str]) -> Cell:
    if ("k" in given) == ("k2" in given):
        raise InputError("give k or k2" + (", not both" if "k" in given else ""))
    if ("alpha" in given) == ("pvalue" in given):
        raise InputError(
            "give alpha (to audit k) or pvalue (to audit that)"
            + (", not both" if "alpha" in given else "")
        )
    cell = Cell(line, given, shown)
    cell.k_squared()
    inputs.decimal_parts(given[cell.audited], f"the printed {cell.audited}")
    if "alpha" in given:
        inputs.probability(given["alpha"], "alpha")
    elif inputs.exact(given["pvalue"], "pvalue") < 0:
        raise InputError(f"pvalue must not be negative, not {given['pvalue']}")
    return cell


def _completed(own: Mapping[str, str], flags: Mapping[str, str]) -> dict[str, str]:
    """The row, with flags for what it leaves out. A flag does not add a second window or value."""
    taken = set(own)
    for rivals in (("k", "k2"), ("alpha", "pvalue")):
        taken |= set(rivals) if taken & set(rivals) else set()
    finite = {**flags, **own}.get("method") == laws.Method.FINITE
    if "T" in own or ("n" in own and not finite):
        taken |= set(window.KEYWORDS)
    elif "a" in own or "b" in own:
        taken |= {"T"} if finite else {"T", "n"}
    return {**{name: x for name, x in flags.items() if name not in taken}, **own}


def from_file(source: str, flags: Mapping[str, str], options: reader.Options) -> list[Cell]:
    printed = ["k", "k2", "pvalue"] if "k" in flags or "k2" in flags else ["k", "k2"]
    table = reader.read_table(source, [printed], options)
    columns = table.columns(COLUMNS)
    table.settle_decimal_mark(index for name, index in columns.items() if name not in WORDS)
    headings: list[str] = []
    for index, (name, heading) in enumerate(zip(table.names, table.headings, strict=True)):
        heading = name if name in columns else heading or f"column {index + 1}"
        headings.append(f"{heading} ({index + 1})" if heading in headings else heading)
    cells = []
    for row in table.rows:
        own = table.inputs_of(row, columns, WORDS)
        shown = dict(zip(headings, row.cells, strict=True)) | own
        try:
            cells.append(checked(row.number, _completed(own, flags), shown))
        except InputError as error:
            raise table.error(row, error) from None
    return cells
