"""Binary columns: numpy's .npy, and MATLAB's .mat through scipy."""

import io
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic
from numpy.typing import NDArray

from refimpl._core.errors import InputError

from ..sheet import Line, Sheet, as_cell, require_extent
from ..source import require_room

_LONGEST_ROW = 1000  # A longer row vector is a sample, and not one row of a table.


class Frame(NamedTuple):
    """Binary columns. They stay arrays, since a sample can have millions of rows."""

    title: str
    headings: list[str] | None
    columns: list[NDArray[np.generic]]
    first_row: int = 1
    notes: tuple[str, ...] = ()

    def within(self, kept: range) -> "Frame":
        columns = [column[kept.start - 1 : kept.stop - 1] for column in self.columns]
        return self._replace(columns=columns, first_row=kept.start)

    def sheet(self, end_rows: int | None = None) -> Sheet:
        """With `end_rows`, only so many at each end."""
        size = len(self.columns[0]) if self.columns else 0
        rows = np.arange(size)
        if end_rows and size > 2 * end_rows:
            rows = np.r_[:end_rows, size - end_rows : size]
        require_extent(len(rows), len(self.columns), "the array")
        cells = zip(*(column[rows] for column in self.columns), strict=True)
        numbered = zip((rows + self.first_row).tolist(), cells, strict=True)
        lines = [Line(number, list(map(as_cell, row))) for number, row in numbered]
        header = [] if self.headings is None else [Line(0, self.headings)]
        return Sheet(
            header + lines,
            self.title,
            heading_lines=len(header),
            is_one_table=True,
            notes=self.notes,
        )


def frames_of(array: NDArray[np.generic], title: str) -> Iterator[Frame]:
    """An array of three or more axes gives one table for each place on its last."""
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(float), np.nan)
    if (names := array.dtype.names) and array.ndim == 1:
        yield Frame(title, list(names), [array.view(np.recarray)[name] for name in names])
    elif array.ndim < 2 or array.size == max(array.shape) > _LONGEST_ROW:
        yield Frame(title, None, [array.ravel()])
    elif array.ndim == 2:
        yield Frame(title, None, list(array.T))
    else:
        for place in range(array.shape[-1]):
            yield from frames_of(array[..., place], f"{title}[{place + 1}]")


def _holds_objects(file: io.BytesIO) -> bool:
    read_header = read_array_header_1_0 if read_magic(file) == (1, 0) else read_array_header_2_0
    return read_header(file)[2].hasobject


def npy(data: bytes, name: str) -> Iterator[Frame]:
    file = io.BytesIO(data)
    try:
        array = np.load(file, allow_pickle=False)
    except ValueError:
        if _holds_objects(io.BytesIO(data)):
            raise InputError(f"{name} holds Python objects, which are never unpickled") from None
        raise
    if file.tell() < len(data):
        raise InputError(
            f"{name} has a second array, or other bytes, after its first array; save each array "
            "in a file of its own"
        )
    if array.dtype.kind in "cbmM":
        raise InputError(f"{name} must hold a column of real numbers, not {array.dtype}")
    if array.ndim > 2:
        raise InputError(f"{name} must hold a column of real numbers, not the shape {array.shape}")
    return frames_of(array, "")


def _variables(values: Mapping[str, object], prefix: str) -> Iterator[Frame]:
    for key, value in values.items():
        if isinstance(value, dict):  # A struct.
            yield from _variables(value, f"{prefix}{key}.")
        elif not key.startswith("__") and isinstance(value, np.ndarray | float | int):
            yield from frames_of(np.asarray(value), prefix + key)


def mat(data: bytes, name: str) -> Iterator[Frame]:
    from scipy.io import loadmat, whosmat

    require_room(sum(8 * math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))), name)
    return _variables(loadmat(io.BytesIO(data), simplify_cells=True), "")
