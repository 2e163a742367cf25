"""From a table as it is printed to the cells to audit."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from refimpl._core import inputs, laws, window
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._io import guard, numbers, summaries
from refimpl._io.layout import Layout, Wanted
from refimpl._io.reader import Document, Options
from refimpl._io.sheet import Binary, Line, Sheet
from refimpl._io.table import Table

from . import columns as by_column
from .arrangement import arranged
from .cells import CELLS, COLUMNS, SCALES, Cell, checked, completed
from .columns import Columns
from .description import CONFIDENCE, UNUSED, Description
from .digits import Digits, denoised
from .headings import places_named

_RELATIONS = {"<": "<", "≤": "<", ">": ">", "≥": ">"}
_EMPTY = ("", "-", "–", "—", ".")  # In a triangular table's other half.
_DEFAULTS = {**laws.DEFAULTS, "dim": "1"}
_OWN_COMMENT = re.compile(rb"(?m)^(?:%|<!--) Check it: refimpl audit FILE((?: --\w+ \S+)+)")


class DataFrame(Protocol):
    def to_dict(self, orient: str, /) -> Sequence[Mapping[str, object]]: ...


class Source(NamedTuple):
    cells: list[Cell]
    headings: Mapping[str, str] = {}
    """What each was understood to be."""
    assumed: Mapping[str, str] = {}
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    """Of headings that may mean something else."""
    passed_over: Sequence[int] = ()

    @property
    def unused(self) -> list[str]:
        return [heading for heading, meaning in self.headings.items() if meaning == UNUSED]


class _Unusable(Exception):
    """Its arguments are a row's verdict, and the reason that it is not judged."""


def _value(table: Table, name: str, cell: str) -> str:
    """Of one input, from a cell that is not empty."""
    if numbers.is_missing(cell):
        raise _Unusable("missing", f"{name} is missing")
    if name in laws.TEXT_INPUTS:
        return cell.lower()
    if (text := table.number_or_none(cell)) is None:
        raise _Unusable("skipped", f"{name} is not a number: '{inputs.shown(cell)}'")
    if re.search("[%％]", cell) and name not in (CONFIDENCE, *inputs.SHARES):
        raise _Unusable(
            "refused", f"{name} is no probability, and {inputs.shown(cell)} has a % sign"
        )
    return text


def _require_each_input(texts: Mapping[str, str], given: Mapping[str, str]) -> None:
    """The guard's third question. A default stands in for a missing column, not an empty cell."""
    has_window = not given.keys().isdisjoint((*window.KEYWORDS, "at", "looks"))
    for name in (name for name, cell in texts.items() if not cell):
        is_needed = name in (*_DEFAULTS, "copies") or (name in window.KEYWORDS and not has_window)
        if name in CELLS or (is_needed and name not in given):
            raise _Unusable("missing", f"{name} is missing")


def _cell(table: Table, row: Line, texts: dict[str, str], flags: Mapping[str, str]) -> Cell:
    """`texts` has the cell for each input."""
    audited = next((name for name in ("pvalue", *SCALES) if name in texts), "")
    relation = _RELATIONS.get(texts.get(audited, "")[:1], "=")
    if relation != "=":
        texts = texts | {audited: texts[audited][1:].lstrip("= ")}
    own, problems = {}, []
    for name in (name for name, cell in texts.items() if cell):
        try:
            own[name] = _value(table, name, texts[name])
        except _Unusable as problem:
            problems.append(problem.args)
    if CONFIDENCE in own:
        own["alpha"] = exact_decimal(1 - inputs.exact(own.pop(CONFIDENCE), CONFIDENCE))
    is_bound = relation != "=" and audited in own
    shown = own | {audited: f"{relation} {own[audited]}"} if is_bound else own
    cell = Cell(row.number, completed(own, flags), shown, relation)
    if any(map(summaries.is_label, row.cells)):
        return cell._replace(unusable=("skipped", "this row is a summary"))
    if problems:  # A cell that is no number says more than one that is missing.
        return cell._replace(unusable=max(problems))
    try:
        _require_each_input(texts, cell.given)
        return checked(cell)
    except _Unusable as problem:
        return cell._replace(unusable=problem.args)
    except InputError as error:
        if all(texts.values()):
            raise table.error(row, error) from None
        return cell._replace(unusable=("missing", str(error)))


def _carry_labels_down(table: Table, columns: Columns) -> None:
    """Not in a column that takes turns with another, as n does with T."""
    labels = [i for i, name in enumerate(columns.names) if name and name not in CELLS]
    labels += columns.label_places.values()
    is_filled = {i: [bool(row.cells[i]) for row in table.rows] for i in labels}
    carried = [i for i in labels if [not x for x in is_filled[i]] not in is_filled.values()]
    keys = list(labels)  # The columns that must then tell the rows apart.
    if "pvalue" in (*columns.names, columns.printed):  # There the statistic is an input.
        keys += [i for i, name in enumerate(columns.names) if name in SCALES]
    is_told_apart = any(axis.values for axis in columns.down)
    table.rows = guard.labels_carried_down(table, carried, [] if is_told_apart else keys)


def _with_printed_digits(table: Table, places: Sequence[int]) -> Digits | None:
    """Put each cell in these columns as it was printed, or as it is taken to have been."""
    for row in table.rows:
        for i in places:
            row.cells[i] = getattr(row.cells[i], "printed", None) or denoised(row.cells[i])
    if digits := Digits.of(row.cells[i] for row in table.rows for i in places):
        for row in table.rows:
            for i in places:
                row.cells[i] = digits.restored(row.cells[i])
    return digits


def _cells(
    table: Table, columns: Columns, labels: Sequence[str], flags: Mapping[str, str]
) -> Iterator[Cell]:
    """`labels` has a name for each column, under which it passes through to the report."""
    for row, down in zip(table.rows, by_column.inputs_down(table, columns), strict=True):
        texts = {name: x for name, x in zip(columns.names, row.cells, strict=True) if name}
        passed = {
            columns.names[i] or labels[i]: cell.replace(numbers.NO_VALUE, "formula in ")
            for i, cell in enumerate(row.cells)
            if i not in columns.across
        }
        for place, across in columns.across.items() or [(None, {})]:
            # These are plain decimals already, whatever the table's own decimal mark is.
            own: dict[str, str] = {name: Binary(x) for name, x in (down | across).items()}
            if place is not None:
                own[columns.printed] = row.cells[place]
            if place is None or row.cells[place] not in _EMPTY:
                cell = _cell(table, row, texts | own, flags)
                yield cell._replace(shown=passed | own | dict(cell.shown))


def _from_table(table: Table, told: Description, flags: Mapping[str, str]) -> Source:
    columns = by_column.of(table, told)
    meanings = by_column.meanings(table, columns)
    places = {name: index for index, name in enumerate(columns.names) if name}
    numeric = [place for name, place in places.items() if name not in laws.TEXT_INPUTS]
    table.settle_decimal_mark([*numeric, *columns.across])
    _carry_labels_down(table, columns)
    audited = [places[name] for name in ("pvalue", *SCALES) if name in places][:1]
    digits = _with_printed_digits(table, list(columns.across) or audited)
    cells = list(_cells(table, columns, list(meanings), flags))
    if all(cell.unusable for cell in cells):
        reason = cells[0].unusable[1] if cells and cells[0].unusable else "it has no cells"
        raise table.error(table.rows[0], reason)
    return Source(
        cells,
        meanings,
        columns.assumed | ({"digits": str(digits)} if digits else {}),
        [f"{note[0].upper()}{note[1:]}." for note in table.all_notes()],
        by_column.by_case_alone(table, columns, told),
        table.passed_over,
    )


def _found(document: Document, told: Description, flags: Mapping[str, str]) -> Table:
    wanted = Wanted(partial(places_named, told=told, flags=flags))
    find = partial(document.table, arrange=partial(arranged, told=told))
    if not told.gives_values_across and (table := find(wanted)):
        return table
    table = find(wanted._replace(needs_header=False, first_number_is_data=True))
    is_by_place = any(map(str.isdecimal, told.rename))
    names_its_columns = not told.across and (is_by_place or (told.down and told.cells))
    if table and (told.gives_values_across or names_its_columns):
        return table
    if table and table.header:
        by_column.refuse_headings(table.name, table.header.cells)
    raise InputError(
        f"{document.name} has no header row with the columns needed: k or k2. Name a column "
        "with --rename HEADING=k. For numbers alone, give the inputs of the columns and of the "
        "rows, as in --across alpha=10%,5%,1% --down dim=1,2,3"
    )


def from_file(source: str, told: Description, flags: Mapping[str, str], options: Options) -> Source:
    """A table that `refimpl table` wrote has a comment, which supplies the flags not given."""
    document = Document.open(source, options)
    comments = set(_OWN_COMMENT.findall(document.data))
    comment = comments.pop().decode(errors="replace") if len(comments) == 1 else ""
    said = dict(re.findall(r"--(\w+) (\S+)", comment))
    if not told.cells:
        told = told._replace(cells=Description.of(None, None, said.get("cells"), {}).cells)
    flags = completed(flags, {name: value for name, value in said.items() if name in COLUMNS})
    found = _from_table(_found(document, told, flags), told, flags)
    note = f"The file's own comment gives the defaults{comment}."
    return found._replace(notes=[*found.notes, note]) if comment else found


def as_text(value: object) -> str:
    """A number from Python has the digits that it prints with."""
    text = "" if value is None else str(value).strip()
    return Binary(text) if isinstance(value, float) else text


def from_rows(
    rows: DataFrame | Iterable[Mapping[str, object]], told: Description, flags: Mapping[str, str]
) -> Source:
    """The first row is line 1."""
    try:
        records = [dict(x) for x in (rows.to_dict("records") if hasattr(rows, "to_dict") else rows)]
    except (TypeError, ValueError):
        raise InputError(
            "the table must be a path, a DataFrame, or rows that map headings to cells"
        ) from None
    keys = list({key: None for record in records for key in record})
    header = Line(0, list(map(str, keys)))
    lines = [Line(i, [as_text(x.get(key)) for key in keys]) for i, x in enumerate(records, 1)]
    table = Table("the table", Sheet(lines), Layout(header, lines), "point")
    return _from_table(table, told, flags)


def defaults_assumed(cells: list[Cell]) -> dict[str, str]:
    """What some row says nothing of."""
    assumed: dict[str, str] = {}
    for cell in cells:
        assumed |= {name: str(x) for name, x in _DEFAULTS.items() if name not in cell.given}
        if cell.given.keys().isdisjoint(("a", "T", "trim", "at", "looks")):
            law = cell.law()
            is_by_size = "n" in cell.given and not law.is_on_whole_interval
            own = law.window_in_words().removeprefix("on ")
            assumed["window"] = "[1/(n+1), n/(n+1)]" if is_by_size else own
    return assumed
