"""What every format is read into: rows of text cells."""

from typing import NamedTuple

import numpy as np


class Line(NamedTuple):
    number: int
    """In a format that has no lines, the number of the row."""
    cells: list[str]
    raw: str = ""
    """As it stands in the file, in a format where a line can be a comment."""


class Grid(NamedTuple):
    lines: list[Line]
    """Those that hold cells."""
    sheet: str = ""
    delimiter: str = ""
    """Only plain text has one."""
    rules: frozenset[int] = frozenset()
    """The numbers of the lines such as -----."""
    other_lines: frozenset[int] = frozenset()
    """Those that the format itself puts outside the table."""
    heading_lines: int | None = None
    """How many of the first lines are headings, if the format says."""
    is_one_table: bool = False
    """Whether the format says that the table runs to the last line."""
    notes: tuple[str, ...] = ()


class Binary(str):
    """A number that was stored with no printed digits: the shortest decimal that gives it."""

    __slots__ = ()


def as_cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return Binary(str(value).removesuffix(".0"))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if value is None else text.strip()
