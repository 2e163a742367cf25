"""A table that has been found: its rows lined up under its headings, and its cells as numbers."""

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import groupby

from refimpl._core import inputs
from refimpl._core.errors import InputError

from . import numbers
from .grid import Grid, Line
from .layout import LINES_SAMPLED, Layout, has_row_names

_ALIASES = {"α": "alpha", "ν": "nu", "t": "T", "p": "pvalue", "k²": "k2", "k^2": "k2"}
_SUMMARY = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg):?")


def canonical(heading: str) -> str:
    """A heading without its letter case, spaces, hyphens and underscores."""
    name = re.sub(r"[\s_.-]|(?<=^k)\^?\*", "", heading.lower())
    return _ALIASES.get(name, name)


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def in_words(line_numbers: list[int]) -> str:
    """Such as "lines 1 to 7, 21"."""
    groups = groupby(enumerate(line_numbers), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in groups)
    listed = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"line{'s' * (len(line_numbers) > 1)} {listed}"


def _spans(line: Line) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r'"[^"]*"|\S+', line.raw.expandtabs())]


class Table:
    def __init__(self, name: str, grid: Grid, layout: Layout, decimal: str | None) -> None:
        self.name = f"{name}, sheet {grid.sheet}" if grid.sheet else name
        self.sheet, self.delimiter, self.header = grid.sheet, grid.delimiter, layout.header
        self.header_line = layout.header.number if layout.header else 0
        self.notes, self.mark, self._decimal = [*grid.notes, *layout.notes], ".", decimal
        self.written_rows = rows = layout.rows
        if not rows:
            raise InputError(f"{self.name} has no rows under its header on line {self.header_line}")
        if self.header is None:
            self.headings = [""] * max(len(row.cells) for row in rows)
        else:
            self.headings = [""] * has_row_names(grid, self.header, rows) + self.header.cells
        # A delimiter at the end of every line makes a column with nothing in it.
        while self.headings[1:] and not self.headings[-1]:
            if any(any(row.cells[len(self.headings) - 1 :]) for row in rows):
                break
            self.headings.pop()
        self.names = list(map(canonical, self.headings))
        read = {self.header_line, *(row.number for row in rows)}
        filled = {*(line.number for line in grid.lines), *grid.rules, *grid.other_lines}
        self.passed_over = sorted(filled - read)
        """The lines that are neither blank, nor the header, nor rows."""
        self.unread_cells = [line for line in grid.lines if line.number not in read]

    @cached_property
    def rows(self) -> list[Line]:
        width = len(self.headings)
        return [x if len(x.cells) == width else self._lined_up(x) for x in self.written_rows]

    @cached_property
    def _column_spans(self) -> list[tuple[int, int]]:
        lines = [*filter(None, [self.header]), *self.written_rows[:LINES_SAMPLED]]
        full = [spans for spans in map(_spans, lines) if len(spans) == len(self.headings)]
        return [(min(x)[0], max(end for _, end in x)) for x in zip(*full, strict=True)]

    def _lined_up(self, line: Line) -> Line:
        width = len(self.headings)
        if any(line.cells[width:]):
            raise self.error(
                line,
                f"{len(line.cells)} cells under {width} headings; if the numbers have decimal "
                "commas, quote them or separate the cells by semicolons",
            )
        cells = (line.cells + [""] * width)[:width]
        if self.delimiter == " " and any(map(numbers.looks_numeric, line.cells)):
            # Between spaces an empty cell leaves no mark, so only its place on the line can tell.
            cells = [""] * width
            for cell, (start, end) in zip(line.cells, _spans(line), strict=False):
                under = [i for i, (a, b) in enumerate(self._column_spans) if start < b and a < end]
                under = under if start or any(cells) else [0]
                if len(under) != 1 or cells[under[0]]:
                    raise self.error(
                        line,
                        f"the row is short, and {cell!r} is not under one heading; line the "
                        "columns up, or mark each empty cell with -",
                    )
                cells[under[0]] = cell
        return line._replace(cells=cells)

    def error(self, line: Line, problem: object) -> InputError:
        return InputError(f"{self.name}, line {line.number}: {problem}")

    def columns(self, wanted: Collection[str]) -> dict[str, int]:
        """Where those of the wanted columns are that the table has."""
        for name in wanted:
            if self.names.count(name) > 1:
                raise InputError(
                    f"{self.name}, line {self.header_line}: two columns are named {name}"
                )
        return {name: index for index, name in enumerate(self.names) if name in wanted}

    def settle_decimal_mark(self, columns: Iterable[int]) -> None:
        """Decide, from all the numeric columns together, how `number` reads a cell."""
        if self._decimal is not None:
            self.mark = "." if self._decimal == "point" else ","
            return
        cells = ((row.number, row.cells[column]) for column in columns for row in self.rows)
        self.mark = numbers.decimal_mark(cells, self.delimiter, self.name)

    def number_or_none(self, cell: str) -> str | None:
        if cell.startswith(numbers.NO_VALUE):
            raise InputError(
                f"{self.name}: cell {cell[1:]} holds a formula with no stored value; open the "
                "workbook in a spreadsheet program, recalculate it and save it"
            )
        # A stored number has a point, whatever the text beside it has.
        return numbers.plain(cell, self.mark if type(cell) is str else ".")

    def number(self, row: Line, column: int) -> str:
        text = self.number_or_none(row.cells[column])
        if text is None:
            cell, heading = row.cells[column], self.headings[column] or f"column {column + 1}"
            problem = f"is not a number: '{inputs.shown(cell)}'" if cell else "is blank"
            raise self.error(row, f"{inputs.shown(heading)} {problem}")
        return text
