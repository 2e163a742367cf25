"""Where a table lies among the lines of a file: its header, its first row and its last."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from . import numbers
from .grid import Grid, Line

LINES_SAMPLED = 1000
_RUN = 3  # Rows of one shape that make a table, and not prose.
_NEAR = 10  # Lines under a header, within which its numbers start.
_UNIT = re.compile(r"[(\[].*[)\]]")


class Wanted(NamedTuple):
    """What a caller knows of the table."""

    places_named: Callable[[list[str]], Collection[int]]
    """Which of these cells are headings that it looks for. None of them, if this is no header."""
    needs_header: bool = True
    """Then every line under the header is a row, so that an odd one gets its own message."""
    numeric_heading: str | None = None
    """A number that may name a column, as a year does."""
    first_number_is_data: bool = False


class Layout(NamedTuple):
    header: Line | None
    rows: list[Line]
    notes: tuple[str, ...] = ()
    doubt: str = ""
    """Why this cannot be taken without the user's word. Each starts with "line N"."""


class Shape(NamedTuple):
    width: int
    numeric: frozenset[int]

    @staticmethod
    def of(line: Line) -> "Shape":
        numeric = (i for i, cell in enumerate(line.cells) if numbers.looks_numeric(cell))
        return Shape(len(line.cells), frozenset(numeric))

    def fits(self, line: Line, delimiter: str) -> bool:
        """Whether the line is a row of such a table, if perhaps a faulty one."""
        if all(map(numbers.could_be_value, line.cells)):
            return True
        cells = [cell for i, cell in enumerate(line.cells) if i in self.numeric and cell]
        is_value = list(map(numbers.could_be_value, cells))
        if delimiter == " " or not cells:  # Between spaces, prose has cells too.
            return len(line.cells) == self.width and all(is_value)
        # A heading can be a whole number, as in "year,2020". A row has more values than words.
        has_fraction = any(numbers.looks_numeric(x) and re.search(r"\d[.,]\d", x) for x in cells)
        return has_fraction or 2 * sum(is_value) > len(cells) or (is_value[0] and 0 in self.numeric)


def _is_marked(line: Line) -> bool:
    return line.raw.lstrip().startswith(("#", '"# ')) and not numbers.is_error_value(line.cells[0])


def _without_comments(grid: Grid) -> list[Line]:
    """A line that starts with # is a row only if a label is attached to that, as in #ab1,0.5."""
    plain = [line for line in grid.lines[:LINES_SAMPLED] if not _is_marked(line)]
    widest = max((len(line.cells) for line in plain), default=0)
    top = plain[0].number if plain and not Shape.of(plain[0]).numeric else 0

    def is_row(line: Line) -> bool:
        is_prose = grid.delimiter == " " and len(line.cells) > widest > 0
        has_label = line.number > top and re.match(r"#\w", line.cells[0])
        return bool(has_label and not is_prose and Shape.of(line).numeric)

    return [line for line in grid.lines if not _is_marked(line) or is_row(line)]


def _uncommented(line: Line, delimiter: str) -> Line:
    first = line.cells[0].lstrip("# ")
    return line._replace(cells=[first] * (bool(first) or delimiter != " ") + line.cells[1:])


def _is_ruled_off(grid: Grid, above: Line, below: Line) -> bool:
    return not grid.rules.isdisjoint(range(above.number + 1, below.number))


def _heads_numbers(line: Line, lines: list[Line], wanted: Wanted) -> bool:
    """Whether a wanted name stands over numbers, with no nearer header: titles hold names."""
    if not (places := wanted.places_named(line.cells)):
        return False
    for below in [other for other in lines if other.number > line.number][:_NEAR]:
        shape = Shape.of(below)
        shift = shape.width - len(line.cells)  # R writes no heading over its row names.
        if shift in (0, 1) and shape.numeric & {place + shift for place in places}:
            return True
        if not shape.numeric and wanted.places_named(below.cells):
            break
    return False


def _named_header(grid: Grid, comments: list[Line], wanted: Wanted) -> Line | None:
    lines = grid.lines[:LINES_SAMPLED]
    found = (x for x in lines[: grid.heading_lines] + comments if _heads_numbers(x, lines, wanted))
    named = [x for x in lines if wanted.needs_header and wanted.places_named(x.cells)]
    return next(found, max(named, key=lambda x: len(wanted.places_named(x.cells)), default=None))


def _first_row(grid: Grid) -> int | None:
    """Of the first run of lines that have one shape; and then as far up as lines fit that shape."""
    lines, shapes = grid.lines, [Shape.of(line) for line in grid.lines[:LINES_SAMPLED]]
    counts = Counter(shape for shape in shapes if shape.numeric)
    if not counts:
        return None
    usual = max(counts, key=lambda shape: counts[shape] * len(shape.numeric) / shape.width)
    tabular = {x for x in counts if grid.delimiter != " " or 2 * len(x.numeric) > x.width}
    runs = (i for i, x in enumerate(shapes) if shapes[i : i + _RUN] == [x] * _RUN)
    start = next((i for i in runs if shapes[i] in {usual, *tabular}), shapes.index(usual))
    shape = shapes[start]
    while start and not _is_ruled_off(grid, above := lines[start - 1], lines[start]):
        if shape.fits(above, grid.delimiter):
            is_row = above.number + 1 == lines[start].number or bool(shapes[start - 1].numeric)
        else:  # A stray word is a row, and so an error, if a plain row stands right above it.
            is_close = lines[start - 2].number + 2 == lines[start].number
            is_row = is_close and shapes[start - 2] == shape
        if not is_row:
            break
        start -= 1
    # Under several rows of headings, pandas writes the name of the index in a row of its own.
    is_index_name = start > 1 and not any(lines[start].cells[1:]) and not shapes[start].numeric
    return start + (is_index_name and shapes[start - 2].width == shape.width > 1)


def _without_lone_prose(lines: list[Line]) -> list[Line]:
    """Between spaces, "n = 12" has the shape of a row. It is none if only it stands apart."""
    numbers_taken = {line.number for line in lines}
    alone = [x for x in lines if numbers_taken.isdisjoint((x.number - 1, x.number + 1))]
    wordy = {x.number for x in alone if 0 < len(Shape.of(x).numeric) < len(x.cells)}
    return lines if len(alone) > len(lines) - _RUN else [x for x in lines if x.number not in wordy]


def _is_numbered_header(line: Line) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ..., and the index with nothing."""
    return len(line.cells) > 1 and line.cells == ["", *map(str, range(len(line.cells) - 1))]


def _end(grid: Grid, header: Line | None, rows: list[Line], wanted: Wanted) -> int:
    """A table ends at another header. A sample also ends at a rule, or at text after a gap."""
    shape = next((shape for shape in map(Shape.of, rows) if shape.numeric), Shape(0, frozenset()))
    is_ruled_throughout = len(rows) > 1 and _is_ruled_off(grid, rows[0], rows[1])
    corner = header.cells[0] if header and Shape.of(header).numeric else None
    for index, (before, line) in enumerate(pairwise(rows), 1):
        is_after_gap = line.number > before.number + 1
        if header and line.cells == header.cells:
            ends = not wanted.needs_header and not grid.is_one_table
        elif wanted.needs_header:
            # Under headings that are numbers, only its corner or a gap sets a header apart.
            is_apart = corner is not None and (is_after_gap or line.cells[0] == corner != "")
            is_unlike_rows = Shape.of(line) != shape and (is_apart or not Shape.of(line).numeric)
            ends = bool(is_unlike_rows and wanted.places_named(line.cells))
        else:
            ends = (is_after_gap and not grid.is_one_table) and (
                not shape.fits(line, grid.delimiter)
                or _is_numbered_header(line)
                or (_is_ruled_off(grid, before, line) and not is_ruled_throughout)
            )
        if ends:
            return index
    return len(rows)


def _under_numeric_heading(rows: list[Line], wanted: Wanted) -> Layout:
    """Whole numbers above fractions may be headings: pandas' 0, 1, 2, or years."""
    first, rest, places = rows[0], rows[1:LINES_SAMPLED], Shape.of(rows[0]).numeric
    if _is_numbered_header(first) and rest:
        return Layout(first, rows[1:])
    top = [first.cells[i] for i in places]
    below = [x.lstrip("+-") for row in rest for i, x in enumerate(row.cells) if i in places and x]
    if wanted.first_number_is_data or not below or not all(map(str.isdecimal, top)):
        return Layout(None, rows)
    where, line = f"line {first.number}: {', '.join(first.cells)}", first.number
    is_pandas, asked = first.cells == [*map(str, range(len(first.cells)))], wanted.numeric_heading
    if not any(map(str.isdecimal, below)):
        if is_pandas or (asked in top and float(asked or 0) > len(first.cells)):
            note = f"{where} is read as the header; if it is data, give --skip {line - 1}"
            return Layout(first, rows[1:], (note,))
        if max(map(len, top)) > 1 + max(len(re.split("[.,]", x)[0]) for x in below):
            advice = f"give --skip {line} for a heading, or --skip {line - 1} for data"
            return Layout(None, rows, doubt=f"{where} could be a heading or data; {advice}")
    elif not is_pandas:
        return Layout(None, rows)
    return Layout(None, rows, (f"{where} is read as data; if it is a header, give --skip {line}",))


def _under_words(grid: Grid, above: list[Line], comments: list[Line], rows: list[Line]) -> Layout:
    """Of the lines above the rows, the nearest that can name their columns."""
    width, first = max(len(row.cells) for row in rows[:LINES_SAMPLED]), rows[0].number
    if width == 1 and len(above) == 2 and not grid.rules:
        # In one column, a title over a heading looks just like a heading over a stray word.
        (before, (title, *_), _), (last, (word, *_), _) = above
        if last == before + 1 and " " not in title and not _UNIT.fullmatch(word):
            advice = f"if it is a heading, give --skip {before}"
            return Layout(None, rows, doubt=f"line {last}: {word!r} is not a number; {advice}")
    for line in [*above[-1:], *(x for x in comments if x.number == first - 1)]:
        # Right above commas, too few headings are an error. Above spaces, they are a title.
        is_title = grid.delimiter == " " or line.number < first - 1 or line in comments
        is_title |= len(line.cells) == 1 and " " in line.cells[0]
        if len(line.cells) == width or has_row_names(grid, line, rows) or not is_title:
            return Layout(line, rows)
    return Layout(None, rows)


def has_row_names(grid: Grid, header: Line, rows: list[Line]) -> bool:
    """R writes no heading over them. They must not be the front halves of decimal commas."""
    labels = [row.cells[0] for row in rows]
    if max(len(row.cells) for row in rows) != len(header.cells) + 1 or len(set(labels)) < len(rows):
        return False
    is_quoted = all(row.raw.lstrip().startswith('"') for row in rows)
    is_counting = labels in (list(map(str, range(first, first + len(rows)))) for first in (0, 1))
    is_wordy = grid.delimiter != "," and not any(map(numbers.looks_numeric, labels))
    return is_quoted or is_counting or is_wordy or numbers.looks_numeric(header.cells[0])


def _top(grid: Grid, comments: list[Line], wanted: Wanted) -> Layout | None:
    """The header, and all the lines from the first row on."""
    lines, count = grid.lines, grid.heading_lines
    header = _named_header(grid, comments, wanted)
    if header is None and count and not wanted.needs_header:
        header = lines[0]
    if header is not None:
        top = max([header.number, *(line.number for line in lines[: count or 0])])
        below = [line for line in lines if line.number > top]
        if wanted.needs_header:  # Between spaces, a note has more words than there are columns.
            most = len(header.cells) + 1 if grid.delimiter == " " else math.inf
            rows = [x for x in below if len(x.cells) <= most or numbers.looks_numeric(x.cells[0])]
            return Layout(header, rows)
        start = _first_row(grid._replace(lines=[header, *below[:_NEAR]]))
        return None if start is None else Layout(header, below[max(0, start - 1) :])
    if wanted.needs_header or (start := _first_row(grid)) is None:
        return None
    found = Layout(None, lines[start:])
    is_headed = start and lines[start - 1].number + 1 == lines[start].number
    if count is None and (not is_headed or _is_numbered_header(lines[start])):
        found = _under_numeric_heading(found.rows, wanted)
    if found.header or found.doubt:
        return found
    return _under_words(grid, lines[:start], comments, found.rows)._replace(notes=found.notes)


def find(grid: Grid, wanted: Wanted) -> Layout | None:
    """The first table that is like the one wanted."""
    marked = filter(_is_marked, grid.lines[:LINES_SAMPLED])
    comments = [_uncommented(line, grid.delimiter) for line in marked]
    grid = grid._replace(lines=_without_comments(grid))
    if grid.delimiter == " " and not wanted.needs_header:
        grid = grid._replace(lines=_without_lone_prose(grid.lines))
    found = _top(grid, [line for line in comments if line.cells], wanted)
    if found is None:
        return None
    end, notes = _end(grid, found.header, found.rows, wanted), list(found.notes)
    if end < len(found.rows):
        notes.append(
            f"the table ends at line {found.rows[end - 1].number}, and what follows is not read; "
            f"--skip {found.rows[end].number - 1} starts there"
        )
    # Pasting tables together repeats the header.
    rows = [row for row in found.rows[:end] if not found.header or row.cells != found.header.cells]
    if 0 < len(kept := list(filter(_is_marked, rows))) < len(rows):
        notes.append(f"line {kept[0].number} is read as data: a comment has a space after its #")
    return found._replace(rows=rows, notes=tuple(notes))
