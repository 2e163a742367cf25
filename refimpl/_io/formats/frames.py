"""Other programs' data frames: Parquet and Feather by pyarrow, Stata by pandas, R by rdata."""

import io
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..grid import as_cell
from ..source import require_room
from .arrays import Frame, frames_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray


def _values(column: "pd.Series | pd.Index") -> NDArray[np.generic]:
    if column.dtype.kind in "fiu":
        is_plain = isinstance(column.dtype, np.dtype)
        return np.asarray(column if is_plain else column.to_numpy(float, na_value=np.nan))
    return np.where(column.isna(), "", column.to_numpy(object))


def _of_data_frame(table: "pd.DataFrame", sheet: str = "") -> Frame:
    """Row names are a column, unless they only count the rows."""
    levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    counts = (np.arange(first, first + len(table)) for first in (0, 1))
    if table.index.names == [None] and any(np.array_equal(table.index, x) for x in counts):
        levels = []
    columns = [*levels, *(column for _, column in table.items())]
    return Frame(sheet, [as_cell(column.name) for column in columns], list(map(_values, columns)))


def parquet(data: bytes, name: str) -> Iterator[Frame]:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(data))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    sizes = (max(x.total_byte_size, 8 * x.num_rows * x.num_columns) for x in groups)
    require_room(sum(sizes), name)
    yield _of_data_frame(file.read(use_threads=False).to_pandas(use_threads=False))


def feather(data: bytes, name: str) -> Iterator[Frame]:
    import pyarrow as pa
    from pyarrow.feather import read_table

    if data.startswith(b"ARROW1"):  # Only this version is compressed.
        file, size = pa.ipc.open_file(data), 0
        for index in range(file.num_record_batches):
            require_room(size := size + file.get_batch(index).nbytes, name)
    table = read_table(pa.BufferReader(data), use_threads=False)
    yield _of_data_frame(table.to_pandas(use_threads=False))


def stata(data: bytes, name: str) -> Iterator[Frame]:
    import pandas as pd

    yield _of_data_frame(pd.read_stata(io.BytesIO(data), convert_categoricals=False))


def _with_dimnames(array: "xarray.DataArray", sheet: str) -> Iterator[Frame]:
    if array.ndim > 2:
        for place, label in enumerate(array[array.dims[-1]].values):
            title = label if array.dims[-1] in array.coords else place + 1
            yield from _with_dimnames(array[..., place], f"{sheet}[{title}]")
        return
    frame = next(frames_of(array.values, sheet))
    down, across = array.dims[0], array.dims[1] if array.ndim > 1 else None
    headings = list(map(as_cell, array[across].values)) if across in array.coords else None
    if down in array.coords:
        corner = "" if str(down).startswith("dim_") else str(down)  # rdata's name for no name.
        headings = [corner, *(headings or (f"V{i + 1}" for i in range(len(frame.columns))))]
        frame.columns.insert(0, array[down].values)
    yield frame._replace(headings=headings)


def _of_r_object(value: object, sheet: str) -> Iterator[Frame]:
    import pandas as pd
    import xarray

    if isinstance(value, pd.DataFrame):
        yield _of_data_frame(value, sheet)
    elif isinstance(value, xarray.DataArray):
        yield from _with_dimnames(value, sheet)
    elif isinstance(value, np.ndarray | pd.Series):
        yield from frames_of(np.asanyarray(value), sheet)
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _of_r_object(item, f"{sheet}.{key}" if sheet else str(key))


def r_data(data: bytes, name: str) -> Iterator[Frame]:
    """rdata only parses. The functions in a workspace are passed over."""
    import rdata

    is_workspace = data.startswith(b"RD")
    parsed = rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds")
    convert = partial(rdata.conversion.convert, default_encoding=parsed.extra.encoding or "utf-8")
    node, types = parsed.object, rdata.parser.RObjectType
    if not is_workspace:
        yield from _of_r_object(convert(node), "")
    while is_workspace and node.info.type == types.LIST:
        title, (value, node) = convert(node.tag), node.value
        if value.info.type not in (types.CLO, types.ENV):
            yield from _of_r_object(convert(value), title)
