"""What the rows of a sample's table are like, so that the guard can hold a line beside them."""

import re
from collections import Counter
from statistics import median_low

import numpy as np

from refimpl._core.types import Floats

from . import numbers
from .sheet import Line
from .table import Table

_ROWS_SAMPLED = 500  # From each end.
_FEWEST_ALIKE = 4  # Labels of one form that make a rule.
_MOST_SETTINGS = 50
_NUMBER_IN_TEXT = re.compile(r"(?<![\w.,])[-+−]?(\d++[.,]\d++|\.\d++|\d++)(e[-+]?\d++)?")
_NOT_MEASURED = re.compile(r"(?i)n\.?d\.?|bdl|missing|<\s*[a-z]{2,3}")
_REMARK = re.compile(r"\s*([(\[±*?†^/+]|-\d)")  # After a number: 3 (approx), 3±1, 3* or 3-4.
_UNIT = re.compile(r"[(\[].*[)\]]")


def _form(label: str) -> str:
    """r7 and r12 have one form, and so have two dates."""
    return re.sub(r"\d+", "0", label.lstrip("+-"))


class Likeness:
    def __init__(self, table: Table, place: int, values: Floats) -> None:
        self.table, self.place, self.width = table, place, len(table.headings)
        rows = table.rows[:_ROWS_SAMPLED] + table.rows[_ROWS_SAMPLED:][-_ROWS_SAMPLED:]
        self.columns = [Counter(x) for x in zip(*(row.cells for row in rows), strict=True)]
        self.forms = [Counter(map(_form, column.elements())) for column in self.columns]
        self.size = len(rows)
        self.usual_width = median_low(len(x.cells) for x in table.written_rows[:_ROWS_SAMPLED])
        texts = (numbers.plain(cell, table.mark) for cell in self.columns[place].elements())
        units = [numbers.resolution(text) for text in texts if text] or [1.0]
        self.unit = median_low(units)
        """Of the last digit that a usual value has."""
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        self.near = (low - (high - low), high + (high - low))

    def _is_near(self, number: str) -> bool:
        plain = numbers.by_either_mark(number)
        return plain is not None and self.near[0] <= numbers.as_double(plain) <= self.near[1]

    def _is_like_values(self, number: str) -> bool:
        """A whole number among fractions is rather a count or a year, unless it is near them."""
        return not number.lstrip("+-").isdecimal() or self.unit >= 1 or self._is_near(number)

    def _is_spoiled_value(self, cell: str) -> bool:
        """Such as 0.35 (estimated), 3 mm or about 0.35. Not such as 14C, PM 2.5 or n = 12."""
        cell = cell[: numbers.LONGEST_LABEL]
        if "\\" in cell and re.search(r"\d", cell):  # A LaTeX command that is not understood.
            return True
        if not (found := _NUMBER_IN_TEXT.search(cell)):
            return bool(_NOT_MEASURED.fullmatch(cell))
        before, after = cell[: found.start()].strip(), cell[found.end() :]
        is_whole, is_near = found[1].isdecimal(), self._is_near(found[0])
        if re.search(r"[^\W\d]", before):  # A word comes first, as in "about 0.35".
            is_name = before.isupper() or bool(re.search("[=:%#]", before))
            is_short = " " not in before and not after
            return not (is_name or is_whole) and (is_short or (is_near and before.islower()))
        if before.startswith(("%", "#", "//")):  # A comment.
            return False
        if before or not is_whole:  # A sign comes first, as in "<3"; or it is "0.35 (estimated)".
            return True
        # What is left starts with a whole number, as many headings do.
        are_values_whole = self.unit >= 1
        if _REMARK.match(after):
            return is_near or are_values_whole or "^" in after
        has_unit, is_ordinal = bool(re.fullmatch(r"\s+\S{1,3}", after)), after.startswith(".")
        return is_near and (has_unit or (are_values_whole and not is_ordinal))

    def _agrees(self, place: int, cell: str) -> bool | None:
        """Whether a cell is like those of its column. None if they are too varied to say."""
        forms = self.forms[place]
        if numbers.looks_numeric(cell) and numbers.looks_numeric(next(iter(self.columns[place]))):
            return True
        if cell in self.columns[place] or ("0" in _form(cell) and _form(cell) in forms):
            return True if cell else None
        return False if len(forms) == 1 and self.size >= _FEWEST_ALIKE else None

    def could_be_row(self, line: Line) -> bool:
        cells = line.cells
        if self.table.is_wrapped:
            return all(map(numbers.looks_numeric, filter(None, cells)))
        if self.table.delimiter == " " and len(cells) > self.width:  # A remark has spaces.
            cells = [*cells[: self.width - 1], " ".join(cells[self.width - 1 :])]
        elif self.table.delimiter == " " and len(cells) < self.usual_width:
            return False
        if len(cells) <= self.place or any(cells[self.width + 1 :]):
            return False
        cell, others = cells[self.place], enumerate(cells[: self.width])
        agreed = [self._agrees(i, other) for i, other in others if i != self.place]
        if numbers.looks_numeric(cell):
            return self._is_like_values(cell) and False not in agreed
        if self._is_spoiled_value(cell):
            return False not in agreed
        return bool(agreed) and all(agreed)

    def are_rows(self, lines: list[Line]) -> bool:
        return all(
            len(x.cells) == self.width and numbers.looks_numeric(x.cells[self.place]) for x in lines
        )

    def is_stray_word(self, header: Line, above: list[Line]) -> bool:
        """In one column, a word over a heading looks just like a heading over a stray word."""
        if self.width > 1 or len(above) != 1 or self.table.has_rules or above[0].is_comment:
            return False
        is_adjacent = above[0].number + 1 == header.number
        return is_adjacent and " " not in above[0].cells[0] and not _UNIT.fullmatch(header.cells[0])

    def _labels(self) -> list[int]:
        return [i for i, column in enumerate(self.columns) if i != self.place and any(column)]

    def could_be_settings(self) -> bool:
        """Whether the rows are a few names, each with one number."""
        names = [self.forms[i] for i in self._labels()]
        return self.size <= _MOST_SETTINGS and any(len(x) == self.size for x in names)

    def is_usual_label(self, label: str) -> bool:
        """A group may be called Total."""
        return any(4 * column[label] > max(self.size, 4) for column in self.columns)

    def odd_labels(self, inwards: list[Line], most: int) -> int:
        """How many rows at this end have a word, where all the others are numbered or dated."""
        for place in self._labels():
            numbered = sum(n for form, n in self.forms[place].items() if "0" in form)
            form, usual = self.forms[place].most_common(1)[0]
            cells = [row.cells[place] for row in inwards[:most]]
            count = next((i for i, x in enumerate(cells) if _form(x) == form), len(cells))
            is_regular = "0" in form and usual >= _FEWEST_ALIKE and usual + count == self.size
            # Another variable may just be missing there. A row's name, at the far left, is not.
            has_word = place == 0 or not all(map(numbers.is_missing, cells[:count]))
            is_numbers = all(map(numbers.looks_numeric, cells[:count]))
            if count and is_regular and has_word and not is_numbers and numbered < self.size:
                return count
        return 0

    def is_unlike(self, apart: list[Line], rest: list[Line]) -> bool:
        """For rows beyond a gap: whether their labels are new, or their values far out."""
        rest = rest[:_ROWS_SAMPLED]
        for place in self._labels():
            known = {_form(row.cells[place]) for row in rest}
            if not any(_form(row.cells[place]) in known for row in apart):
                return True
        is_whole = [row.cells[self.place].isdecimal() for row in apart]
        is_rest_whole = any(row.cells[self.place].lstrip("-").isdecimal() for row in rest)
        return self.width == 1 and all(is_whole) and not is_rest_whole
