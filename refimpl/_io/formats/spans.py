"""Cells that span rows or columns, as HTML and LaTeX have them."""

from typing import NamedTuple

from ..grid import Grid, Line

_WIDEST = 1000


class Cell(NamedTuple):
    text: str
    columns: int = 1
    rows: int = 1


def grid_of(rows: list[tuple[int, list[Cell]]], keeps_place: bool) -> Grid:
    """A cell stands in its first column, and in all its rows. One across the table is a note.

    Under a cell that spans rows, LaTeX has an empty one that keeps the place. HTML has none.
    """
    lines, notes, above = [], set(), dict[int, Cell]()
    for number, cells in rows:
        if len(cells) == 1 and cells[0].columns > 1:
            notes.add(number)
            continue
        placed = {} if keeps_place else dict(above)
        place = 0
        for cell in cells:
            for part in [cell, *[Cell("", 1, cell.rows)] * (min(cell.columns, _WIDEST) - 1)]:
                while place in placed:
                    place += 1
                placed[place] = part if part.text else above.get(place, part)
        above = {i: x._replace(rows=x.rows - 1) for i, x in placed.items() if x.rows > 1}
        texts = [placed.get(i, Cell("")).text for i in range(max(placed, default=-1) + 1)]
        if any(texts):
            lines.append(Line(number, texts))
    return Grid(lines, other_lines=frozenset(notes), is_one_table=True)


def numbered(grids: list[Grid]) -> list[Grid]:
    """Several tables in one file are the sheets 1, 2, ..."""
    found = [grid for grid in grids if grid.lines]
    return [x._replace(sheet=str(i)) for i, x in enumerate(found, 1)] if found[1:] else found
