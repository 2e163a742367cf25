"""Keep users' text as text when it goes into a spreadsheet, a terminal or LaTeX."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from .numbers import looks_numeric

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}


def csv_line(cells: Iterable[str], delimiter: str = ",") -> str:
    """One record. A cell that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: str) -> str:
        cell = "\n".join(map(printable, cell.split("\n")))
        risky = cell.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + cell if risky and (cell[0] == "=" or not looks_numeric(cell)) else cell

    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerow(map(inert, cells))
    return buffer.getvalue()


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey, or that turn text round."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", text)


def latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def columns(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table for people. Cells are never wrapped or cut, since a cut number is a wrong one."""
    table = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
