"""Read one column of observations, from a file that may or may not have a header."""

import re
import warnings
from typing import NamedTuple

from refimpl._core.errors import InputError

from . import grid as grids
from . import numbers, reader
from .grid import Grid, Line
from .reader import Options, Table

_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg):?", re.IGNORECASE
)
_SUMMARY_ROWS = 5
# A value gone wrong, which must not pass for a heading: 0.5x, #DIV/0!, about 0.5.
_SPOILED = re.compile(r"[-+(<>~$]?\.?\d\S*( \S{1,3})?|#\S*|\S+ -?\d+[.,]\d+")


class Sample(NamedTuple):
    values: list[str]
    column: str
    skipped: int


def _is_data(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    return any(map(numbers.looks_numeric, filled)) or all(
        cell.lower() in numbers.MISSING or _SPOILED.fullmatch(cell) for cell in filled
    )


def _header(grid: Grid, name: str) -> Line | None:
    """The line above the first row of data; an unnamed header if there is none."""
    filled = [line for line in grid.lines if any(line.cells)]
    first = next((i for i, line in enumerate(filled) if _is_data(line)), None)
    if first is None:
        return None
    above, width = filled[:first], max(len(line.cells) for line in filled[first:])
    if not above:
        return Line(0, [""] * len(grid.lines[0].cells))
    if len(above) > 1 and width == 1:
        # In one column, a title over a heading looks just like a heading over a stray word.
        before, last = above[-2:]
        if last.number == before.number + 1 and " " not in before.cells[0]:
            raise InputError(
                f"{name}, line {last.number}: {last.cells[0]!r} is not a number; "
                "if it is the heading, name it with --column"
            )
    if len(above) > 1:
        warnings.warn(f"{name}: line {above[-1].number} is taken as the header", stacklevel=2)
    return above[-1]


def _as_one_column(grid: Grid, text: str, name: str, column: str | None, options: Options) -> Grid:
    """Undo a split that cut numbers such as 0,25 or 1 234 in two."""
    data = [line for line in grid.lines if _is_data(line)]
    if grid.delimiter not in (",", " ") or not data:
        return grid
    whole = grids.split(text, grids.NO_DELIMITER, name)
    joined = [line.cells[0] for line in whole.lines if line.number >= data[0].number]
    split_ones = [cell for cell in joined if grid.delimiter in cell]
    if 2 * sum(map(numbers.looks_numeric, split_ones)) <= len(split_ones):
        return grid
    above = [line for line in grid.lines if line.number < data[0].number]
    if options.decimal == "comma" or (above and len(above[-1].cells) == 1):
        return whole
    if above or (column is not None and options.decimal == "point"):
        return grid
    raise InputError(
        f"{name}, line {data[0].number}: {joined[0]!r} could be one number or two columns; "
        "give --decimal comma, or --decimal point with --column"
    )


def _choose_column(table: Table, column: str | None) -> int:
    labels = [heading or str(index + 1) for index, heading in enumerate(table.headings)]
    if column is not None:
        if reader.canonical(column) in table.names:
            if table.headings.count(column) == 1:
                return table.headings.index(column)
            return next(iter(table.columns([reader.canonical(column)]).values()))
        if re.fullmatch(r"[1-9]\d{0,5}", column, re.ASCII) and int(column) <= len(labels):
            return int(column) - 1
        raise InputError(f"{table.name} has no column {column!r}; it has {', '.join(labels)}")
    numeric = [
        index
        for index in range(len(labels))
        if any(numbers.looks_numeric(row.cells[index]) for row in table.rows)
    ]
    # pandas and R write the row labels under an empty heading.
    if numeric[:1] == [0] and len(numeric) > 1 and any(table.headings) and not table.headings[0]:
        numeric = numeric[1:]
    if len(numeric) > 1:
        choices = ", ".join(labels[index] for index in numeric)
        raise InputError(f"{table.name} has several numeric columns ({choices}); give --column")
    return numeric[0] if numeric else 0


def _open(source: str, column: str | None, options: Options) -> Table:
    name = reader.display_name(source)
    sheets, text = reader.open_grids(source, options)
    if text is not None:
        sheets = [_as_one_column(sheets[0], text, name, column, options)]
    found: list[tuple[Grid, Line]] = []
    if column is not None and not column.isdigit():
        wanted = reader.canonical(column)
        for grid in sheets:
            header = reader.find_header(grid, lambda names: wanted in names)
            found += [(grid, header)] if header else []
    found = found or [(grid, header) for grid in sheets if (header := _header(grid, name))]
    if not found:
        lines = sheets[0].lines
        where = f", line {lines[-1].number}" if lines else ", line 1"
        raise InputError(f"{name}{where}: the sample is empty: no numbers were found")
    return Table(name, *reader.only_sheet(found, name), options)


def _refuse_summary_rows(table: Table) -> None:
    """A spreadsheet's total would pass for one more observation, and an extreme one."""
    for row in table.rows[-_SUMMARY_ROWS:]:
        for index, cell in enumerate(row.cells):
            if _SUMMARY.fullmatch(cell) and sum(r.cells[index] == cell for r in table.rows) == 1:
                raise table.error(
                    row, f"{cell!r} marks a summary, not an observation; remove the row"
                )


def read_sample(source: str, column: str | None, skip_missing: bool, options: Options) -> Sample:
    table = _open(source, column, options)
    if not table.rows or not table.headings:
        raise InputError(f"{table.name}, line {table.header_line + 1}: the sample is empty")
    _refuse_summary_rows(table)
    index = _choose_column(table, column)
    table.settle_decimal_mark([index])
    values, skipped = [], 0
    for row in table.rows:
        if row.cells[index].lower() in numbers.MISSING:
            if not skip_missing:
                raise table.error(row, "a value is missing; --skip-missing drops such rows")
            skipped += 1
            continue
        value = table.number(row, index)
        if "nan" in value:
            raise table.error(row, "NaN is not an observation")
        values.append(value)
    if not values:
        raise InputError(f"{table.name}: the sample is empty: every value is missing")
    if len(table.headings) == 1:  # There a blank line may be a missing value, so it is counted.
        blank = table.rows[-1].number - table.rows[0].number + 1 - len(table.rows)
        if blank and not skip_missing:
            warnings.warn(f"{table.name}: passed over {blank} blank or comment lines", stacklevel=2)
        skipped += blank if skip_missing else 0
    return Sample(values, table.headings[index] or str(index + 1), skipped)
