"""From a table as it is printed to the cells to audit."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple, Protocol

from refimpl._core import inputs, laws
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._io import numbers
from refimpl._io.grid import Binary, Grid, Line
from refimpl._io.layout import Layout, Wanted
from refimpl._io.reader import Document, Options
from refimpl._io.table import Table, in_words, is_summary

from . import columns as by_column
from .cells import CELLS, SCALES, Cell, checked, completed
from .headings import CONFIDENCE, UNUSED, Description

_RELATIONS = {"<": "<", "≤": "<", ">": ">", "≥": ">"}
_EMPTY = ("", "-", "–", "—", ".")  # In a triangular table's other half.


class DataFrame(Protocol):
    def to_dict(self, orient: str, /) -> Sequence[Mapping[str, object]]: ...


class Source(NamedTuple):
    cells: list[Cell]
    headings: Mapping[str, str] = {}
    """What each was understood to be."""
    assumed: Mapping[str, str] = {}
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    """Of headings that may mean something else."""
    passed_over: Sequence[int] = ()

    @property
    def unused(self) -> list[str]:
        return [heading for heading, meaning in self.headings.items() if meaning == UNUSED]


class Digits(NamedTuple):
    """Those that a table of binary numbers is taken to have been printed with."""

    decimals: int
    significant: int

    @staticmethod
    def of(cells: Iterable[str]) -> "Digits | None":
        """Its most, if most of its entries have as many: the others have lost trailing zeros."""
        numbers = [Decimal(x) for x in cells if isinstance(x, Binary) and Decimal(x).is_finite()]
        if not numbers:
            return None
        places = Counter(-int(number.as_tuple().exponent) for number in numbers)
        decimals = max(places) if 2 * places[max(places)] > len(numbers) else 0
        return Digits(decimals, max(len(number.as_tuple().digits) for number in numbers))

    def restored(self, cell: str) -> str:
        if not isinstance(cell, Binary) or not (number := Decimal(cell)).is_finite():
            return cell
        places = min(self.decimals, self.significant - 1 - number.adjusted())
        return (
            Binary(f"{number:.{places}f}")
            if places > -int(number.as_tuple().exponent) >= 0
            else cell
        )

    def __str__(self) -> str:
        shortest = "of a binary number are the fewest that give it"
        return shortest + (f" (padded to {self.decimals} decimals)" if self.decimals > 0 else "")


def _cell(table: Table, row: Line, texts: Mapping[str, str], flags: Mapping[str, str]) -> Cell:
    """`texts` has the cell for each input."""
    audited = next((name for name in ("pvalue", *SCALES) if name in texts), None)
    own, relation, problem = {}, "=", None
    for name, cell in texts.items():
        rest = cell
        if name == audited and cell[:1] in _RELATIONS:
            relation, rest = _RELATIONS[cell[0]], cell[1:].lstrip("= ")
        text = rest.lower() if name in laws.TEXT_INPUTS else table.number_or_none(rest) or ""
        if numbers.is_missing(cell) and (cell or name in CELLS):
            problem = problem or ("missing", f"{name} is missing")
        elif cell and not text:
            problem = ("skipped", f"{name} is not a number: '{inputs.shown(cell)}'")
        elif re.search("[%％]", cell) and name not in (
            CONFIDENCE,
            *inputs.SHARES,
            *laws.TEXT_INPUTS,
        ):
            problem = (
                "refused",
                f"{name} is no probability, and {inputs.shown(cell)} has a % sign",
            )
        elif cell and name == CONFIDENCE:
            own["alpha"] = exact_decimal(1 - inputs.exact(text, name))
        elif cell:
            own[name] = text
    if any(map(is_summary, row.cells)):
        problem = ("skipped", "this row is a summary")
    shown = {
        n: f"{relation} {x}" if n == audited and relation != "=" else x for n, x in own.items()
    }
    result = Cell(row.number, completed(own, flags), shown, relation, problem)
    try:
        return result if problem else checked(result)
    except InputError as error:
        if all(texts.values()):
            raise table.error(row, error) from None
        return result._replace(unusable=("missing", str(error)))


def _from_table(table: Table, told: Description, flags: Mapping[str, str]) -> Source:
    columns = by_column.of(table, told)
    meanings = by_column.meanings(table, columns, told)
    places = {name: index for index, name in enumerate(columns.names) if name}
    table.settle_decimal_mark(
        [*(i for n, i in places.items() if n not in laws.TEXT_INPUTS), *columns.across]
    )
    audited = next((name for name in ("pvalue", *SCALES) if name in places), None)
    printed_at = list(columns.across) or ([places[audited]] if audited else [])
    digits = Digits.of(row.cells[i] for row in table.rows for i in printed_at)
    labels = {i: columns.names[i] or x for i, x in enumerate(meanings) if i not in columns.across}

    def cells_of(row: Line, down: dict[str, str]) -> Iterator[Cell]:
        cells = list(row.cells)
        for i in printed_at:
            cells[i] = getattr(
                cells[i], "printed", digits.restored(cells[i]) if digits else cells[i]
            )
        shown = {x: cells[i].replace(numbers.NO_VALUE, "formula in ") for i, x in labels.items()}
        texts = {name: cells[index] for name, index in places.items()}
        axes = [(down | x, {columns.printed: cells[i]}) for i, x in columns.across.items()]
        for fixed, printed in axes or [(down, {})]:
            if not printed or printed[columns.printed] not in _EMPTY:
                exact = {name: Binary(value) for name, value in fixed.items()}
                cell = _cell(table, row, texts | exact | printed, flags)
                yield cell._replace(shown=shown | exact | printed | dict(cell.shown))

    downs = columns.down or [{}] * len(table.rows)
    cells = [
        cell for row, down in zip(table.rows, downs, strict=True) for cell in cells_of(row, down)
    ]
    if all(cell.unusable for cell in cells):
        reason = cells[0].unusable[1] if cells and cells[0].unusable else "it has no cells"
        raise table.error(table.rows[0], reason)
    notes = table.notes + [f"passed over {in_words(x)}" for x in [table.passed_over] if x]
    return Source(
        cells,
        meanings,
        columns.assumed | ({"digits": str(digits)} if digits else {}),
        [f"{note[0].upper()}{note[1:]}." for note in notes],
        by_column.by_case_alone(table, columns, told),
        table.passed_over,
    )


def from_file(source: str, told: Description, flags: Mapping[str, str], options: Options) -> Source:
    document, places_named = Document.open(source, options), partial(told.places_named, flags=flags)
    has_own_values = bool(told.across and told.across.values)
    table = None if has_own_values else document.table(Wanted(places_named), turn=told.upright)
    if table is None and (has_own_values or (told.down and told.cells and not told.across)):
        table = document.table(Wanted(places_named, needs_header=False, first_number_is_data=True))
    if table is None:
        raise InputError(
            f"{document.name} has no header row with the columns needed: k or k2. Name a column "
            "with --rename HEADING=k. For numbers alone, give the inputs of the columns and of the "
            "rows, as in --across alpha=10%,5%,1% --down dim=1,2,3"
        )
    return _from_table(table, told, flags)


def as_text(value: object) -> str:
    """A number from Python has the digits that it prints with."""
    text = "" if value is None else str(value).strip()
    return Binary(text) if isinstance(value, float) else text


def from_rows(
    rows: DataFrame | Iterable[Mapping[str, object]], told: Description, flags: Mapping[str, str]
) -> Source:
    """The first row is line 1."""
    try:
        records = [dict(x) for x in (rows.to_dict("records") if hasattr(rows, "to_dict") else rows)]
    except (TypeError, ValueError):
        raise InputError(
            "the table must be a path, a DataFrame, or rows that map headings to cells"
        ) from None
    keys = list({key: None for record in records for key in record})
    header = Line(0, list(map(str, keys)))
    lines = [Line(i, [as_text(x.get(key)) for key in keys]) for i, x in enumerate(records, 1)]
    return _from_table(Table("the table", Grid(lines), Layout(header, lines), "point"), told, flags)


def defaults_assumed(cells: list[Cell]) -> dict[str, str]:
    """What some row says nothing of."""
    assumed = {}
    for cell in cells:
        for name, default in {**laws.DEFAULTS, "dim": "1"}.items():
            if name not in cell.given:
                assumed[name] = str(default)
        if not cell.given.keys() & {"a", "T", "trim", "at", "looks"}:
            window = cell.law().window_in_words()
            is_by_size = "n" in cell.given and window != "on [0, 1]"
            assumed["window"] = "[1/(n+1), n/(n+1)]" if is_by_size else window.removeprefix("on ")
    return assumed
