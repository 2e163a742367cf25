"""A table that has been found: its rows lined up under its headings, and its cells as numbers."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import groupby

from refimpl._core import inputs
from refimpl._core.errors import InputError

from . import numbers
from .layout import LINES_SAMPLED, Layout, has_row_names
from .sheet import Line, Sheet, require_extent

_ALIASES = {"α": "alpha", "ν": "nu", "t": "T", "p": "pvalue", "k²": "k2", "k^2": "k2"}


def canonical(heading: str) -> str:
    """A heading without its letter case, spaces, hyphens and underscores."""
    name = re.sub(r"[\s_.-]|(?<=^k)\^?\*", "", heading[: numbers.LONGEST_LABEL].lower())
    return _ALIASES.get(name, name)


def in_words(line_numbers: list[int]) -> str:
    """Such as "lines 1 to 7, 21"."""
    groups = groupby(enumerate(line_numbers), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in groups)
    listed = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"lines {listed}" if len(line_numbers) > 1 else f"line {listed}"


def _filled_width(cells: list[str]) -> int:
    return next((i + 1 for i in range(len(cells) - 1, 0, -1) if cells[i]), 1)


def _spans(line: Line) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r'"[^"]*"|\S+', line.raw.expandtabs())]


class Table:
    def __init__(
        self,
        name: str,
        sheet: Sheet,
        layout: Layout,
        decimal: str | None,
        flag: str = "--lines",
        has_given_lines: bool = False,
    ) -> None:
        self.name = f"{name}, sheet {sheet.title}" if sheet.title else name
        self.title, self.delimiter, self.header = sheet.title, sheet.delimiter, layout.header
        self.is_one_table, self.has_rules = sheet.is_one_table, bool(sheet.rules)
        self.header_line = layout.header.number if layout.header else 0
        self.has_given_lines, self._flag, self.next_line = has_given_lines, flag, layout.next_line
        self.mark, self._decimal = ".", decimal
        self.is_wrapped = False
        """Whether its lines hold many values of one sample."""
        self.written_rows = rows = layout.rows
        if not rows:
            raise InputError(f"{self.name} has no rows under its header on line {self.header_line}")
        if self.header is None:
            self.headings = [""] * max(len(row.cells) for row in rows)
        else:
            self.headings = [""] if has_row_names(sheet, self.header, rows) else []
            self.headings += self.header.cells
        if not self.headings[-1]:  # A delimiter at the end of every line makes an empty column.
            del self.headings[max(map(_filled_width, [self.headings, *(x.cells for x in rows)])) :]
        require_extent(len(rows), len(self.headings), self.name)
        self.names = list(map(canonical, self.headings))
        read = {self.header_line, *(row.number for row in rows)}
        filled = {*(line.number for line in sheet.lines), *sheet.rules, *sheet.other_lines}
        self.passed_over = sorted(filled - read)
        """The lines that are neither blank, nor the header, nor rows."""
        self.unread_lines = [line for line in sheet.lines if line.number not in read]
        self.notes = [*sheet.notes, *self._notes_on(layout)]

    def lines_flag(self, first: int, last: int | str = "") -> str:
        return f"{self._flag} {first}:{last}"

    def all_notes(self) -> list[str]:
        others = [f"passed over {in_words(self.passed_over)}"] if self.passed_over else []
        return self.notes + others

    def _notes_on(self, layout: Layout) -> Iterator[str]:
        top, last = self.header or layout.rows[0], layout.rows[-1].number
        where = f"line {top.number}: {inputs.shown(', '.join(top.cells))}"
        as_data, as_heading = (self.lines_flag(top.number + step, last) for step in (0, 1))
        if layout.top == "either":
            raise InputError(
                f"{self.name}, {where} could be a heading or data; give {as_heading} for a "
                f"heading, or {as_data} for data"
            )
        if layout.top == "heading":
            yield f"{where} is read as the header; if it is data, give {as_data}"
        elif layout.top:
            yield f"{where} is read as data; if it is a header, give {as_heading}"
        if layout.next_line:
            yield (
                f"the table ends at line {last}, and what follows is not read; "
                f"{self._flag} {layout.next_line}: starts there"
            )
        if 0 < len(marked := [row for row in layout.rows if row.is_comment]) < len(layout.rows):
            yield f"line {marked[0].number} is read as data: a comment has a space after its #"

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
            spaced = re.split(r" {2,}|\t", line.raw.strip())  # A label may hold a single space.
            if self.delimiter == " " and len(spaced) == width:
                return line._replace(cells=spaced)
            advice = (
                "if the numbers have decimal commas, quote them or separate the cells by semicolons"
                if self.delimiter == ","
                else "quote a cell that holds the delimiter"
            )
            problem = f"{len(line.cells)} cells under {width} headings; {advice}"
            raise self.error(line, problem + self.way_round(line))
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

    def way_round(self, line: Line) -> str:
        """For a message about a bad row near an end of the table: how to read the rest."""
        above = [x.number for x in self.written_rows if x.number < line.number]
        below = [x.number for x in self.written_rows if x.number > line.number]
        if not below and not above:
            return ""
        if len(above) > len(below):
            flag = self.lines_flag(self.header_line or above[0], above[-1])
            return f". If the table ends above this line, give {flag}"
        start = below[0] if any(map(numbers.looks_numeric, line.cells)) else line.number
        is_new_header = start == line.number and len(self.headings) > 1
        flag = self.lines_flag(start if is_new_header else below[0], below[-1])
        return f". If the table starts {'at' if is_new_header else 'below'} this line, give {flag}"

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
            raise self.error(row, f"{inputs.shown(heading)} {problem}{self.way_round(row)}")
        return text
