"""Workbooks in the formats .xls, .xlsb and .ods, by python-calamine. It gives no number formats.

calamine lays out a sheet's whole extent in memory, and aborts if it cannot. So that is found first.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from ..sheet import Sheet, as_cell, of_cells, require_extent

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_DIMENSION_RECORD = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)  # BrtWsDim, in MS-XLSB.


def _require_ods_extent(content: IO[bytes], name: str) -> None:
    row = column = width = last_filled = 0
    for _, element in ElementTree.iterparse(content):
        if element.tag in (_TABLE + "table-cell", _TABLE + "covered-table-cell"):
            column += int(element.get(_TABLE + "number-columns-repeated", 1))
            if len(element) or any(key.endswith("value-type") for key in element.attrib):
                last_filled = column
        elif element.tag == _TABLE + "table-row":
            row += int(element.get(_TABLE + "number-rows-repeated", 1))
            if last_filled:
                require_extent(row, width := max(width, last_filled), name)
            column = last_filled = 0
            element.clear()
        elif element.tag == _TABLE + "table":
            row = width = 0


def _require_extents(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for path in archive.namelist():
            with archive.open(path) as part:
                if path == "content.xml":
                    _require_ods_extent(part, name)
                elif "worksheets/" in path and (found := _DIMENSION_RECORD.search(part.read(400))):
                    _, last_row, _, last_column = struct.unpack("<4I", found[1])
                    require_extent(last_row + 1, last_column + 1, name)


def sheets(data: bytes, name: str) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    if data.startswith(b"PK"):  # An .xls sheet is within the limit by its format.
        _require_extents(data, name)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for title in workbook.sheet_names:
        values = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
        cells = {
            number: {place: as_cell(x) for place, x in enumerate(row) if x != ""}
            for number, row in enumerate(values, 1)
        }
        yield of_cells(cells, {}, title, name)
