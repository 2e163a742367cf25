"""Long plain files, by numpy. Their layout is found as any other's is, from their two ends."""

import io
import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from refimpl._core.errors import InputError
from refimpl._core.types import Floats

from . import column as columns
from .formats import delimited
from .layout import LINES_SAMPLED
from .reader import Document
from .table import Table

_TAIL_BYTES = 2000


class Column(NamedTuple):
    table: Table
    place: int
    values: Floats
    text: Callable[[int], str]
    """Of the value in this row."""
    notes: list[warnings.WarningMessage]


def read(document: Document, column: str | None) -> Column | None:
    """None unless every line after the first rows has the same plain form as they have."""
    data, head_end = document.data, 0
    end = len(data) - len(data[-_TAIL_BYTES:]) + len(data[-_TAIL_BYTES:].rstrip(b"\r\n"))
    for _ in range(LINES_SAMPLED + document.options.lines_skipped()):
        head_end = data.find(b"\n", head_end) + 1
    tail_start = data.find(b"\n", max(head_end, end - _TAIL_BYTES)) + 1
    if b"\0" in data[:head_end] or not 0 < head_end < tail_start:
        return None
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            ends = document._replace(data=data[:head_end] + data[tail_start:end])
            table, index = columns.find(ends, column)
        except InputError:
            return None
    first, width, delimiter = table.rows[0].number, len(table.headings), table.delimiter
    if not delimiter or table.mark != "." or max(table.passed_over, default=0) > first:
        return None
    body = io.BytesIO(data)
    start = sum(len(body.readline()) for _ in range(first - 1))
    count, is_spaced = data.count(b"\n", start, end) + 1, delimiter in (" ", delimited.NONE)
    if table.headings == [columns.EVERY_VALUE] or data.find(b"#", start) >= 0:
        return None
    if not is_spaced and data.count(delimiter.encode(), start, end) != count * (width - 1):
        return None
    # Every column is given a type, so that numpy checks the length of each row.
    fields = [(str(place), float if place == index else "S1") for place in range(width)]
    try:
        values = np.loadtxt(
            body, fields, None, None if is_spaced else delimiter, quotechar='"', encoding="latin-1"
        )[str(index)]
    except ValueError:
        return None
    breaks = cache(lambda: np.flatnonzero(np.frombuffer(data, np.uint8, offset=start) == ord("\n")))

    def text(row: int) -> str:
        body.seek(start + breaks()[row - 1] + 1 if row else start)
        line = body.readline().decode("latin-1").strip("\r\n")
        return delimited.split(line, delimiter, table.name).lines[0].cells[index]

    return Column(table, index, values, text, notes) if len(values) == count else None
