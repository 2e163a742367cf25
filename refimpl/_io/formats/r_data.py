"""R's .rds and .rda files, by rdata."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..sheet import as_cell
from ..source import require_rows
from .arrays import Frame, frames_of
from .frames import of_data_frame

if TYPE_CHECKING:
    import pandas as pd
    import xarray
    from rdata.parser import RData, RObject


def _with_dimnames(array: "xarray.DataArray", title: str) -> Iterator[Frame]:
    if array.ndim > 2:
        for place, label in enumerate(array[array.dims[-1]].values):
            part = label if array.dims[-1] in array.coords else place + 1
            yield from _with_dimnames(array[..., place], f"{title}[{part}]")
        return
    frame = next(frames_of(array.values, title))
    down, across = array.dims[0], array.dims[1] if array.ndim > 1 else None
    headings = list(map(as_cell, array[across].values)) if across in array.coords else None
    if down in array.coords:
        corner = "" if str(down).startswith("dim_") else str(down)  # rdata's name for no name.
        headings = [corner, *(headings or (f"V{i + 1}" for i in range(len(frame.columns))))]
        frame.columns.insert(0, array[down].values)
    yield frame._replace(headings=headings)


def _of_r_object(value: object, title: str) -> Iterator[Frame]:
    import pandas as pd
    import xarray

    if isinstance(value, pd.DataFrame):
        yield of_data_frame(value, title)
    elif isinstance(value, xarray.DataArray):
        yield from _with_dimnames(value, title)
    elif isinstance(value, np.ndarray):
        yield from frames_of(np.asanyarray(value), title)
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _of_r_object(item, f"{title}.{key}" if title else str(key))


def _plain_columns(name: str, value: object) -> Iterator[tuple[str, object]]:
    """A column of a data frame can be a matrix, or a data frame. R prints its parts as z.1, z.2."""
    if getattr(value, "ndim", 1) == 1:
        yield name, value.values if hasattr(value, "coords") and hasattr(value, "values") else value
        return
    frame = next(_of_r_object(value, ""))
    parts = zip(frame.headings or range(1, len(frame.columns) + 1), frame.columns, strict=True)
    named = [(part, column) for part, column in parts if part != ""]
    for part, column in named:
        yield f"{name}.{part}" if named[1:] else name, column


def _data_frame(columns: Mapping[str, object], attributes: Mapping[str, object]) -> "pd.DataFrame":
    from rdata.conversion import dataframe_constructor

    plain = (pair for name, value in columns.items() for pair in _plain_columns(name, value))
    return dataframe_constructor(dict(plain), attributes)


def _parsed(data: bytes, name: str) -> "RData":
    """A vector's length is checked before its values are read, or a sequence is spelt out."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data
    from rdata.parser._xdr import ParserXDR

    def sequence(kind: bytes, state: "RObject") -> object:
        require_rows(int(state.value[0]), name)
        return DEFAULT_ALTREP_MAP[kind](state)

    def vector(dtype: type) -> object:
        require_rows(length := parser.parse_int(), name)
        return parser._parse_array_values(dtype, length)

    compact = {kind: partial(sequence, kind) for kind in (b"compact_intseq", b"compact_realseq")}
    expand = {"expand_altrep": True, "altrep_constructor_dict": {**DEFAULT_ALTREP_MAP, **compact}}
    start = 5 if data.startswith(b"RD") else 0
    if not data.startswith(b"X\n", start):  # The ASCII form, which is seldom used.
        return parse_data(data, extension=".rda" if start else ".rds", **expand)
    parser = ParserXDR(memoryview(data)[start + 2 :], **expand)
    parser._parse_array = vector
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed


def frames(data: bytes, name: str) -> Iterator[Frame]:
    """rdata only parses. The functions in a workspace are passed over."""
    import rdata

    is_workspace, parsed = data.startswith(b"RD"), _parsed(data, name)
    # A time series stays a plain vector: pandas would line its times up with the row numbers.
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "data.frame": _data_frame}
    del classes["ts"]
    convert = partial(
        rdata.conversion.convert,
        constructor_dict=classes,
        default_encoding=parsed.extra.encoding or "utf-8",
    )
    node, types = parsed.object, rdata.parser.RObjectType
    if not is_workspace:
        yield from _of_r_object(convert(node), "")
    while is_workspace and node.info.type == types.LIST:
        title, (value, node) = convert(node.tag), node.value
        if value.info.type not in (types.CLO, types.ENV):
            yield from _of_r_object(convert(value), title)
