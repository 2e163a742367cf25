"""From a table as it is printed to the cells to audit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from refimpl._core import inputs, laws
from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS
from refimpl._io import numbers, reader
from refimpl._io.grid import Grid, Line
from refimpl._io.reader import Options, Table
from refimpl._io.source import display_name

from . import wide
from .cells import CELLS, COLUMNS, SCALES, Cell, checked, completed

_BOUND = re.compile(r"([<≤>≥]?)=?\s*(.*)", re.DOTALL)
_BY_CANONICAL = {reader.canonical(name): name for name in COLUMNS}


class Layout(NamedTuple):
    """What a user can say of a table."""

    across: str | None = None
    cells: str | None = None
    rename: Mapping[str, str] = {}

    def checked(self) -> "Layout":
        def known(name: str, what: str, offered: Iterable[str]) -> str:
            return inputs.choice(
                _BY_CANONICAL.get(reader.canonical(name), name), what, list(offered)
            )

        return Layout(
            self.across and known(self.across, "across", (*COLUMNS, wide.CONFIDENCE)),
            self.cells and known(self.cells, "cells", CELLS),
            {old: known(new, "a new name", COLUMNS) for old, new in self.rename.items()},
        )

    def names(self, headings: list[str]) -> list[str | None]:
        """The input that each column holds. A column can be renamed by its heading or its place."""
        written = {reader.canonical(old): new for old, new in self.rename.items()}
        keys = list(map(reader.canonical, headings))
        renamed = [
            written.get(key) or (None if str(place) in keys else written.get(str(place)))
            for place, key in enumerate(keys, 1)
        ]
        # F and D are common names for other things, so they count only where nothing else does.
        has_k = bool({"k", "k2"} & {new or key for new, key in zip(renamed, keys, strict=True)})
        own = (
            _BY_CANONICAL.get(key)
            if (h in ("F", "D") and not has_k) or key not in ("f", "d")
            else None
            for key, h in zip(keys, headings, strict=True)
        )
        return [new or name for new, name in zip(renamed, own, strict=True)]


class Source(NamedTuple):
    cells: list[Cell]
    unused: list[str]
    """The headings of the columns that only pass through."""
    assumed: dict[str, str]


def _header_of(grid: Grid, layout: Layout, flags: Mapping[str, str]) -> Line | None:
    """The first line that fits; of several in a row the last, since a title can hold a name too."""
    printed = set(CELLS if flags.keys() & set(SCALES) else SCALES)
    header = None
    for line in grid.lines:
        names, values = layout.names(line.cells), wide.value_columns(line.cells, layout.across)
        is_named = any(names) or not line.cells[0] or not numbers.looks_numeric(line.cells[0])
        in_percent = [value for value in values.values() if value.endswith("%")]
        is_wide = (len(values) > 1 and (is_named or len(in_percent) == len(line.cells))) or (
            bool(values) and any(names) and bool(layout.across or in_percent)
        )
        is_long = bool(printed & set(names) or (layout.cells and any(names))) and (
            not values or header is None
        )
        if is_long or (
            header is None
            and is_wide
            and (grid.delimiter != " " or len(line.cells) - len(values) < 4)
        ):
            header = line
            if is_wide:
                break
        elif header is not None:
            break
    return header


def _across(
    table: Table, names: list[str | None], layout: Layout
) -> tuple[str, dict[int, str]] | None:
    """The input across the top, with its value in each column; None for a long table."""
    values = wide.value_columns(table.headings, layout.across)
    values = {index: value for index, value in values.items() if names[index] is None}
    if layout.across is None:
        is_complete = set(SCALES) & set(names) and {"alpha", "pvalue"} & set(names)
        in_percent = values and all(value.endswith("%") for value in values.values())
        if is_complete or not (in_percent or len(values) > 1):
            return None
        if not in_percent:
            listed = inputs.shown(", ".join(values.values()))
            raise InputError(
                f"{table.name} has a wide layout, with {listed} across the top; "
                "give --across with the input that those are, such as alpha or dim"
            )
    if not values:
        raise InputError(
            f"{table.name}, line {table.header_line}: no heading is a value of {layout.across}"
        )
    across, by_column = wide.as_inputs(values, layout.across)
    clashes = {across, *(("pvalue",) if layout.cells == "pvalue" else CELLS)} & set(names)
    for name in clashes:
        raise InputError(
            f"{table.name} has a wide layout, with {across} across the top, and also a column "
            f"{name}; say what that holds, as in --rename {name}=dim, and what the cells hold "
            "with --cells"
        )
    return across, by_column


def _with_scale(table: Table, names: list[str | None], cells: str | None) -> list[str | None]:
    """In a long table, `cells` says what the column of printed values holds."""
    if cells is None or cells in names:
        return names
    rivals = [i for i, name in enumerate(names) if name in SCALES and cells != "pvalue"]
    unnamed = [
        i
        for i, name in enumerate(names)
        if name is None and any(numbers.looks_numeric(row.cells[i]) for row in table.rows)
    ]
    if len(rivals or unnamed) != 1:
        raise InputError(
            f"{table.name}: say which column holds the cells, with --rename HEADING={cells}"
        )
    return [cells if i in (rivals or unnamed) else name for i, name in enumerate(names)]


def _cell(
    table: Table,
    row: Line,
    columns: Mapping[str, int],
    fixed: Mapping[str, str],
    shown: dict[str, str],
    flags: Mapping[str, str],
) -> Cell:
    audited = next((name for name in ("pvalue", *SCALES) if name in columns), None)
    own, relation, problem = dict(fixed), "=", None
    for name, index in columns.items():
        cell = (
            getattr(row.cells[index], "printed", row.cells[index])
            if name == audited
            else row.cells[index]
        )
        sign, rest = _BOUND.fullmatch(cell).groups() if name == audited else ("", cell)  # type: ignore[union-attr]
        if name in laws.TEXT_INPUTS:
            text = rest.lower()
        else:
            text = table.number_or_none(Line(row.number, [rest]), 0) or ""
        if numbers.is_missing(cell) and (cell or name in CELLS):
            problem = problem or ("missing", f"{name} is missing")
        elif cell and not text:
            problem = ("skipped", f"{name} is not a number: {inputs.shown(cell)!r}")
        elif cell:
            own[name] = text
            relation = {"≤": "<", "≥": ">"}.get(sign, sign or relation)
    if any(map(reader.is_summary, row.cells)):
        problem = ("skipped", "this row is a summary")
    as_read = {
        name: f"{relation} {x}" if name == audited and relation != "=" else x
        for name, x in own.items()
    }
    result = Cell(row.number, completed(own, flags), shown | as_read, relation, problem)
    try:
        return result if problem else checked(result)
    except InputError as error:
        if all(row.cells[index] for index in columns.values()):
            raise table.error(row, error) from None
        return result._replace(unusable=("missing", str(error)))


def _labels(table: Table, names: list[str | None]) -> list[str]:
    labels: list[str] = []
    for place, (name, heading) in enumerate(zip(names, table.headings, strict=True), 1):
        label = name or heading or f"column {place}"
        labels.append(f"{label} ({place})" if label in labels else label)
    return labels


def _from_table(table: Table, layout: Layout, flags: Mapping[str, str]) -> Source:
    names = layout.names(table.headings)
    for old, new in layout.rename.items():
        if new not in names:
            raise InputError(
                f"{table.name} has no column {old!r}; it has {', '.join(table.headings)}"
            )
    across = _across(table, names, layout)
    input_name, by_column = across or ("", {})
    names = names if across else _with_scale(table, names, layout.cells)
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(
                f"{table.name}, line {table.header_line}: two columns are named {name}"
            )
    columns = {name: index for index, name in enumerate(names) if name}
    table.settle_decimal_mark(
        [*(i for name, i in columns.items() if name not in WORDS), *by_column]
    )
    labels = {i: label for i, label in enumerate(_labels(table, names)) if i not in by_column}
    printed = layout.cells or "k"

    def cells_of(row: Line) -> Iterator[Cell]:
        shown = {
            label: row.cells[i].replace(numbers.NO_VALUE, "formula in ")
            for i, label in labels.items()
        }
        if not across:
            yield _cell(table, row, columns, {}, shown, flags)
        for index, value in by_column.items():
            if row.cells[index] not in ("", "-", "–", "—", "."):  # A triangular table's empty half.
                own = shown | {input_name: value, printed: row.cells[index]}
                yield _cell(table, row, columns | {printed: index}, {input_name: value}, own, flags)

    cells = [cell for row in table.rows for cell in cells_of(row)]
    if all(cell.unusable for cell in cells):
        reason = cells[0].unusable[1] if cells and cells[0].unusable else "it has no cells"
        raise table.error(table.rows[0], reason)
    assumed = {"cells": printed} if across and layout.cells is None else {}
    if across and layout.across is None:
        assumed["across"] = input_name
    return Source(cells, [label for i, label in labels.items() if names[i] is None], assumed)


def from_file(source: str, layout: Layout, flags: Mapping[str, str], options: Options) -> Source:
    name = display_name(source)
    found = reader.find_table(source, lambda grid: _header_of(grid, layout, flags), options)
    if found is None:
        raise InputError(
            f"{name} has no header row with the columns needed: k or k2. Name a column with "
            "--rename HEADING=k, or give --across for a wide table"
        )
    grid, header = found
    if len(wide.value_columns(header.cells, layout.across)) > 1:
        grid, header = wide.aligned(grid, header, name)
    elif grid.delimiter == " ":  # A note under the table has more words than there are columns.
        grid = grid._replace(
            lines=[
                line
                for line in grid.lines
                if len(line.cells) <= len(header.cells) or numbers.looks_numeric(line.cells[0])
            ]
        )
    return _from_table(reader.table_under(name, grid, header, options), layout, flags)


def as_text(value: Any) -> str:
    """A number from Python has the digits that it prints with."""
    return "" if value is None else str(value).strip()


def from_rows(rows: Any, layout: Layout, flags: Mapping[str, str]) -> Source:
    """From mappings, or a pandas DataFrame. The first row is line 1."""
    try:
        records = [
            dict(row) for row in (rows.to_dict("records") if hasattr(rows, "to_dict") else rows)
        ]
    except (TypeError, ValueError):
        raise InputError(
            "the table must be a path, a DataFrame, or rows that map headings to cells"
        ) from None
    keys = list({key: None for record in records for key in record})
    lines = [
        Line(number, [as_text(record.get(key)) for key in keys])
        for number, record in enumerate(records, 1)
    ]
    table = reader.table_under(
        "the table", Grid(lines, ""), Line(0, list(map(str, keys))), Options("point")
    )
    return _from_table(table, layout, flags)


def defaults_assumed(cells: list[Cell]) -> dict[str, str]:
    """What some row says nothing of."""
    assumed = {}
    for cell in cells:
        for name, default in {**laws.DEFAULTS, "dim": "1"}.items():
            if name not in cell.given:
                assumed[name] = str(default)
        if not cell.given.keys() & {"a", "T", "trim"}:
            window = cell.law().window_in_words()
            is_by_size = "n" in cell.given and window != "on [0, 1]"
            assumed["window"] = "[1/(n+1), n/(n+1)]" if is_by_size else window.removeprefix("on ")
    return assumed
