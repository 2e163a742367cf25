"""From a file's bytes to rows of text cells, each with its line number."""

import codecs
import csv
import io
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from refimpl._core.errors import InputError

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_FIXED_FORMAT = re.compile(r"[#,0]*0\.(0+)(%?)")
NO_DELIMITER = "\x1f"
"""Splits nothing: the file is one column."""


class Line(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    lines: list[Line]
    """Blank lines and comments are left out."""
    delimiter: str
    sheet: str = ""


def read_bytes(source: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None


def decode(data: bytes, name: str, encoding: str | None) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file; save it as .xlsx or .csv")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding
    if chosen is None and data[:400].count(0) > len(data[:400]) // 4:
        chosen = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        if chosen:
            raise InputError(f"{name}, line {line}: not valid {chosen}") from None
        # Numbers are the same in every such code page, so only labels can come out wrong.
        text = data.decode("cp1252", errors="replace")
        warnings.warn(
            f"{name}, line {line}: not UTF-8, so read as Windows-1252; "
            "give --encoding if labels look wrong",
            stacklevel=2,
        )
    if "\0" in text:
        raise InputError(f"{name} is not a text table or an .xlsx workbook")
    return (
        text.translate(_INVISIBLE).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _is_comment(cells: list[str]) -> bool:
    """'# note' is a comment. '#N/A' is a cell, and so is the '#12' that starts a row of data."""
    first = cells[0]
    if first.startswith("```"):  # Around a table that was pasted from Markdown.
        return True
    return first.startswith("#") and not re.match(r"#(\d|[A-Z/0]+[!?]?$)", first)


def split(text: str, delimiter: str, name: str) -> Grid:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    raw_lines, lines, start = text.split("\n"), [], 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any("\n" in cell for cell in record) and not _quotes_close(
                raw_lines, start, reader.line_num
            ):
                raise InputError(f"{name}, line {start}: a quotation mark is not closed")
            # One column's missing value is written as "", which is not a blank line.
            if (any(cells) and not _is_comment(cells)) or raw_lines[start - 1].strip() == '""':
                lines.append(Line(start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}") from None
    return Grid(lines, delimiter)


def _quotes_close(raw_lines: list[str], first: int, last: int) -> bool:
    return sum(line.count('"') for line in raw_lines[first - 1 : last]) % 2 == 0


def text_grid(text: str, name: str) -> Grid:
    """Split at the delimiter that the file declares, or else that most of its lines hold."""
    declared = re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE)
    if declared:
        return split("\n" + text[declared.end() :], declared[1], name)
    unquoted = re.sub(r'"[^"]*"', "x", text[:200_000])
    sample = [line for line in unquoted.split("\n") if line.strip() and not line.startswith("#")]
    # A title holds no digits, or comes first: judge by the rows of data.
    sample = [line for line in sample if re.search(r"\d", line)][-200:] or sample
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return split(text, delimiter, name)
    spaced = 2 * sum(" " in line.strip() for line in sample) > len(sample)
    return split(text, " " if spaced else NO_DELIMITER, name)


def _cell_text(cell: Any) -> str:
    """A number as it is stored, with the trailing zeros that its format shows."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    text, fixed = repr(value), _FIXED_FORMAT.fullmatch(cell.number_format or "")
    if fixed:
        padded = f"{value:.{len(fixed[1]) + 2 * len(fixed[2])}f}"
        return padded if float(padded) == value else text
    return text


def workbook_grids(data: bytes, name: str) -> Iterator[Grid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"{name} is not a readable .xlsx workbook ({error})") from None
    for sheet in workbook.worksheets:
        rows = ([_cell_text(cell) for cell in row] for row in sheet.iter_rows(min_row=1))
        lines = [
            Line(n, cells)
            for n, cells in enumerate(rows, 1)
            if any(cells) and not _is_comment(cells)
        ]
        yield Grid(lines, "", sheet.title)
