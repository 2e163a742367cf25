"""Wide tables: the headings are the values of one input, and each cell is a row to audit."""

import re

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS
from refimpl._io import numbers
from refimpl._io.grid import Grid, Line

CONFIDENCE = "confidence"
"""For `across`: the headings are 1 - α."""


def heading_value(heading: str, across: str | None) -> str | None:
    """The value that a heading such as 5%, 0.05 or α = 0.05 stands for, with any percent sign."""
    value = heading.rpartition("=")[2].strip()
    if across in WORDS:
        return value.lower() if value.lower() in list(WORDS[across]) else None
    value = re.sub(r"^X(?=[\d.]+$)", "", value)  # As R names a column.
    return value if numbers.looks_numeric(value) and not numbers.is_missing(value) else None


def value_columns(headings: list[str], across: str | None) -> dict[int, str]:
    values = ((index, heading_value(heading, across)) for index, heading in enumerate(headings))
    return {index: value for index, value in values if value is not None}


def as_inputs(headings: dict[int, str], across: str | None) -> tuple[str, dict[int, str]]:
    """The input that is across the top, and its value in each column."""
    if across in WORDS:
        return across, headings
    values = {i: numbers.plain(x, ".") or numbers.plain(x, ",") or x for i, x in headings.items()}
    if len(set(values.values())) < len(values):
        raise InputError(
            "a heading is repeated, so the table has a second input across the top; audit "
            "each group of columns as a file of its own"
        )
    if across not in (None, "alpha", CONFIDENCE):
        return across, values
    above_half = {inputs.exact(value, "alpha") > mpq(1, 2) for value in values.values()}
    if across is None and len(above_half) > 1:
        raise InputError(
            "the headings lie on both sides of 50%; give --across alpha if they are upper-tail "
            f"probabilities, or --across {CONFIDENCE} if they are 1 - alpha"
        )
    are_percentages = all(heading.endswith("%") for heading in headings.values())
    if across == CONFIDENCE or (are_percentages and above_half == {True}):
        values = {i: exact_decimal(1 - inputs.exact(value, "alpha")) for i, value in values.items()}
    return "alpha", values


def _spans(line: Line) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r"\S+", line.raw.expandtabs())]


def aligned(grid: Grid, header: Line, name: str) -> tuple[Grid, Line]:
    """Give the header a cell over the row labels; and in a triangular table, each cell its column.

    Between spaces an empty cell leaves no mark, so only its place on the line can tell.
    """
    rows = [line for line in grid.lines if line.number > header.number]
    width = max((len(row.cells) for row in rows if numbers.looks_numeric(row.cells[-1])), default=0)
    has_no_corner = width == len(header.cells) + 1 and numbers.looks_numeric(header.cells[0])
    columns = [(0, 0)] * has_no_corner + _spans(header)
    header = header._replace(cells=[""] * has_no_corner + header.cells)

    def placed(row: Line) -> Line:
        if len(row.cells) >= len(columns) or not all(map(numbers.looks_numeric, row.cells)):
            return row
        cells = [row.cells[0], *[""] * (len(columns) - 1)]
        for cell, (start, end) in zip(row.cells[1:], _spans(row)[1:], strict=True):
            under = [i for i, (left, right) in enumerate(columns) if start < right and left < end]
            if len(under) != 1 or cells[under[0]]:
                raise InputError(
                    f"{name}, line {row.number}: the row is short, and {cell!r} is not under one "
                    "heading; line the columns up, or mark each empty cell with -"
                )
            cells[under[0]] = cell
        return row._replace(cells=cells)

    return grid._replace(lines=list(map(placed, rows)) if grid.delimiter == " " else rows), header
