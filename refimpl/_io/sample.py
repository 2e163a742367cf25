"""Read a sample of observations, or two that one file holds in long form."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._core.types import Floats

from . import bulk, numbers
from . import column as columns
from .formats.arrays import Frame
from .grid import Line
from .layout import LINES_SAMPLED
from .reader import Document, Options
from .table import Table

_BULK_FROM = 20_000  # Lines from which numpy reads a plain file.
_MOST_IRREGULAR_LINES = 3_000_000  # A line that is read cell by cell takes 0.5 kB.
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789E", b"000000000e")


class Sample(NamedTuple):
    values: Floats
    given: Callable[[int], str] | None
    """Value i with all the digits that the file has; None if those are a double's."""
    column: str
    skipped: int
    lines: tuple[int, int]
    passed_over: list[int]
    group: str | None = None
    is_short: bool = False
    """Whether equal doubles are known to be equal observations."""


def _has_long_numbers(text: bytes) -> bool:
    """Whether two different numbers in it could round to one double."""
    shapes = text.translate(_DIGITS_AS_ZEROS, b".+-")
    return any(part in shapes for part in (b"0" * 16, b"0e000", b"0/0"))


def _double(text: str) -> float:
    if "x" in text:
        return float.fromhex(text)
    return float(inputs.exact(text, "an observation") if "/" in text else text)


def _missing(table: Table, row: Line, cell: str) -> InputError:
    what = "NaN marks a missing value" if "nan" in cell.lower() else "a value is missing"
    return table.error(row, f"{what}; --skip-missing drops such rows")


def _label(table: Table, index: int) -> str:
    return table.headings[index] or str(index + 1)


def _from_rows(table: Table, rows: list[Line], index: int, skip_missing: bool) -> Sample:
    texts = []
    for row in rows:
        if not numbers.is_missing(row.cells[index]):
            texts.append(table.number(row, index))
        elif not skip_missing:
            raise _missing(table, row, row.cells[index])
    if not texts:
        raise InputError(f"{table.name}: the sample is empty: every value is missing")
    lines, skipped = (rows[0].number, rows[-1].number), len(rows) - len(texts)
    if len(table.headings) == 1 and (table.delimiter or rows[0].raw):
        # In one column a blank line may be a missing value, so it is counted.
        span = set(range(lines[0], lines[1])).difference(table.passed_over)
        blank = len(span - {row.number for row in rows})
        if blank and not skip_missing:
            warnings.warn(f"{table.name}: passed over {blank} blank lines", stacklevel=2)
        skipped += blank if skip_missing else 0
    values = np.array(list(map(_double, texts)))
    sample = Sample(
        values, texts.__getitem__, _label(table, index), skipped, lines, table.passed_over
    )
    return sample._replace(is_short=not _has_long_numbers(" ".join(texts).encode()))


def _from_array(table: Table, index: int, values: Floats, skip_missing: bool) -> Sample:
    """For a column whose first rows are in `table`."""
    is_missing, first = np.isnan(values), table.rows[0].number
    if is_missing.any() and not skip_missing:
        raise _missing(table, Line(first + int(is_missing.argmax()), []), "nan")
    if is_missing.all():
        raise InputError(f"{table.name}: the sample is empty: every value is missing")
    lines, skipped = (first, first + len(values) - 1), int(is_missing.sum())
    return Sample(
        values[~is_missing], None, _label(table, index), skipped, lines, table.passed_over
    )


def _from_frame(document: Document, column: str | None, skip_missing: bool) -> Sample | None:
    """None unless the column is stored as numbers."""
    frames = {x.sheet: x for x in document.binary_sheets or () if isinstance(x, Frame)}
    if not frames:
        return None
    table, index = columns.find(document, column, most_rows=LINES_SAMPLED)
    stored = frames[table.sheet].columns
    chosen = stored if table.headings == [columns.EVERY_VALUE] else [stored[index]]
    if any(values.dtype.kind not in "fiu" for values in chosen):
        return None
    return _from_array(table, index, np.column_stack(chosen).ravel().astype(float), skip_missing)


def _in_bulk(document: Document, column: str | None, skip_missing: bool) -> Sample | None:
    if (found := bulk.read(document, column)) is None:
        return None
    for note in found.notes:
        warnings.warn(note.message, stacklevel=2)
    sample = _from_array(found.table, found.place, found.values, skip_missing)
    kept = np.flatnonzero(~np.isnan(found.values))
    return sample._replace(given=lambda position: found.text(kept[position]))


def _counted_lines(document: Document) -> int:
    lines = document.data.count(b"\n") if document.binary_sheets is None else 0
    if lines > inputs.ends(limits.SAMPLE_ROWS)[1] + LINES_SAMPLED:
        raise InputError(
            f"{document.name} has {lines} lines, and the limit is {limits.SAMPLE_ROWS.most}"
        )
    return lines


def _by_cells(document: Document, column: str | None, by: str | None = None) -> tuple[Table, int]:
    if _counted_lines(document) > _MOST_IRREGULAR_LINES:
        raise InputError(
            f"{document.name} has over {_MOST_IRREGULAR_LINES} lines, so it must be one plain "
            "sample: UTF-8, decimal points, one number in the column on every line, and --column "
            "if there are several"
        )
    return columns.find(document, column, by)


def read_sample(source: str, column: str | None, skip_missing: bool, options: Options) -> Sample:
    document = Document.open(source, options)
    is_long = _counted_lines(document) >= _BULK_FROM
    if sample := (_in_bulk if is_long else _from_frame)(document, column, skip_missing):
        return sample._replace(is_short=is_long and not _has_long_numbers(document.data))
    table, index = _by_cells(document, column)
    return _from_rows(table, table.rows, index, skip_missing)


def read_groups(
    source: str, column: str | None, by: str, skip_missing: bool, options: Options
) -> list[Sample]:
    """The first sample is the group that is met first."""
    table, index = _by_cells(Document.open(source, options), column, by)
    if (place := columns.place_of(table, by)) == index:
        raise InputError("--by and --column name the same column")
    groups, unlabelled = defaultdict(list), 0
    for row in table.rows:
        # "None" and "null" are fair names for a control group.
        if not re.fullmatch(r"(?i)|<?NA>?|#?N/A|NaN|\.", row.cells[place]):
            groups[row.cells[place]].append(row)
        elif skip_missing:
            unlabelled += 1
        else:
            raise table.error(row, "the group is missing; --skip-missing drops such rows")
    if len(groups) != 2:
        listed = ", ".join([*list(groups)[:20], *["..."] * (len(groups) > 20)])
        raise InputError(
            f"{table.name}: --by needs two groups, and {by} has {len(groups)}: {listed}"
        )
    first, second = (
        _from_rows(table, rows, index, skip_missing)._replace(group=group)
        for group, rows in groups.items()
    )
    return [first._replace(skipped=first.skipped + unlabelled), second]
