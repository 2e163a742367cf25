"""The one reader: from a file to the one table in it that is wanted."""

import warnings
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError

from . import layout, readings
from .formats import delimited, detect
from .formats.arrays import Frame
from .grid import Grid
from .layout import Wanted
from .source import decode, display_name, read_bytes
from .table import Table, canonical, in_words


class Options(NamedTuple):
    """What a user can say where a file is ambiguous."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: object = None
    delimiter: str | None = None

    def lines_skipped(self) -> int:
        return inputs.whole(self.skip or 0, "skip", limits.Range("0", "1e6"))


class Document(NamedTuple):
    name: str
    data: bytes
    """Unpacked."""
    options: Options
    binary_sheets: Sequence[Grid | Frame] | None

    @staticmethod
    def open(source: str, options: Options) -> "Document":
        inputs.choice(options.decimal or "point", "decimal", ("point", "comma"))
        name = display_name(source)
        data, sheet = detect.unpacked(read_bytes(source), name, options.sheet)
        sheets = detect.binary_sheets(data, name)
        if options.lines_skipped() and any(isinstance(x, Frame) for x in sheets or ()):
            raise InputError(f"{name} holds arrays and no lines, so --skip does not apply to it")
        return Document(name, data, options._replace(sheet=sheet), sheets)

    def _plain_grid(self, text: str, find: readings.Finder, has_column: bool) -> Grid:
        options = self.options
        declared, text = delimited.prepared(text, options.lines_skipped())
        mark = delimited.named(options.delimiter) if options.delimiter else declared
        mark = mark or readings.delimiter_of(text, self.name, find, options.decimal, has_column)
        return delimited.split(text, mark, self.name)

    def _marked_sheets(self, sheets: Sequence[Grid | Frame], most_rows: int | None) -> list[Grid]:
        wanted, skip = self.options.sheet, self.options.lines_skipped()
        chosen = [x for x in sheets if wanted in (None, x.sheet) or not x.sheet]
        if sheets and not chosen:
            titles = ", ".join(x.sheet for x in sheets)
            raise InputError(f"{self.name} has no sheet {wanted!r}; its sheets are {titles}")
        grids = [x.grid(most_rows) if isinstance(x, Frame) else x for x in chosen]
        return [
            x._replace(lines=[line for line in x.lines if line.number > skip], heading_lines=None)
            if skip and x.lines and x.lines[0].number <= skip
            else x
            for x in grids
        ]

    def table(
        self,
        wanted: Wanted,
        has_column: bool = True,
        most_binary_rows: int | None = None,
        turn: Callable[[Grid], Grid] = lambda grid: grid,
    ) -> Table | None:
        """`turn` can transpose each sheet before it is searched."""
        if self.options.skip is not None:  # The user has said where the table starts.
            wanted = wanted._replace(first_number_is_data=True)
        find, sheets = partial(layout.find, wanted=wanted), self.binary_sheets
        if sheets is None:
            text = decode(self.data, self.name, self.options.encoding)
            sheets = None if self.options.delimiter else detect.marked_up_tables(text, self.name)
        if sheets is None:
            grids = [self._plain_grid(text, lambda grid: find(turn(grid)), has_column)]
        else:
            grids = self._marked_sheets(sheets, most_binary_rows)
        found = [(grid, x) for grid in map(turn, grids) if (x := find(grid))]
        named = [(grid, x) for grid, x in found if x.header and wanted.places_named(x.header.cells)]
        found = named or found
        if len(found) > 1:
            titles = ", ".join(grid.sheet for grid, _ in found)
            raise InputError(f"{self.name} has several tables ({titles}); choose one with --sheet")
        if not found:
            return None
        if doubt := found[0][1].doubt:
            raise InputError(f"{self.name}, {doubt}")
        return Table(self.name, *found[0], self.options.decimal)


def read_table(source: str, needs: Collection[Collection[str]], options: Options) -> Table:
    """The table whose header has one name from each group in `needs`."""

    def places_named(cells: list[str]) -> list[int]:
        names = list(map(canonical, cells))
        places = [[i for i, name in enumerate(names) if name in group] for group in needs]
        return [i for group in places for i in group] if all(places) else []

    document = Document.open(source, options)
    if (table := document.table(Wanted(places_named))) is None:
        wanted = " and ".join(" or ".join(group) for group in needs)
        raise InputError(f"{document.name} has no header row with the columns needed: {wanted}")
    for note in table.notes + [f"passed over {in_words(x)}" for x in [table.passed_over] if x]:
        warnings.warn(f"{table.name}: {note}", stacklevel=2)
    return table
