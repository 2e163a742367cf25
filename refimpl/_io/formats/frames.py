"""Other programs' data frames: Parquet and Feather by pyarrow, and Stata by pandas."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..sheet import as_cell
from ..source import require_room, require_rows
from .arrays import Frame

if TYPE_CHECKING:
    import pandas as pd


def _values(column: "pd.Series | pd.Index") -> NDArray[np.generic]:
    if column.dtype.kind in "fiu":
        if isinstance(column.dtype, np.dtype):
            return np.asarray(column)
        # A nullable float32 stays one, since as a double it would seem to have 16 digits.
        kind = column.dtype.numpy_dtype if column.dtype.kind == "f" else float
        return np.asarray(column.to_numpy(kind, na_value=np.nan))
    return np.where(column.isna(), "", column.to_numpy(object))


def of_data_frame(table: "pd.DataFrame", title: str = "") -> Frame:
    """Row names are a column, unless they only count the rows."""
    levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    counts = (np.arange(first, first + len(table)) for first in (0, 1))
    if table.index.names == [None] and any(np.array_equal(table.index, x) for x in counts):
        levels = []
    columns = [*levels, *(column for _, column in table.items())]
    return Frame(title, [as_cell(column.name) for column in columns], list(map(_values, columns)))


def parquet(data: bytes, name: str) -> Iterator[Frame]:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(data))
    require_rows(file.metadata.num_rows, name)
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    sizes = (max(x.total_byte_size, 8 * x.num_rows * x.num_columns) for x in groups)
    require_room(sum(sizes), name)
    yield of_data_frame(file.read(use_threads=False).to_pandas(use_threads=False))


def feather(data: bytes, name: str) -> Iterator[Frame]:
    import pyarrow as pa
    from pyarrow.feather import read_table

    if data.startswith(b"ARROW1"):  # Only this version is compressed.
        file, size = pa.ipc.open_file(data), 0
        for index in range(file.num_record_batches):
            require_room(size := size + file.get_batch(index).nbytes, name)
    table = read_table(pa.BufferReader(data), use_threads=False)
    yield of_data_frame(table.to_pandas(use_threads=False))


def stata(data: bytes, name: str) -> Iterator[Frame]:
    import pandas as pd

    with pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader:
        frame = of_data_frame(reader.read())
        labels = ", ".join(reader.value_labels())
    note = f"it has value labels ({labels}); the codes are read, and not their labels"
    yield frame._replace(notes=(note,) if labels else ())
