"""Which column of a table holds which input, and which cells are the printed values."""

import math
import shlex
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, NoReturn

from refimpl._core import inputs
from refimpl._core.errors import InputError
from refimpl._io import numbers
from refimpl._io.table import Table

from . import headings
from .cells import CELLS, SCALES
from .description import CONFIDENCE, UNUSED, Description, TableAxis

Names = list[str | None]


class Columns(NamedTuple):
    names: Names
    """The input in each column."""
    across: dict[int, dict[str, str]]
    """In a wide table: for each column of printed values, the inputs that its heading gives."""
    down: tuple[TableAxis, ...]
    label_places: dict[str, int]
    """For each of those that has no values of its own, the column of row labels."""
    printed: str
    """What the cells of a wide table hold."""
    assumed: dict[str, str]


def _spelt_out(
    axes: Sequence[TableAxis], read: dict[str, list[str]], count: int, flag: str, where: str
) -> list[list[str]]:
    """Each axis's value in each of `count` places. `read` has those that the table prints.

    Lists are nested, the outermost first, unless each is as long as the axis.
    """
    listed = [list(axis.values) or read[axis.name] for axis in axes]
    if all(len(values) == count for values in listed):
        return listed
    sizes = [len(axis.values) or len(set(read[axis.name])) for axis in axes]
    if math.prod(sizes) != count:
        given = " × ".join(map(str, sizes))
        raise InputError(f"{where}, and --{flag} gives {given} values")
    places = zip(*product(*map(range, sizes)), strict=True)
    return [
        [axis.values[i] for i in own] if axis.values else read[axis.name]
        for axis, own in zip(axes, places, strict=True)
    ]


def _as_inputs(
    axes: Sequence[TableAxis], written: list[list[str]], is_told: bool, flag: str
) -> list[dict[str, str]]:
    """The inputs of each row, or of each column."""
    pairs = zip(axes, written, strict=True)
    read = dict(headings.as_inputs(axis.name, texts, is_told, flag) for axis, texts in pairs)
    return [dict(zip(read, values, strict=True)) for values in zip(*read.values(), strict=True)]


def refuse_headings(name: str, header: Sequence[str]) -> NoReturn:
    raise InputError(
        f"{name} has no header row with the columns needed: k or k2. Its headings are "
        f"{', '.join(map(inputs.shown, header[:30]))}; say which input each holds, as in "
        f"--rename {shlex.quote(inputs.shown(header[-1]) or str(len(header)))}=k"
    )


def _refuse_unknown_axis(table: Table, places: Sequence[int]) -> NoReturn:
    above = [line.cells for line in table.unread_lines if line.number == table.header_line - 1]
    if above and len(above[0]) == len(table.headings) and not numbers.places_of_numbers(above[0]):
        refuse_headings(table.name, above[0])  # What was taken for the header is the first row.
    listed = inputs.shown(", ".join(table.headings[place] for place in places))
    raise InputError(
        f"{table.name} has a wide layout, with {listed} across the top; give --across with each "
        "input that those are, such as alpha or dim. If they are no headings, give its values "
        "too, as in --across dim=1,2,3"
    )


def _axes_across(
    levels: list[tuple[headings.Value, ...]], told: Description, printed: str | None
) -> tuple[TableAxis, ...]:
    """An input for each level of the headings. Those that the user names fill in the unknown."""
    if len(told.across) == len(levels):
        return told.across
    evident = [headings.evident_input(level, printed) for level in levels]
    spare = [axis.name for axis in told.across if axis.name not in evident]
    if evident.count(None) != len(spare):
        return ()
    return tuple(TableAxis(name or spare.pop(0)) for name in evident)


def _places_of_values_given(names: Names, told: Description) -> list[int]:
    """The unnamed columns; less those at the left that must be row labels, for the count to fit."""
    unnamed = [i for i, name in enumerate(names) if name is None]
    sizes = [len(axis.values) for axis in told.across]
    for labels in range(max(1, len(told.down)) + 1):
        are_at_left = unnamed[:labels] == list(range(labels))
        if are_at_left and len(unnamed) - labels in (sizes[0], math.prod(sizes)):
            return unnamed[labels:]
    return unnamed


def _is_long(names: Names) -> bool:
    """Whether each row has its own statistic and its own level."""
    return bool(set(SCALES) & set(names) and {"alpha", "pvalue", CONFIDENCE} & set(names))


def _across(table: Table, names: Names, told: Description) -> tuple[dict[int, dict[str, str]], str]:
    """The inputs of each column of printed values; and what the headings say that those hold."""
    values = headings.values_by_column(table.headings, told)
    parts = [part for heading in values.values() for part in heading]
    scale = headings.scale_named(table.headings, parts)
    if told.gives_values_across:
        axes, places, read = told.across, _places_of_values_given(names, told), {}
    elif told.across and not values:
        raise InputError(
            f"{table.name}, line {table.header_line}: no heading is a value of "
            f"{' and '.join(axis.name for axis in told.across)}; give one for each column, as in "
            f"--across {told.across[0].name}=VALUE,VALUE"
        )
    else:
        places, levels = list(values), list(zip(*values.values(), strict=False))
        axes = _axes_across(levels, told, told.cells or scale)
        # One heading that looks like the value of no known input is only a name.
        if not told.across and (_is_long(names) or (not axes and len(places) < 2)):
            return {}, ""
        if not axes or any(len(heading) != len(levels) for heading in values.values()):
            _refuse_unknown_axis(table, places)
        read = {x.name: [part.text for part in row] for x, row in zip(axes, levels, strict=True)}
    where = f"{table.name} has {len(places)} columns"
    written = _spelt_out(axes, read, len(places), "across", where)
    is_told = bool(told.across) or all(part.is_equation for part in parts)
    by_column = _as_inputs(axes, written, is_told, "across")
    if len({tuple(column.values()) for column in by_column}) < len(by_column):
        raise InputError(
            "a heading is repeated, so the table has a second input across the top; give --across "
            "for each, as in --across dim=1,2 --across alpha=10%,5%"
        )
    return dict(zip(places, by_column, strict=True)), scale


def _label_places(
    table: Table, names: Names, down: Sequence[TableAxis], taken: Sequence[int]
) -> dict[str, int]:
    """An axis takes the column of its name, or else the next column from the left."""
    places = {x.name: names.index(x.name) for x in down if x.name in names and not x.values}
    others = [i for i in range(len(names) - 1) if i not in (*taken, *places.values())]
    others.sort(key=lambda place: place > 0 and names[place] is not None)
    for axis in (axis for axis in down if axis.name not in places):
        if axis.name in names:
            raise InputError(
                f"{table.name} has a column {axis.name}, so --down cannot give that too"
            )
        if not (axis.values or others):
            raise InputError(
                f"{table.name} has no row labels; give them, as in --down {axis.name}=VALUE,VALUE"
            )
        if not axis.values:
            places[axis.name] = others.pop(0)
    return places


def inputs_down(table: Table, columns: Columns) -> list[dict[str, str]]:
    """For each row, the inputs that no column gives as it stands."""
    if not columns.down:
        return [{} for _ in table.rows]
    read = {
        name: [row.cells[place].rpartition("=")[2].strip() for row in table.rows]
        for name, place in columns.label_places.items()
    }
    count = len(table.rows)
    written = _spelt_out(columns.down, read, count, "down", f"{table.name} has {count} rows")
    return _as_inputs(columns.down, written, "down" not in columns.assumed, "down")


def _with_scale(table: Table, names: Names, cells: str | None, labels: Sequence[int]) -> Names:
    """In a long table, `cells` says what the column of printed values holds."""
    if cells is None or cells in names:
        return names
    rivals = [i for i, name in enumerate(names) if name in SCALES and cells != "pvalue"]
    free = (i for i, name in enumerate(names) if name is None and i not in labels)
    unnamed = [i for i in free if any(numbers.looks_numeric(row.cells[i]) for row in table.rows)]
    if len(rivals or unnamed) != 1:
        raise InputError(
            f"{table.name}: say which column holds the cells, with --rename HEADING={cells}; or "
            "what the columns are, as in --across alpha=10%,5%"
        )
    return [cells if i in (rivals or unnamed) else name for i, name in enumerate(names)]


def _require_no_clash(table: Table, names: Names, top: list[str], printed: str) -> None:
    """`top` are the inputs across a wide table."""
    of_cells = ("pvalue",) if printed == "pvalue" else CELLS
    if top and (clashes := {*top, *of_cells}.intersection(filter(None, names))):
        raise InputError(
            f"{table.name} has a wide layout, with {' and '.join(top)} across the top, and also a "
            f"column {min(clashes)}; say what that holds, as in --rename {min(clashes)}=dim, and "
            "what the cells hold with --cells"
        )
    for repeated in (name for name in names if name and names.count(name) > 1):
        raise InputError(
            f"{table.name}, line {table.header_line}: two columns are named {repeated}"
        )


def of(table: Table, told: Description) -> Columns:
    names = told.names(table.headings)
    for old, new in told.rename.items():
        if not any(told._replace(rename={old: new}).renamed(table.headings)):
            listed = ", ".join(table.headings)
            raise InputError(f"{table.name} has no column {old!r}; it has {listed}")
    across, scale = _across(table, names, told)
    top = list(next(iter(across.values()), ()))  # The inputs across a wide table.
    printed, down = told.cells or scale or "k", told.down
    assumed = {"cells": printed} if across and not told.cells else {}
    if across and len(told.across) < len(top):
        assumed["across"] = " and ".join(top)
    if names[0] in top:  # The corner names the headings, and not the labels.
        names[0] = None
    lacks_level = across and "alpha" not in (*top, *names) and printed != "pvalue"
    are_levels = names[0] is None and all(row.cells[0].endswith("%") for row in table.rows)
    if not down and lacks_level and are_levels and 0 not in across:
        down, assumed["down"] = (TableAxis("alpha"),), "alpha"
    for axis in (axis for axis in down if axis.name in top):
        raise InputError(f"{axis.name} cannot vary both across and down")
    label_places = _label_places(table, names, down, list(across))
    names = [None if i in label_places.values() else name for i, name in enumerate(names)]
    if not across:
        names = _with_scale(table, names, told.cells, list(label_places.values()))
    _require_no_clash(table, names, top, printed)
    return Columns(names, across, down, label_places, printed, assumed)


def meanings(table: Table, columns: Columns) -> dict[str, str]:
    """How each heading was understood."""
    found, labelled = {}, {place: name for name, place in columns.label_places.items()}
    for place, (heading, name) in enumerate(zip(table.headings, columns.names, strict=True)):
        label = heading if heading and table.headings.count(heading) == 1 else f"column {place + 1}"
        at = ", ".join(f"{x} = {value}" for x, value in columns.across.get(place, {}).items())
        found[label] = f"{columns.printed} at {at}" if at else labelled.get(place) or name or UNUSED
    return found


def by_case_alone(table: Table, columns: Columns, told: Description) -> list[str]:
    """A sentence for each heading that is an input only if its letter case is ignored."""
    read = zip(table.headings, columns.names, told.renamed(table.headings), strict=True)
    return [
        f"The heading {heading} was read as {name}, though its letter case differs. If it is "
        f"something else, give --rename {shlex.quote(heading)}=NAME with that input's name, or "
        f"--rename {shlex.quote(heading)}={UNUSED}."
        for heading, name, new in read
        if name and not new and heading != name and heading.lower() == name.lower()
    ]
