"""Find a sample's table among the lines of a file: where its rows start and end, and its header."""

import re
import warnings
from collections import Counter
from typing import NamedTuple

from refimpl._core.errors import InputError

from . import numbers
from .grid import Grid, Line

# A value gone wrong, which must not pass for a heading: 0.5x, #DIV/0!, about 0.5.
_SPOILED = re.compile(r"[-+(<>~$]?\.?\d\S*( \S{1,3})?|#\S*|\S+ -?\d+[.,]\d+")
_UNIT = re.compile(r"[(\[].*[)\]]")
_WHOLE = re.compile(r"\d+", re.ASCII)
_RUN = 3  # Rows of one shape that make a table, and not prose.
_LINES_SAMPLED = 500


class Shape(NamedTuple):
    width: int
    numeric: frozenset[int]

    @staticmethod
    def of(line: Line) -> "Shape":
        numeric = (i for i, cell in enumerate(line.cells) if numbers.looks_numeric(cell))
        return Shape(len(line.cells), frozenset(numeric))


class Block(NamedTuple):
    above: list[Line]
    rows: list[Line]


def _could_be_value(cell: str) -> bool:
    return numbers.looks_numeric(cell) or numbers.is_missing(cell) or bool(_SPOILED.fullmatch(cell))


def _fits(line: Line, shape: Shape, delimiter: str) -> bool:
    """Whether the line is a row of a table of this shape, if perhaps a faulty one."""
    if all(map(_could_be_value, line.cells)):
        return True
    # Between spaces, a line of prose has cells too, but seldom as many as a row.
    if delimiter == " " and len(line.cells) != shape.width:
        return False
    cells = [cell for i, cell in enumerate(line.cells) if i in shape.numeric and cell]
    if not cells:  # Its values are missing.
        return len(line.cells) == shape.width
    is_value = list(map(_could_be_value, cells))
    if delimiter == " ":
        return all(is_value)
    # A heading can be a number, as in "year,2020". A row has more values than words.
    return 2 * sum(is_value) > len(cells) or (any(is_value) and is_value[0] and 0 in shape.numeric)


def _first_row(grid: Grid) -> tuple[int, Shape] | None:
    shapes = [Shape.of(line) for line in grid.lines[:_LINES_SAMPLED]]
    counts = Counter(shape for shape in shapes if shape.numeric)
    if not counts:
        return None
    usual = max(counts, key=lambda shape: (counts[shape], len(shape.numeric) / shape.width))
    starts = (
        i
        for i, shape in enumerate(shapes)
        if shapes[i : i + _RUN] == [shape] * _RUN
        and (
            shape == usual
            or 2 * len(shape.numeric) > shape.width
            or (shape.numeric and grid.delimiter != " ")
        )
    )
    start = next(starts, shapes.index(usual))
    shape = shapes[start]

    def continues_upwards(index: int) -> bool:
        """Past a stray word too, if a plain row stands above it. That word is then an error."""
        above, below = grid.lines[index - 1], grid.lines[index]
        if any(above.number < rule < below.number for rule in grid.rules):
            return False
        if _fits(above, shape, grid.delimiter):
            return below.number == above.number + 1 or bool(shapes[index - 1].numeric)
        return (
            index > 1
            and shapes[index - 2] == shape
            and grid.lines[index - 2].number + 2 == below.number
        )

    while start and continues_upwards(start):
        start -= 1
    return start, shape


def _last_row(grid: Grid, start: int, shape: Shape) -> int:
    """A table ends at a rule, at its own header again, or at text that follows a blank line."""
    header = grid.lines[start - 1].cells if start else None
    for index in range(start + 1, len(grid.lines)):
        before, line = grid.lines[index - 1], grid.lines[index]
        if line.cells == header:
            return index
        if line.number > before.number + 1 and (
            not _fits(line, shape, grid.delimiter)
            or _is_numbered_header(line)
            or any(before.number < rule < line.number for rule in grid.rules)
        ):
            return index
    return len(grid.lines)


def _is_numbered_header(line: Line) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ..., and the index with nothing."""
    return len(line.cells) > 1 and line.cells == ["", *map(str, range(len(line.cells) - 1))]


def _first_row_is_header(rows: list[Line], name: str, column: str | None) -> bool:
    """Whether a first row of whole numbers is a row of headings."""
    first, rest = rows[0], rows[1:_LINES_SAMPLED]
    numeric = [i for i, cell in enumerate(first.cells) if numbers.looks_numeric(cell)]
    if not rest or not numeric or not all(_WHOLE.fullmatch(first.cells[i]) for i in numeric):
        return False
    if _is_numbered_header(first):
        return True
    below = [
        line.cells[i] for line in rest for i in numeric if line.cells[i : i + 1] not in ([], [""])
    ]
    stands_out = not any(re.fullmatch(r"[+-]?\d+", cell) for cell in below)
    is_from_pandas = first.cells == list(map(str, range(len(first.cells))))
    where, shown = f"{name}, line {first.number}", ", ".join(first.cells)
    as_data, as_header = f"--skip {first.number - 1}", f"--skip {first.number}"
    if stands_out and (
        is_from_pandas or (column in first.cells and int(column or 0) > len(first.cells))
    ):
        warnings.warn(
            f"{where}: {shown} is read as the header; if it is data, give {as_data}", stacklevel=2
        )
        return True
    values = [
        float(text)
        for cell in below
        if (text := numbers.plain(cell.replace(",", "."), ".")) and numbers.is_decimal(text)
    ]
    if stands_out and len(values) >= _RUN:
        low, high = min(values), max(values)
        if any(
            not low - 10 * (high - low) <= int(first.cells[i][:99]) <= high + 10 * (high - low)
            for i in numeric
        ):
            raise InputError(
                f"{where}: {shown} could be a heading or data; give {as_header} for a heading, "
                f"or {as_data} for data"
            )
    if is_from_pandas or (stands_out and len(values) >= _RUN):
        warnings.warn(
            f"{where}: {shown} is read as data; if it is a header, give {as_header}", stacklevel=2
        )
    return False


def find(grid: Grid, name: str, column: str | None, skip: int | None) -> Block | None:
    """The first table.

    With `skip`, the user has said where it starts, so a number there is data.
    """
    found = _first_row(grid)
    if found is None:
        return None
    start, shape = found
    has_text_header = start > 0 and grid.lines[start - 1].number + 1 == grid.lines[start].number
    if (
        skip is None
        and not has_text_header
        and _first_row_is_header(grid.lines[start:], name, column)
    ) or (_is_numbered_header(grid.lines[start]) and start + 1 < len(grid.lines)):
        start += 1
    end = _last_row(grid, start, shape)
    if end < len(grid.lines):
        warnings.warn(
            f"{name}: the table ends at line {grid.lines[end - 1].number}, and what follows is not "
            f"read; --skip {grid.lines[end].number - 1} starts there",
            stacklevel=2,
        )
    return Block(grid.lines[:start], grid.lines[start:end])


def require_clear_heading(grid: Grid, above: list[Line], name: str) -> None:
    """In one column, a title over a heading looks just like a heading over a stray word."""
    if len(above) != 2 or grid.rules:
        return
    (before, (title, *_), _), (last, (word, *_), _) = above
    if last == before + 1 and " " not in title and not _UNIT.fullmatch(word):
        raise InputError(
            f"{name}, line {last}: {word!r} is not a number; "
            f"if it is a heading, give --skip {before}"
        )
