"""Read a sample of observations: from a table, from a long plain file, or from numpy's format."""

import io
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError

from . import grid as grids
from . import numbers, reader
from .layout import EVERY_VALUE, sample_table
from .reader import Options, Table
from .source import display_name, read_bytes

_BULK_FROM = 20_000  # Lines from which numpy reads a plain file.
_BULK_SAMPLE = 1000  # Lines from its start, from which its layout is found.
_MOST_IRREGULAR_LINES = 3_000_000  # A line that is read cell by cell takes 0.5 kB.


class Sample(NamedTuple):
    values: Any
    """An array of doubles."""
    given: Callable[[int], Any] | None
    """Value i with all the digits that the file has."""
    column: str
    skipped: int
    lines: tuple[int, int]
    group: str | None = None


def _double(text: str) -> float:
    if "x" in text:
        return float.fromhex(text)
    return float(inputs.exact(text, "an observation") if "/" in text else text)


def _from_table(table: Table, index: int, skip_missing: bool) -> Sample:
    texts, skipped = [], 0
    for row in table.rows:
        if numbers.is_missing(row.cells[index]):
            if not skip_missing:
                what = (
                    "NaN marks a missing value"
                    if "nan" in row.cells[index].lower()
                    else "a value is missing"
                )
                raise table.error(row, f"{what}; --skip-missing drops such rows")
            skipped += 1
        else:
            texts.append(table.number(row, index))
    if not texts:
        raise InputError(f"{table.name}: the sample is empty: every value is missing")
    lines = table.rows[0].number, table.rows[-1].number
    if len(table.headings) == 1:  # There a blank line may be a missing value, so it is counted.
        blank = lines[1] - lines[0] + 1 - len({row.number for row in table.rows})
        if blank and not skip_missing:
            warnings.warn(f"{table.name}: passed over {blank} blank or comment lines", stacklevel=2)
        skipped += blank if skip_missing else 0
    values = np.array(list(map(_double, texts)))
    return Sample(
        values, texts.__getitem__, table.headings[index] or str(index + 1), skipped, lines
    )


def _from_npy(data: bytes, name: str, column: str | None, skip_missing: bool) -> Sample:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError) as error:
        cause = (
            "it holds Python objects, which are never unpickled"
            if "pickle" in str(error)
            else error
        )
        raise InputError(f"{name} is not a readable .npy array: {cause}") from None
    if array.dtype.names:
        columns = {field: array[field] for field in array.dtype.names}
    else:
        rows = array.T if array.ndim == 2 else [array]
        columns = {str(place): values for place, values in enumerate(rows, 1)}
    if column == EVERY_VALUE and not array.dtype.names:
        columns = {column: array.ravel()}
    if column not in columns and (column is not None or len(columns) != 1):
        raise InputError(
            f"{name} has the columns {inputs.shown(', '.join(columns))}; give one with --column"
        )
    label = column or next(iter(columns))
    values = columns[label]
    if values.dtype.kind not in "fiu" or values.ndim != 1:
        raise InputError(
            f"{name} must hold a column of real numbers, not {values.dtype} of shape {array.shape}"
        )
    is_missing = np.isnan(values)
    if is_missing.any() and not skip_missing:
        raise InputError(
            f"{name}, row {is_missing.argmax() + 1}: NaN marks a missing value; --skip-missing "
            "drops such rows"
        )
    return Sample(
        values[~is_missing].astype(float), None, label, int(is_missing.sum()), (1, len(values))
    )


def _in_bulk(
    data: bytes, name: str, column: str | None, skip_missing: bool, options: Options
) -> Sample | None:
    """By numpy, if every line after the first rows has the same plain form as they have."""
    end, head_end = len(data), 0
    while end and data[end - 1] in b"\r\n":
        end -= 1
    for _ in range(_BULK_SAMPLE + (options.lines_skipped() or 0)):
        head_end = data.find(b"\n", head_end) + 1
    tail_start = data.find(b"\n", max(head_end, end - 2000)) + 1
    if b"\0" in data[:head_end] or not 0 < head_end < tail_start:
        return None
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            table, index = sample_table(
                data[:head_end] + data[tail_start:end], name, column, options
            )
        except InputError:
            return None
    first, width, delimiter = table.rows[0].number, len(table.headings), table.delimiter
    start = 0
    for _ in range(first - 1):
        start = data.index(b"\n", start) + 1
    count, is_spaced = data.count(b"\n", start, end) + 1, delimiter in (" ", grids.NO_DELIMITER)
    if table.mark != "." or table.headings == [EVERY_VALUE] or data.find(b"#", start) >= 0:
        return None
    if not is_spaced and data.count(delimiter.encode(), start, end) != count * (width - 1):
        return None
    body = io.BytesIO(data)
    body.seek(start)
    # Every column is given a type, so that numpy checks the length of each row.
    fields = [(str(place), float if place == index else "S1") for place in range(width)]
    try:
        values = np.loadtxt(
            body, fields, None, None if is_spaced else delimiter, quotechar='"', encoding="latin-1"
        )[str(index)]
    except ValueError:
        return None
    is_missing = np.isnan(values)
    if len(values) != count or (is_missing.any() and not skip_missing):
        return None
    for note in notes:
        warnings.warn(note.message, stacklevel=2)
    kept = np.flatnonzero(~is_missing) if is_missing.any() else range(count)
    line_starts = cache(
        lambda: start + 1 + np.flatnonzero(np.frombuffer(data, np.uint8, offset=start) == ord("\n"))
    )

    def given(position: int) -> str:
        row = kept[position]
        line = data[
            line_starts()[row - 1] if row else start : line_starts()[row]
            if row < count - 1
            else end
        ]
        return (
            grids.split(line.decode("latin-1").strip("\r\n"), delimiter, name).lines[0].cells[index]
        )

    label = table.headings[index] or str(index + 1)
    return Sample(values[~is_missing], given, label, count - len(kept), (first, first + count - 1))


def read_sample(source: str, column: str | None, skip_missing: bool, options: Options) -> Sample:
    name, data = display_name(source), read_bytes(source)
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(data, name, column, skip_missing)
    lines = 0 if reader.is_workbook(data) else data.count(b"\n")
    if lines > inputs.ends(limits.SAMPLE_ROWS)[1] + _BULK_SAMPLE:
        raise InputError(f"{name} has {lines} lines, and the limit is {limits.SAMPLE_ROWS.most}")
    if lines >= _BULK_FROM and (sample := _in_bulk(data, name, column, skip_missing, options)):
        return sample
    if lines > _MOST_IRREGULAR_LINES:
        raise InputError(
            f"{name} has over {_MOST_IRREGULAR_LINES} lines, so it must be plain: UTF-8, decimal "
            "points, one number in the column on every line, and --column if there are several"
        )
    return _from_table(*sample_table(data, name, column, options), skip_missing)


def read_groups(*_):
    raise NotImplementedError
