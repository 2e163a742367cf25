"""Cells that span rows or columns, as HTML and LaTeX have them."""

from typing import NamedTuple

from refimpl._core import limits
from refimpl._core.errors import InputError

from ..sheet import Line, Sheet

_CELLS_FOR_SPANS, _CELLS_FOR_EACH = 100_000, 10  # So that the work is linear in the file's size.


class SpanningCell(NamedTuple):
    text: str
    columns: int = 1
    rows: int = 1


def require_columns(count: int, name: str, line: int) -> None:
    if count > limits.MARKED_UP_COLUMNS:
        raise InputError(
            f"{name}, line {line}: {count} columns, and the limit is {limits.MARKED_UP_COLUMNS}"
        )


def sheet_of(rows: list[tuple[int, list[SpanningCell]]], keeps_place: bool, name: str) -> Sheet:
    """A cell stands in its first column, and in all its rows. One across the table is a note.

    Under a cell that spans rows, LaTeX has an empty one that keeps the place. HTML has none.
    """
    lines, notes, above = [], set(), dict[int, SpanningCell]()
    cost, written = 0, sum(len(cells) for _, cells in rows)
    for number, cells in rows:
        if len(cells) == 1 and cells[0].columns > 1:
            notes.add(number)
            continue
        spanned = 0 if keeps_place else len(above)
        require_columns(spanned + sum(cell.columns for cell in cells), name, number)
        placed = {} if keeps_place else dict(above)
        place = 0
        for cell in cells:
            for part in [cell, *[SpanningCell("", 1, cell.rows)] * (cell.columns - 1)]:
                while place in placed:
                    place += 1
                placed[place] = part if part.text else above.get(place, part)
        above = {i: SpanningCell(x.text, 1, x.rows - 1) for i, x in placed.items() if x.rows > 1}
        if (cost := cost + len(placed)) > _CELLS_FOR_SPANS + _CELLS_FOR_EACH * written:
            raise InputError(f"{name}, line {number}: its spans cover far more cells than it has")
        texts = [placed.get(i, SpanningCell("")).text for i in range(max(placed, default=-1) + 1)]
        if any(texts):
            lines.append(Line(number, texts))
    return Sheet(lines, other_lines=frozenset(notes), is_one_table=True)


def numbered(sheets: list[Sheet]) -> list[Sheet]:
    """Several tables in one file are the sheets 1, 2, ..."""
    found = [sheet for sheet in sheets if sheet.lines]
    return [x._replace(title=str(i)) for i, x in enumerate(found, 1)] if found[1:] else found
