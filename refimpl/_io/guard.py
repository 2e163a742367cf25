"""The guard. It judges a finished reading, whatever the format and however the table was found.

1. Could anything left out, or taken as a heading, be a row of this table?
2. Is any row that was taken set apart from the rest?
3. Does every row have each input that has a column?

A doubt about the first two stops the reader, with the --lines of each reading.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NoReturn

from refimpl._core import inputs
from refimpl._core.types import Floats

from . import numbers, summaries
from .likeness import Likeness
from .sheet import Line
from .table import Table, in_words

END_ROWS = 10
"""Settings and summaries are sought among this many rows at each end."""
_BLOCK = 3  # Lines of one shape that make a table.


class SampleGuard:
    """`values` has a number for each row. Of a long file, `table` holds only the two ends."""

    def __init__(self, table: Table, place: int, values: Floats, column: str | None) -> None:
        self.table, self.place, self.values, self.rows = table, place, values, table.rows
        self.like = Likeness(table, place, values)
        self.is_named = column is not None and not column.isdecimal() and bool(table.header)
        """Whether the user has named the column by its heading."""

    def judge(self) -> None:
        self._judge_heading()
        if not self.table.has_given_lines:
            self._judge_lines_left_out()
            self._judge_rows_set_apart()

    def _lines(self, first: int | None = None, last: int | None = None) -> str:
        """The flag for a reading, which by default starts and ends where this one does."""
        top = self.table.header_line or self.rows[0].number
        flag = self.table.lines_flag(first or top, last or self.rows[-1].number)
        loses_heading = self.is_named and (first or top) > top
        return flag + (f" with --column {self.place + 1}" if loses_heading else "")

    def _stop(self, line: Line, doubt: str, *readings: str) -> NoReturn:
        text = inputs.shown(" ".join(filter(None, line.cells)))
        raise self.table.error(line, f"'{text}' {doubt}; give {', or '.join(readings)}")

    def _judge_heading(self) -> None:
        header, first = self.table.header, self.rows[0].number
        if not (header and header.number) or (self.is_named and self.table.has_given_lines):
            return
        below = [x for x in self.table.unread_lines if header.number < x.number < first]
        for line in below if self.is_named else [header, *below]:
            cell = (line.cells[self.place :] or [""])[0]
            if not numbers.looks_numeric(cell) and self.like.could_be_row(line):
                self._stop_at_spoiled_row(line)
        above = [x for x in self.table.unread_lines if x.number < header.number]
        if not self.is_named and self.like.is_stray_word(header, above):
            self._stop_at_spoiled_row(header)

    def _stop_at_spoiled_row(self, line: Line) -> NoReturn:
        readings = [f"{self._lines(self.rows[0].number)} to leave it out"]
        if not re.search(r"\d", cell := line.cells[min(self.place, len(line.cells) - 1)]):
            readings.append(f"{numbers.missing_flags(cell)} if it marks a missing value")
        spoiled = line._replace(cells=[cell] if self.like.width > 1 else line.cells)
        self._stop(spoiled, "is not a number, and this line could be a row", *readings)

    def _blocks_left_out(self) -> Iterator[tuple[list[Line], list[Line]]]:
        """Each run of like lines that hold values, with the lines of words right above it."""

        def kind(line: Line) -> object:
            shape = numbers.places_of_numbers(line.cells)
            if self.like.could_be_row(line):
                return "row"
            is_prose = self.table.delimiter == " " and 2 * len(shape) < len(line.cells)
            return None if is_prose or not shape else (len(line.cells), shape)

        top, bottom = self.table.header_line or self.rows[0].number, self.rows[-1].number
        unread = [x for x in self.table.unread_lines if not x.is_comment]
        above = [x for x in unread if x.number < top]
        for side in (above, [x for x in unread if x.number > bottom]):
            words: list[Line] = []
            for shape, run in groupby(side, kind):
                block = list(run)
                if shape == "row" or (shape and len(block) >= _BLOCK):
                    yield block, words
                words = [] if shape else block

    def _is_another_table(self, block: list[Line], words: list[Line]) -> bool:
        """Whether the file shows that these lines are no part of the sample."""
        header, is_row = self.table.header, self.like.could_be_row(block[0])
        if block[0].number < self.rows[0].number:
            is_headed = header is not None and (self.is_named or len(header.cells) > 1)
            return is_headed or not (is_row or len(block) > len(self.rows))
        if header and words and words[-1].cells == header.cells:
            return len(words) > 1  # A title makes it a new section. Else it may be a new page.
        if self.is_named and words and len(words[-1].cells) > 1:
            return self.table.headings[self.place] not in words[-1].cells
        if summaries.are_all(block, self.place, self.table, self.values):
            return True
        return not (is_row or len(block) > len(self.rows) or self.like.could_be_settings())

    def _judge_lines_left_out(self) -> None:
        for block, words in self._blocks_left_out():
            if self._is_another_table(block, words):
                continue
            line, last, is_below = block[0], block[-1].number, block[0] > self.rows[0]
            if not is_below and not numbers.places_of_numbers(line.cells[self.place :][:1]):
                self._stop_at_spoiled_row(line)
            readings = [f"{self._lines()} to leave it out"]
            header = self.table.header.cells if self.table.header else None
            is_headed = bool(words) and len(words[-1].cells) == len(line.cells)
            if len(block) > 1 and is_below:
                own = self.table.lines_flag(words[-1].number if is_headed else line.number, last)
                keeps_column = not self.is_named or (is_headed and words[-1].cells == header)
                column = "" if keeps_column else f" with --column {self.place + 1}"
                readings.append(f"{own}{column} for that part alone")
            between = words if is_below else [x for x in self.table.unread_lines if x > block[-1]]
            if all(x.cells == header for x in between) and self.like.are_rows(block):
                whole = self._lines(last=last) if is_below else self._lines(line.number)
                readings.append(f"{whole} for both parts")
            self._stop(line, "is outside the table that was found, and could be data", *readings)

    def _judge_rows_set_apart(self) -> None:
        rows = self.rows
        if len(self.values) < _BLOCK or self.table.is_wrapped:
            return
        everything = f"{self._lines()} if every row is an observation"
        for count, cause in self._apart_at_end(rows[::-1], self.values):
            without = f"{self._lines(last=rows[-count - 1].number)} to end above it"
            self._stop(rows[-count], cause, without, everything)
        for count, cause in self._apart_at_end(rows, self.values[::-1]):
            without = f"{self._lines(rows[count].number)} to start below it"
            self._stop(rows[count - 1], cause, without, everything)
        marked = [i for i, row in enumerate(rows) if self._marking(row)]
        if 0 < 2 * len(marked) < len(rows):  # Such as a subtotal.
            without = f"{self._lines(last=rows[marked[0] - 1].number)} to end above it"
            self._stop(rows[marked[0]], self._marking(rows[marked[0]]), without, everything)

    def _marking(self, row: Line) -> str:
        if self.place in row.summary_places:
            return "is a footer, or a formula over its column"
        label = next(filter(summaries.is_label, row.cells), None)
        is_group = label is not None and self.like.is_usual_label(label)
        return "marks a summary, and not an observation" if label and not is_group else ""

    def _apart_at_end(self, inwards: list[Line], values: Floats) -> Iterator[tuple[int, str]]:
        """How many rows at one end are set apart, and why. `values` end at that end."""
        end = inwards[: min(END_ROWS, len(inwards) - 2)]
        is_top, found = inwards[0] is self.rows[0], []
        gap = self._rows_before_gap(inwards)
        marked = [count for count, row in enumerate(end, 1) if self._marking(row)]
        if marked and marked[0] == 1 and 2 * len(marked) < len(values):
            found.append((marked[-1], self._marking(end[marked[-1] - 1])))
        cells = [self.table.number_or_none(row.cells[self.place]) for row in end]
        if count := summaries.count_at_end(values, cells, self.like.unit, gap, is_top):
            found.append((count, "equals the sum, mean or deviation of the other rows"))
        if count := self.like.odd_labels(inwards, len(end)):
            found.append((count, "is labelled unlike the other rows"))
        if gap and self.like.is_unlike(inwards[:gap], inwards[gap:]):
            found.append((gap, "stands apart from the other rows"))
        yield from sorted(found, reverse=True)[:1]

    def _rows_before_gap(self, inwards: list[Line]) -> int:
        """The few at this end that a blank line or a rule cuts off, if gaps are not the rule."""
        if self.table.is_one_table:
            return 0
        near = inwards[: 3 * END_ROWS]
        gaps = [i for i, (x, y) in enumerate(pairwise(near), 1) if abs(x.number - y.number) > 1]
        few = [i for i in gaps if i <= END_ROWS and 2 * i < len(self.values)]
        return few[-1] if few and len(gaps) <= 2 else 0


def labels_carried_down(table: Table, places: Collection[int], keys: Collection[int]) -> list[Line]:
    """The rows, with a label that is printed once for its group written in each of its rows.

    That is clear if every group has several rows, and the `keys` then tell all the rows apart.
    """
    columns = [[row.cells[i] for row in table.rows] for i in range(len(table.headings))]
    whole = {i: carried(columns[i]) for i in places if _is_grouped(columns[i])}
    filled = [whole.get(i, column) for i, column in enumerate(columns)]
    distinct = set(zip(*(filled[i] for i in keys), strict=True))
    if not whole or (keys and len(distinct) < len(table.rows)):
        return table.rows
    for place in whole:
        blank = [row.number for row in table.rows if not row.cells[place]]
        name = table.headings[place] or f"column {place + 1}"
        table.notes.append(f"the labels of {name} were carried down to {in_words(blank)}")
    return [row._replace(cells=[x[i] for x in filled]) for i, row in enumerate(table.rows)]


def _is_grouped(column: Sequence[str]) -> bool:
    return bool(column[0]) and not any(x and y for x, y in pairwise([*column, "end"]))


def carried(column: Sequence[str]) -> list[str]:
    """With each empty cell filled from the one before."""
    filled = [column[0]]
    for cell in column[1:]:
        filled.append(cell or filled[-1])
    return filled
