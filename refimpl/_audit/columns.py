"""Which column of a table holds which input, and which cells are the printed values."""

import shlex
from typing import NamedTuple

from refimpl._core import inputs
from refimpl._core.errors import InputError
from refimpl._io import numbers
from refimpl._io.table import Table

from . import headings
from .cells import CELLS, SCALES
from .headings import CONFIDENCE, UNUSED, Description


class Columns(NamedTuple):
    names: list[str | None]
    """The input in each column."""
    across: dict[int, dict[str, str]]
    """In a wide table: for each column of printed values, the input that its heading gives."""
    down: list[dict[str, str]]
    """For each row, an input that no column gives as it stands."""
    printed: str
    """What the cells of a wide table hold."""
    assumed: dict[str, str]


def _across_as_told(
    table: Table, names: list[str | None], values: tuple[str, ...]
) -> dict[int, str]:
    free = [i for i, name in enumerate(names) if name is None]
    free = free[1:] if len(free) == len(values) + 1 and free[0] == 0 else free  # The row labels.
    if len(free) != len(values):
        raise InputError(
            f"{table.name} has {len(free)} columns, and --across gives {len(values)} values"
        )
    return dict(zip(free, values, strict=True))


def _across(
    table: Table, names: list[str | None], told: Description
) -> tuple[str, dict[int, str], str]:
    """The input across the top, its value in each column, and the scale that the headings name."""
    values = told.values(table.headings)
    name = told.across.name if told.across else headings.evident_input(values.values())
    written = {index: value.text for index, value in values.items()}
    is_complete = set(SCALES) & set(names) and {"alpha", "pvalue", CONFIDENCE} & set(names)
    if told.across and told.across.values:
        written = _across_as_told(table, names, told.across.values)
    elif not told.across and (is_complete or not (name or len(values) > 1)):
        return "", {}, ""
    if name is None:
        listed = inputs.shown(", ".join(table.headings[index] for index in values))
        raise InputError(
            f"{table.name} has a wide layout, with {listed} across the top; give --across with the "
            "input that those are, such as alpha or dim. If they are no headings, give its values "
            "too, as in --across dim=1,2,3"
        )
    if not written:
        raise InputError(
            f"{table.name}, line {table.header_line}: no heading is a value of {name}; give one "
            f"for each column, as in --across {name}=VALUE,VALUE"
        )
    name, read = headings.as_inputs(name, list(written.values()), bool(told.across), "across")
    if len(set(read)) < len(read):
        raise InputError(
            "a heading is repeated, so the table has a second input across the top; audit "
            "each group of columns as a file of its own"
        )
    stems = {value.stem.replace("^", "").rstrip("_") for value in values.values()}
    scale = stems.pop() if len(stems) == 1 and stems <= set(SCALES) else ""
    return name, dict(zip(written, read, strict=True)), scale


def _down(
    table: Table, names: list[str | None], told: Description, has_labels: bool
) -> list[dict[str, str]]:
    """From the values that were given; or else from the first column, if that has no name."""
    labels = [row.cells[0] for row in table.rows]
    are_levels = has_labels and names[0] is None and all(x.endswith("%") for x in labels)
    if told.down is None and not are_levels:
        return []
    name, values = told.down or ("alpha", ())
    if not (values or has_labels):
        raise InputError(
            f"{table.name} has no row labels; give them, as in --down {name}=VALUE,VALUE"
        )
    if values and len(values) != len(labels):
        raise InputError(
            f"{table.name} has {len(labels)} rows, and --down gives {len(values)} values"
        )
    written = list(values) or [label.rpartition("=")[2].strip() for label in labels]
    name, read = headings.as_inputs(name, written, bool(told.down), "down")
    names[0] = names[0] if values else None
    if name in names:
        raise InputError(f"{table.name} has a column {name}, so --down cannot give that too")
    return [{name: value} for value in read]


def _with_scale(
    table: Table, names: list[str | None], cells: str | None, first: int
) -> list[str | None]:
    """In a long table, `cells` says what the column of printed values holds."""
    if cells is None or cells in names:
        return names
    rivals = [i for i, name in enumerate(names) if name in SCALES and cells != "pvalue"]
    unnamed = [
        i
        for i, name in enumerate(names[first:], first)
        if name is None and any(numbers.looks_numeric(row.cells[i]) for row in table.rows)
    ]
    if len(rivals or unnamed) != 1:
        raise InputError(
            f"{table.name}: say which column holds the cells, with --rename HEADING={cells}; or "
            "what the columns are, as in --across alpha=10%,5%"
        )
    return [cells if i in (rivals or unnamed) else name for i, name in enumerate(names)]


def of(table: Table, told: Description) -> Columns:
    names = told.names(table.headings)
    for old, new in told.rename.items():
        if not any(told._replace(rename={old: new}).renamed(table.headings)):
            raise InputError(
                f"{table.name} has no column {old!r}; it has {', '.join(table.headings)}"
            )
    name, by_column, scale = _across(table, names, told)
    if by_column and names[0] == name:  # The corner names the headings, and not the labels.
        names[0] = None
    has_labels = 0 not in by_column and len(names) > 1
    is_level_free = name != "alpha" and "alpha" not in names and told.cells != "pvalue"
    down = (
        _down(table, names, told, has_labels) if told.down or (by_column and is_level_free) else []
    )
    if not by_column:
        names = _with_scale(table, names, told.cells, int(bool(told.down and not told.down.values)))
    elif clashes := {name, *(("pvalue",) if told.cells == "pvalue" else CELLS)} & set(names):
        raise InputError(
            f"{table.name} has a wide layout, with {name} across the top, and also a column "
            f"{min(clashes)}; say what that holds, as in --rename {min(clashes)}=dim, and what the "
            "cells hold with --cells"
        )
    for repeated in (x for x in names if x and names.count(x) > 1):
        raise InputError(
            f"{table.name}, line {table.header_line}: two columns are named {repeated}"
        )
    if down and name in down[0]:
        raise InputError(f"{name} cannot vary both across and down")
    printed = told.cells or scale or "k"
    assumed = {"cells": printed} if by_column and not told.cells else {}
    assumed |= {"across": name} if by_column and not told.across else {}
    assumed |= {"down": "alpha"} if down and not told.down else {}
    return Columns(names, {i: {name: x} for i, x in by_column.items()}, down, printed, assumed)


def meanings(table: Table, columns: Columns, told: Description) -> dict[str, str]:
    """How each heading was understood."""
    found = {}
    for index, (heading, name) in enumerate(zip(table.headings, columns.names, strict=True)):
        label = heading if heading and table.headings.count(heading) == 1 else f"column {index + 1}"
        if index == 0 and columns.down and not (told.down and told.down.values):
            name = next(iter(columns.down[0]))
        at = [f"{columns.printed} at {x} = {y}" for x, y in columns.across.get(index, {}).items()]
        found[label] = at[0] if at else name or UNUSED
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
