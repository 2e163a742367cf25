"""From text to rows of text cells, each with its line number."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from refimpl._core.errors import InputError

from . import markup

NO_DELIMITER = "\x1f"
"""Splits nothing: the file is one column."""

_RULE = re.compile(r"[\s|+:]*([-=_*~─━—][\s|+:,;]*){3,}")
_LINES_SAMPLED = 200


class Line(NamedTuple):
    number: int
    cells: list[str]
    raw: str = ""
    """As it stands in a text file."""


class Grid(NamedTuple):
    lines: list[Line]
    """Blank lines, comments and rules are left out."""
    delimiter: str
    sheet: str = ""
    comments: tuple[Line, ...] = ()
    rules: frozenset[int] = frozenset()
    """The numbers of the lines such as -----."""


def is_comment(cells: list[str]) -> bool:
    """'# note' is a comment. '#N/A' is a cell, and so is the '#12' that starts a row of data."""
    first = cells[0]
    if first.startswith("```"):  # Around a table that was pasted from Markdown.
        return True
    return first.startswith("#") and not re.match(r"#(\d|[A-Z/0]+[!?]?$)", first)


def _is_rule(raw: str) -> bool:
    """A row of missing values, such as -,-,-, is not one."""
    return bool(re.search(r"[-=_*~─━—]{3}|^[\s|:]*\|[-\s|:]*$", raw) and _RULE.fullmatch(raw))


def _records(text: str, delimiter: str, name: str) -> Iterator[Line]:
    raw_lines = text.split("\n")
    if delimiter in (" ", NO_DELIMITER):  # Here no cell spans lines, and prose may hold a lone ".
        for number, raw in enumerate(raw_lines, 1):
            line = raw.replace("\t", " ").strip() if delimiter == " " else raw
            if line.count('"') % 2 or '"' not in line:
                yield Line(number, line.split() if delimiter == " " else [line.strip()], raw)
            else:
                record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                yield Line(number, [cell.strip() for cell in record], raw)
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    start = 1
    try:
        for record in reader:
            spanned = raw_lines[start - 1 : reader.line_num]
            if any("\n" in cell for cell in record) and "".join(spanned).count('"') % 2:
                raise InputError(f"{name}, line {start}: a quotation mark is not closed")
            yield Line(start, [cell.strip() for cell in record], spanned[0])
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}") from None


def split(text: str, delimiter: str, name: str) -> Grid:
    lines, comments, rules = [], [], set()
    for line in _records(text, delimiter, name):
        if not any(line.cells):
            if line.raw.strip() == '""':  # One column's missing value, which is not a blank line.
                lines.append(line)
        elif is_comment(line.cells):
            comments.append(line)
        elif not line.cells[-1][-1:].isdigit() and _is_rule(line.raw):
            rules.add(line.number)
        else:
            lines.append(line)
    return Grid(lines, delimiter, "", tuple(comments), frozenset(rules))


def without_first_lines(text: str, count: int) -> str:
    """They are left blank, so that the others keep their numbers."""
    parts = text.split("\n", count)
    return "\n" * count + (parts[-1] if len(parts) > count else "")


def text_grid(text: str, name: str) -> Grid:
    """Split at the delimiter that the file declares, or else that most of its lines hold."""
    declared = re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE)
    if declared:
        return split("\n" + text[declared.end() :], declared[1], name)
    if (as_tabs := markup.as_tabs(text)) is not None:
        return split(as_tabs, "\t", name)
    unquoted = re.sub(r'"[^"\n]*"', "x", text[:200_000])
    lines = [line for line in unquoted.split("\n") if line.strip() and not line.startswith("#")]
    # Prose has words, or comes first: judge by the rows of data, and by the last of those.
    with_digits = [line for line in lines if re.search(r"\d", line)]
    wordless = [line for line in with_digits if not re.search(r"[^\W\d_]{2} +[^\W\d_]{2}", line)]
    sample = (wordless or with_digits or lines)[-_LINES_SAMPLED:]
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return split(text, delimiter, name)
    spaced = 2 * sum(" " in line.strip() for line in sample) >= len(sample) > 0
    return split(text, " " if spaced else NO_DELIMITER, name)
