"""The one reader of tables: find the header, line up the rows, and read cells as numbers."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple, TypeVar

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError

from . import grid as grids
from . import numbers, workbook
from .grid import Grid, Line
from .source import decode, display_name, read_bytes

Found = TypeVar("Found")

_ALIASES = {
    "α": "alpha",
    "ν": "nu",
    "t": "T",
    "p": "pvalue",
    "k²": "k2",
    "k^2": "k2",
    "k*": "k",
    "k^*": "k",
}
_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg):?", re.IGNORECASE
)


class Options(NamedTuple):
    """What a user can say where a file is ambiguous."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: Any = None

    def lines_skipped(self) -> int | None:
        return (
            None if self.skip is None else inputs.whole(self.skip, "skip", limits.Range("0", "1e6"))
        )


def canonical(heading: str) -> str:
    """A heading without its letter case, spaces, hyphens and underscores."""
    name = re.sub(r"[\s_.-]", "", heading.lower())
    return _ALIASES.get(name, name)


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Table:
    def __init__(self, name: str, grid: Grid, header: Line, options: Options) -> None:
        self.name = f"{name}, sheet {grid.sheet}" if grid.sheet else name
        self.headings = list(header.cells)
        self.header_line = header.number
        self.delimiter, self._options = grid.delimiter, options
        self.mark = "."
        body = [line for line in grid.lines if line.number > header.number]
        # A delimiter at the end of every line makes a column with nothing in it.
        while (
            self.headings
            and not self.headings[-1]
            and not any(any(line.cells[len(self.headings) - 1 :]) for line in body)
        ):
            self.headings.pop()
        self.names = [canonical(heading) for heading in self.headings]
        self.rows = [self._lined_up(line) for line in body]

    def _lined_up(self, line: Line) -> Line:
        width = len(self.headings)
        if any(line.cells[width:]):
            raise self.error(
                line,
                f"{len(line.cells)} cells under {width} headings; if the numbers have decimal "
                "commas, quote them or separate the cells by semicolons",
            )
        if len(line.cells) == width:
            return line
        return line._replace(cells=(line.cells + [""] * width)[:width])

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
        if self._options.decimal is not None:
            said = inputs.choice(self._options.decimal, "decimal", ("point", "comma"))
            self.mark = "." if said == "point" else ","
            return
        cells = ((row.number, row.cells[column]) for column in columns for row in self.rows)
        self.mark = numbers.decimal_mark(cells, self.delimiter, self.name)

    def number_or_none(self, row: Line, column: int) -> str | None:
        cell = row.cells[column]
        if cell.startswith(numbers.NO_VALUE):
            raise InputError(
                f"{self.name}: cell {cell[1:]} holds a formula with no stored value; open the "
                "workbook in a spreadsheet program and save it"
            )
        return numbers.plain(cell, self.mark)

    def number(self, row: Line, column: int) -> str:
        text = self.number_or_none(row, column)
        if text is None:
            cell, heading = row.cells[column], self.headings[column] or f"column {column + 1}"
            problem = f"is not a number: {inputs.shown(cell)!r}" if cell else "is blank"
            raise self.error(row, f"{inputs.shown(heading)} {problem}")
        return text


def open_grids(data: bytes, name: str, options: Options) -> tuple[list[Grid], str | None]:
    """The sheets of a workbook, or the one grid of a text file together with its text."""
    skip = options.lines_skipped() or 0
    if not is_workbook(data):
        text = grids.without_first_lines(decode(data, name, options.encoding), skip)
        return [grids.text_grid(text, name)], text
    sheets = workbook.grids(data, name, skip)
    chosen = [sheet for sheet in sheets if options.sheet in (None, sheet.sheet)]
    if not chosen:
        titles = ", ".join(sheet.sheet for sheet in sheets)
        raise InputError(f"{name} has no sheet {options.sheet!r}; its sheets are {titles}")
    return chosen, None


def only_sheet(found: list[tuple[Grid, Found]], name: str) -> tuple[Grid, Found]:
    if len(found) > 1:
        titles = ", ".join(grid.sheet for grid, _ in found)
        raise InputError(
            f"{name} has a table on several sheets ({titles}); choose one with --sheet"
        )
    return found[0]


def find_header(grid: Grid, is_header: Callable[[list[str]], bool]) -> Line | None:
    """The first line that fits; of several in a row the last, since a title can hold a name too."""
    header = None
    for line in grid.lines:
        if is_header([canonical(cell) for cell in line.cells]):
            header = line
        elif header is not None:
            break
    return header


def find_table(
    source: str, header_of: Callable[[Grid], Line | None], options: Options
) -> tuple[Grid, Line] | None:
    name = display_name(source)
    sheets, text = open_grids(read_bytes(source), name, options)
    if text is not None and header_of(sheets[0]) is None:
        # The rows suggested the wrong delimiter: they are too few, or one column of decimal commas.
        others = (grids.split(text, mark, name) for mark in (*"\t;, ", grids.NO_DELIMITER))
        sheets = [grid for grid in others if header_of(grid)][:1]
    found = [(grid, header) for grid in sheets if (header := header_of(grid))]
    return only_sheet(found, name) if found else None


def table_under(name: str, grid: Grid, header: Line, options: Options) -> Table:
    table = Table(name, grid, header, options)
    # Pasting tables together repeats the header.
    table.rows = [row for row in table.rows if row.cells != table.headings]
    if not table.rows:
        raise InputError(f"{table.name} has no rows under its header on line {table.header_line}")
    return table


def read_table(source: str, needs: Collection[Collection[str]], options: Options) -> Table:
    """The table whose header has one name from each group in `needs`."""

    def is_header(names: list[str]) -> bool:
        return all(any(name in names for name in group) for group in needs)

    found = find_table(source, lambda grid: find_header(grid, is_header), options)
    if found is None:
        wanted = " and ".join(" or ".join(group) for group in needs)
        raise InputError(
            f"{display_name(source)} has no header row with the columns needed: {wanted}"
        )
    return table_under(display_name(source), *found, options)
