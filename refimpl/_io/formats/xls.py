"""Workbooks in the formats .xls, .xlsb and .ods, by python-calamine. It gives no number formats."""

import io
from collections.abc import Iterator

from ..grid import Grid, Line, as_cell


def grids(data: bytes, name: str) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for title in workbook.sheet_names:
        values = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
        rows = enumerate((list(map(as_cell, row)) for row in values), 1)
        yield Grid([Line(number, cells, cells[0]) for number, cells in rows if any(cells)], title)
