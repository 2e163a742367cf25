"""Which cells of a file are the sample: its header, its column, or all its values."""

import re
import warnings

from refimpl._core.errors import InputError

from . import blocks, numbers, reader
from . import grid as grids
from .blocks import Block
from .grid import Grid, Line
from .reader import Options, Table

EVERY_VALUE = "all"
"""The `column` that reads a file with many values to a line."""

_SUMMARY_ROWS = 5


def _as_one_column(grid: Grid, text: str, name: str, column: str | None, options: Options) -> Grid:
    """Undo a split that cut numbers such as 0,25 or 1 234 in two."""
    data = [line for line in grid.lines if any(map(numbers.looks_numeric, line.cells))]
    if grid.delimiter not in (",", " ") or not data or column == EVERY_VALUE:
        return grid
    joined = [line.raw.strip() for line in data if len(line.cells) > 1]
    if 2 * sum(map(numbers.looks_numeric, joined)) <= len(joined):
        return grid
    above = [line for line in grid.lines if line.number < data[0].number]
    if options.decimal == "comma" or (above and len(above[-1].cells) == 1):
        return grids.split(text, grids.NO_DELIMITER, name)
    if above or (column is not None and options.decimal == "point"):
        return grid
    raise InputError(
        f"{name}, line {data[0].number}: {data[0].raw.strip()!r} could be one number or two "
        "columns; give --decimal comma, or --decimal point with --column"
    )


def _has_row_names(grid: Grid, rows: list[Line]) -> bool:
    """R writes no heading over them. They must not be the front halves of decimal commas."""
    labels = [row.cells[0] for row in rows]
    if len(set(labels)) < len(labels):
        return False
    if all(row.raw.lstrip().startswith('"') for row in rows):
        return True
    is_counting = labels in (list(map(str, range(first, first + len(rows)))) for first in (0, 1))
    return is_counting or (grid.delimiter != "," and not any(map(numbers.looks_numeric, labels)))


def _header(grid: Grid, block: Block, name: str, column: str | None) -> Line:
    """Of the lines above the rows, the one that names their columns; or one that names none."""
    width, first = max(len(row.cells) for row in block.rows), block.rows[0].number
    comments = [
        line._replace(
            cells=" ".join(line.cells)[1:].split()
            if grid.delimiter == " "
            else [line.cells[0].lstrip("# "), *line.cells[1:]]
        )
        for line in grid.comments
        if line.number == first - 1
    ]
    candidates = [*reversed(block.above), *comments]
    named = [
        line
        for line in candidates
        if column and reader.canonical(column) in map(reader.canonical, line.cells)
    ]
    if not named and width == 1:
        blocks.require_clear_heading(grid, block.above, name)
    for line in named or [*block.above[-1:], *comments]:
        if len(line.cells) == width - 1 and _has_row_names(grid, block.rows):
            return line._replace(cells=["", *line.cells])
        # Above commas, too few headings are an error. Above spaces, they are a title.
        is_title = len(line.cells) != width and (
            grid.delimiter == " "
            or line.number < first - 1
            or line in comments
            or (len(line.cells) == 1 and " " in line.cells[0])
        )
        if not is_title:
            return line
    return Line(0, [""] * width)


def _is_wrapped(rows: list[Line], header: Line, name: str, column: str | None) -> bool:
    """Whether the lines hold many values of one sample, and not one value of many columns."""
    if column == EVERY_VALUE and column not in header.cells:
        return True
    widths = [len(row.cells) for row in rows]
    cells = (cell for row in rows for cell in row.cells)
    if (
        header.number
        or widths[0] == 1
        or not all(numbers.looks_numeric(cell) or numbers.is_missing(cell) for cell in cells)
    ):
        return False
    ends_short = len(rows) > 1 and set(widths[:-1]) == {widths[0]} and widths[-1] < widths[0]
    if column is not None:
        if ends_short:
            warnings.warn(
                f"{name}: the last line is short, as if the lines held one sample; --column "
                f"{EVERY_VALUE} reads it whole",
                stacklevel=2,
            )
        return False
    if ends_short or len(rows) == 1:
        warnings.warn(
            f"{name}: its lines are read as one sample, with {widths[0]} values to a line",
            stacklevel=2,
        )
        return True
    raise InputError(
        f"{name} could be several numeric columns, or one sample with many values to a line; give "
        f"--column with a number from 1 to {max(widths)}, or --column {EVERY_VALUE}"
    )


def _choose_column(table: Table, column: str | None) -> int:
    labels = [heading or str(index + 1) for index, heading in enumerate(table.headings)]
    if column is not None:
        is_place = re.fullmatch(r"[1-9]\d{0,5}", column, re.ASCII) and int(column) <= len(labels)
        if reader.canonical(column) in table.names:
            if table.headings.count(column) != 1:
                return next(iter(table.columns([reader.canonical(column)]).values()))
            index = table.headings.index(column)
            if is_place and index != int(column) - 1:
                warnings.warn(
                    f"{table.name}: --column {column} is read as the heading {column}, which "
                    f"is in place {index + 1}",
                    stacklevel=2,
                )
            return index
        if is_place:
            return int(column) - 1
        raise InputError(f"{table.name} has no column {column!r}; it has {', '.join(labels)}")
    numeric = [
        index
        for index in range(len(labels))
        if any(numbers.looks_numeric(row.cells[index]) for row in table.rows)
    ]
    # pandas and R write the row labels under an empty heading.
    is_index = table.headings[0] in ("", "Unnamed: 0") and any(table.headings)
    if numeric[:1] == [0] and len(numeric) > 1 and is_index:
        numeric = numeric[1:]
    if len(numeric) > 1:
        choices = ", ".join(labels[index] for index in numeric)
        raise InputError(f"{table.name} has several numeric columns ({choices}); give --column")
    return numeric[0] if numeric else 0


def sample_table(data: bytes, name: str, column: str | None, options: Options) -> tuple[Table, int]:
    """The table, and the place of the sample in it."""
    sheets, text = reader.open_grids(data, name, options)
    if text is not None:
        sheets = [_as_one_column(sheets[0], text, name, column, options)]
    if column is not None and len(sheets) > 1:
        wanted = reader.canonical(column)
        sheets = [
            s for s in sheets if reader.find_header(s, lambda names: wanted in names)
        ] or sheets
    found = [
        (grid, block)
        for grid in sheets
        if (block := blocks.find(grid, name, column, options.lines_skipped()))
    ]
    if not found:
        last = sheets[0].lines[-1].number if sheets[0].lines else 1
        raise InputError(f"{name}, line {last}: the sample is empty: no numbers were found")
    grid, block = reader.only_sheet(found, name)
    header, rows = _header(grid, block, name, column), block.rows
    if _is_wrapped(rows, header, name, column):
        rows = [Line(row.number, [cell]) for row in rows for cell in row.cells if cell]
        header, column = Line(0, [EVERY_VALUE]), None
    if block.above and block.above[0] != header._replace(cells=block.above[0].cells):
        warnings.warn(
            f"{name}: the data are read from line {rows[0].number}; the lines above are text",
            stacklevel=2,
        )
    table = Table(name, grid._replace(lines=rows), header, options)
    for row in table.rows[-_SUMMARY_ROWS:]:
        # A spreadsheet's total would pass for one more observation, and an extreme one.
        for index, cell in enumerate(row.cells):
            if reader.is_summary(cell) and sum(r.cells[index] == cell for r in table.rows) == 1:
                raise table.error(
                    row, f"{cell!r} marks a summary, not an observation; remove the row"
                )
    index = _choose_column(table, column)
    table.settle_decimal_mark([index])
    return table, index
