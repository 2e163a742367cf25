"""What a table's headings stand for: the name of an input, or, in a wide table, its value."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS
from refimpl._io import numbers
from refimpl._io.grid import Grid, Line
from refimpl._io.table import canonical, in_words

from .cells import CELLS, COLUMNS, SCALES

CONFIDENCE = "confidence"
"""For `across`, `down` and `rename`: the values are 1 - α."""
UNUSED = "unused"
"""For `rename`: the column is no input, whatever its heading."""

_BY_CANONICAL = {canonical(name): name for name in COLUMNS}
_WITH_VALUE = re.compile(
    r"(?i)(?P<stem>.*?)[\s_=(\[]*(?P<value>\d*[.,]?\d+(e-\d+)?)[\s_]*(?P<percent>%|pct?|percent)?"
    r"(?P<rest>(?(percent)\D*|[\s)\]]*))"
)
_STEMS_OF_LEVELS = re.compile(r"(?i)|[cdfkpqxz]|k2|cv|crit\w*|level|sig\w*|quantile|conf\w*|χ\^?2")
_MOST_LABELS = 3  # More words than this beside some numbers are prose.


class Axis(NamedTuple):
    """An input that varies across or down a table; with its values, if the table lacks them."""

    name: str
    values: tuple[str, ...] = ()


class Value(NamedTuple):
    """In a heading such as 5%, α = 0.05, c_0.05 or cv5pct."""

    text: str
    stem: str = ""


def _known(name: str, what: str, offered: Iterable[str]) -> str:
    return inputs.choice(_BY_CANONICAL.get(canonical(name), name), what, list(offered))


def _axis(given: str | None, what: str) -> Axis | None:
    if not given:
        return None
    name, _, values = given.partition("=")
    listed = tuple(value.strip() for value in values.split(",") if values)
    return Axis(_known(name, what, (*COLUMNS, CONFIDENCE)), listed)


class Description(NamedTuple):
    """What a user has said of a table."""

    across: Axis | None
    down: Axis | None
    cells: str | None
    rename: Mapping[str, str]

    @staticmethod
    def of(
        across: str | None, down: str | None, cells: str | None, rename: Mapping[str, str]
    ) -> "Description":
        names = {
            str(old): _known(new, "a new name", (*COLUMNS, CONFIDENCE, UNUSED))
            for old, new in rename.items()
        }
        held = cells and _known(cells, "cells", CELLS)
        return Description(_axis(across, "across"), _axis(down, "down"), held, names)

    def renamed(self, headings: list[str]) -> list[str | None]:
        """A column can be renamed by its heading, or by its place."""
        new, keys = (
            {canonical(old): x for old, x in self.rename.items()},
            [*map(canonical, headings)],
        )
        return [
            new.get(key) or new.get(f"column{i}") or (None if str(i) in keys else new.get(str(i)))
            for i, key in enumerate(keys, 1)
        ]

    def names(self, headings: list[str]) -> list[str | None]:
        """The input that each column holds."""
        renamed, keys = self.renamed(headings), list(map(canonical, headings))
        # F and D are common names for other things, so they count only where nothing else does.
        has_k = bool({"k", "k2"} & {new or key for new, key in zip(renamed, keys, strict=True)})
        own = (
            _BY_CANONICAL.get(key) if key not in ("f", "d") or (x.isupper() and not has_k) else None
            for key, x in zip(keys, headings, strict=True)
        )
        return [
            None if new == UNUSED else new or name for new, name in zip(renamed, own, strict=True)
        ]

    def _value(self, heading: str, may_have_stem: bool) -> Value | None:
        if self.across and self.across.name in WORDS:
            word = heading.rpartition("=")[2].strip().lower()
            return Value(word) if word in list(WORDS[self.across.name]) else None
        heading = re.sub(r"^X(\d+)\.$", r"\1%", heading)  # As R names the column 5%.
        if numbers.looks_numeric(heading):
            return None if numbers.is_missing(heading) else Value(heading)
        if not (match := _WITH_VALUE.fullmatch(heading)):
            return None
        value = Value(match["value"] + "%" * bool(match["percent"]), match["stem"].strip())
        is_share = match["percent"] or re.match(r"0?[.,]", match["value"])
        is_told = self.across or canonical(value.stem) in _BY_CANONICAL
        return value if "=" in heading or (may_have_stem and (is_share or is_told)) else None

    def values(self, headings: list[str]) -> dict[int, Value]:
        """By column. Beside a column of printed values, one such as se_0.05 is only a name."""
        names = self.names(headings)
        may_have_stem = bool(self.across) or not set(names) & set(SCALES)
        free = (i for i, new in enumerate(self.renamed(headings)) if not (new or names[i]))
        return {i: x for i in free if (x := self._value(headings[i], may_have_stem))}

    def places_named(self, cells: list[str], flags: Collection[str]) -> list[int]:
        """If these cells could be the header, the places of those that are understood."""
        by_heading = self._replace(
            rename={k: x for k, x in self.rename.items() if not k.isdecimal()}
        )
        has_words = not all(map(numbers.could_be_value, filter(None, cells)))
        names = (self if has_words else by_heading).names(cells)
        named, values = [i for i, name in enumerate(names) if name], self.values(cells)
        if self.across and self.across.values:
            is_same = [x.text for x in values.values()] == list(self.across.values)
            return (
                list(values) if is_same else [i for i, x in enumerate(by_heading.names(cells)) if x]
            )
        printed = CELLS if set(flags) & set(SCALES) else SCALES
        if named and (self.cells or set(printed) & set(names)):
            return named + list(values)
        are_levels = bool(values) and all(x.stem or x.text.endswith("%") for x in values.values())
        has_corner = 0 not in values and len(cells) - len(values) <= _MOST_LABELS + len(named)
        is_told = bool(self.across and self.down and self.down.values)
        if len(values) > 1:
            is_wide = (
                has_corner or is_told or (are_levels and len(values) == len(cells)) or bool(named)
            )
        else:
            is_wide = bool(values and (named or self.down) and (self.across or are_levels))
        return named + list(values) if is_wide else []

    def upright(self, grid: Grid) -> Grid:
        """Transposed, if the names of the inputs run down the first column."""
        lines = [
            x for x in grid.lines[:200] if x.cells[1:] and not numbers.looks_numeric(x.cells[0])
        ]
        names = self._replace(
            rename={k: x for k, x in self.rename.items() if not k.isdecimal()}
        ).names([x.cells[0] for x in lines])
        named = [(name, x) for name, x in zip(names, lines, strict=True) if name]
        printed = [
            x for name, x in named if name in CELLS and any(map(numbers.looks_numeric, x.cells))
        ]
        if (
            not printed
            or len(dict(named)) < 2
            or any(any(self.names(x.cells)[1:]) for _, x in named if not self.rename)
        ):
            return grid
        kept = [x for x in lines if len(x.cells) == len(printed[0].cells)]
        if any(x not in kept for _, x in named):
            raise InputError("the table is transposed, and its rows differ in length")
        notes = ["the table is transposed, so each of its columns is counted as a line"]
        if others := [x.number for x in grid.lines if x not in kept]:
            notes.append(f"passed over {in_words(others)} of the file")
        columns = enumerate(zip(*(x.cells for x in kept), strict=True), 1)
        turned = [Line(number, list(cells)) for number, cells in columns if any(cells)]
        return Grid(turned, grid.sheet, grid.delimiter, notes=(*grid.notes, *notes))


def evident_input(values: Collection[Value]) -> str | None:
    """The input whose values these are, if the way in which they are written says so."""
    stems = {canonical(value.stem) for value in values}
    if len(stems) != 1:
        return None
    name = _BY_CANONICAL.get(stem := stems.pop())
    is_marked = all(
        x.text.endswith("%") or (stem not in ("", "x") and re.match(r"0?[.,]", x.text))
        for x in values
    )
    if name and name not in CELLS:
        return name
    return "alpha" if is_marked and _STEMS_OF_LEVELS.fullmatch(stem) else None


def as_inputs(name: str, written: list[str], is_told: bool, flag: str) -> tuple[str, list[str]]:
    """An axis's input and its values. Percentages above 50 are 1 - α."""
    if name in WORDS:
        return name, [word.lower() for word in written]
    values = [numbers.plain(x, ".") or numbers.plain(x, ",") or x for x in written]
    if name not in ("alpha", CONFIDENCE):
        return name, values
    above_half = {inputs.exact(value, "alpha") > mpq(1, 2) for value in values}
    are_percentages = all(x.endswith("%") for x in written)
    if not is_told and (len(above_half) > 1 or (True in above_half and not are_percentages)):
        raise InputError(
            f"some of the levels are above 50%; give --{flag} alpha if they are upper-tail "
            f"probabilities, or --{flag} {CONFIDENCE} if they are 1 - alpha"
        )
    if name == CONFIDENCE or (are_percentages and above_half == {True}):
        values = [exact_decimal(1 - inputs.exact(value, "alpha")) for value in values]
    return "alpha", values
