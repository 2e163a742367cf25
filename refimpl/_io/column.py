"""Which cells of a table are the sample: one column, or all its values."""

import re
import warnings

from refimpl._core.errors import InputError

from . import numbers
from .grid import Line
from .layout import Wanted
from .reader import Document
from .table import Table, canonical, in_words, is_summary

EVERY_VALUE = "all"
"""The `column` that reads a file with many values to a line."""

_SUMMARY_ROWS = 5


def _is_wrapped(table: Table, column: str | None) -> bool:
    """Whether the lines hold many values of one sample, and not one value of many columns."""
    if column == EVERY_VALUE and column not in table.headings:
        return True
    widths = [len(row.cells) for row in table.written_rows]
    cells = (cell for row in table.written_rows for cell in row.cells)
    if table.header or len(table.headings) == 1 or not all(map(numbers.could_be_value, cells)):
        return False
    if not all(map(numbers.looks_numeric, table.written_rows[0].cells[: len(table.headings)])):
        return False
    ends_short = len(widths) > 1 and set(widths[:-1]) == {widths[0]} and widths[-1] < widths[0]
    if column is not None:
        advice = f"as if the lines held one sample; --column {EVERY_VALUE} reads it whole"
        table.notes += [f"the last line is short, {advice}"] * ends_short
    elif ends_short or len(widths) == 1:
        table.notes.append(f"its lines are read as one sample, with {widths[0]} values to a line")
        return True
    else:
        raise InputError(
            f"{table.name} could be several numeric columns, or one sample with many values to a "
            f"line; give --column with a number from 1 to {max(widths)}, or --column {EVERY_VALUE}"
        )
    return False


def _labels(table: Table) -> list[str]:
    """What `place_of` takes for each column."""
    headings = table.headings
    return [x if x and headings.count(x) == 1 else str(i) for i, x in enumerate(headings, 1)]


def place_of(table: Table, column: str) -> int:
    is_place = re.fullmatch(r"[1-9]\d{0,5}", column, re.ASCII) and int(column) <= len(table.names)
    if table.headings.count(column) == 1:
        index = table.headings.index(column)
        if is_place and index != int(column) - 1:
            table.notes.append(f"{column} is read as the heading {column}, in place {index + 1}")
        return index
    if is_place:
        return int(column) - 1
    for index in table.columns([canonical(column)]).values():
        return index
    raise InputError(f"{table.name} has no column {column!r}; it has {', '.join(_labels(table))}")


def _only_numeric(table: Table, taken: int | None) -> int:
    places = (i for i in range(len(table.headings)) if i != taken)
    numeric = [i for i in places if any(numbers.looks_numeric(x.cells[i]) for x in table.rows)]
    # pandas and R write the row labels under an empty heading.
    if table.headings[0] in ("", "Unnamed: 0") and any(table.headings) and numeric[1:]:
        numeric = [index for index in numeric if index]
    if len(numeric) != 1:
        choices = ", ".join(x for i, x in enumerate(_labels(table)) if i in numeric)
        what = f"several numeric columns ({choices}); give --column"
        raise InputError(f"{table.name} has {what if numeric else 'no column of observations'}")
    return numeric[0]


def _refuse_summaries(table: Table) -> None:
    """A spreadsheet's total would pass for one more observation, and an extreme one."""
    for row in table.rows[-_SUMMARY_ROWS:]:
        for index, cell in enumerate(row.cells):
            if is_summary(cell) and sum(x.cells[index] == cell for x in table.rows) == 1:
                raise table.error(
                    row, f"{cell!r} marks a summary, not an observation; remove the row"
                )


def find(
    document: Document, column: str | None, by: str | None = None, most_rows: int | None = None
) -> tuple[Table, int]:
    """The table, and the place of the sample in it. `most_rows` is for a binary frame."""
    name = None if column is None or numbers.looks_numeric(column) else canonical(column)

    def places_named(cells: list[str]) -> list[int]:
        return [i for i, cell in enumerate(cells) if cell and canonical(cell) == name]

    wanted = Wanted(places_named, needs_header=False, numeric_heading=column)
    table = document.table(wanted, column is not None, most_rows)
    if table is None:
        raise InputError(f"{document.name}: the sample is empty: no line from line 1 has a number")
    if _is_wrapped(table, column):
        table.rows = [
            Line(x.number, [cell]) for x in table.written_rows for cell in x.cells if cell
        ]
        table.headings, column = [EVERY_VALUE], EVERY_VALUE
    _refuse_summaries(table)
    taken = None if by is None else place_of(table, by)
    index = _only_numeric(table, taken) if column is None else place_of(table, column)
    table.settle_decimal_mark([index])
    first, last = table.rows[0].number, table.rows[-1].number
    unread = [x.number for x in table.unread_cells if x.raw[:2] != "# "]
    if unread and unread[0] < first:
        table.notes.append(f"the data are read from line {first}; the lines above are text")
    within = [number for number in unread if number > first]
    if within and (within[0] < last or not any("ends at line" in note for note in table.notes)):
        table.notes.append(f"passed over {in_words(within)}")
    if table.header and "." in (numbers.plain(table.headings[index], table.mark) or ""):
        table.notes.append(f"{table.headings[index]} is read as a heading, and not as data")
    for note in table.notes:
        warnings.warn(f"{table.name}: {note}", stacklevel=2)
    return table, index
