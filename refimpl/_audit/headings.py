"""The headings of a wide table, which are values of inputs; and which line is a table's header."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import TEXT_INPUTS, WORDS
from refimpl._io import numbers
from refimpl._io.table import canonical

from .cells import CELLS, SCALES
from .description import CONFIDENCE, Description, input_named

LEVEL_BREAK = " | "
"""Between the parts of a heading that were printed in several rows."""

_WITH_VALUE = re.compile(
    r"(?i)(?P<stem>.*?)[\s_=(\[]*(?P<value>\d*[.,]?\d+(e-\d+)?)[\s_]*(?P<percent>%|pct?|percent)?"
    r"(?P<rest>(?(percent)\D*|[\s)\]]*))"
)
_SCALE_FIRST = re.compile(rf"({'|'.join(CELLS)}): ")  # As in "k2: dim=1, alpha=5%".
_STEMS_OF_LEVELS = re.compile(r"(?i)|[cdfkpqxz]|k2|cv|crit\w*|level|sig\w*|quantile|conf\w*|χ\^?2")
_MOST_LABELS = 3  # More words than this beside some numbers are prose.
_LONGEST_VALUE = 60


class Value(NamedTuple):
    """In a heading such as 5%, α = 0.05, c_0.05 or cv5pct."""

    text: str
    stem: str = ""
    is_equation: bool = False
    """Whether it is written as an input's name = its value."""

    @property
    def is_marked(self) -> bool:
        return bool(self.stem) or self.text.endswith("%")


def value_in(text: str, told: Description, may_have_stem: bool = True) -> Value | None:
    """`may_have_stem` allows c_0.05 and the like."""
    stem, _, rest = (part.strip() for part in text.rpartition("="))
    if (name := input_named(stem)) and (name in TEXT_INPUTS or numbers.looks_numeric(rest)):
        return Value(rest, stem, is_equation=True)
    if any(rest.lower() in list(WORDS.get(axis.name, ())) for axis in told.across):
        return Value(rest.lower())
    if told.across and all(axis.name in WORDS for axis in told.across):
        return None
    text = re.sub(r"^X(\d+)\.$", r"\1%", text)  # As R names the column 5%.
    if numbers.looks_numeric(text):
        return None if numbers.is_missing(text) else Value(text)
    if len(text) > _LONGEST_VALUE or not (match := _WITH_VALUE.fullmatch(text)):
        return None
    value = Value(match["value"] + ("%" if match["percent"] else ""), match["stem"].strip())
    is_share = match["percent"] or re.match(r"0?[.,]", match["value"])
    is_told = told.across or input_named(value.stem)
    return value if "=" in text or (may_have_stem and (is_share or is_told)) else None


def _values_in(heading: str, told: Description, may_have_stem: bool) -> tuple[Value, ...]:
    """One for each input across the top; none if this is no such heading."""
    heading = _SCALE_FIRST.sub("", heading, count=1)
    parts = heading.split(LEVEL_BREAK)
    if len(parts) == 1 and heading.count("=") > 1:
        parts = re.split(r"[,;] +", heading)
    elif len(parts) == 1 and len(told.across) > 1:  # Such as 1-90, for dim 1 at 90%.
        parts = re.findall(r"\d*\.?\d+%?", heading[:_LONGEST_VALUE])
    values = tuple(filter(None, (value_in(part, told, may_have_stem) for part in parts)))
    return values if len(values) == len(parts) >= len(told.across) else ()


def values_by_column(headings: list[str], told: Description) -> dict[int, tuple[Value, ...]]:
    """Beside a column of printed values, a heading such as se_0.05 is only a name."""
    names, renamed = told.names(headings), told.renamed(headings)
    if not told.across and set(renamed) & set(SCALES):
        return {}
    may_have_stem = bool(told.across) or not set(names) & set(SCALES)
    free = (i for i, new in enumerate(renamed) if not (new or names[i]))
    return {i: values for i in free if (values := _values_in(headings[i], told, may_have_stem))}


def scale_named(headings: list[str], values: Collection[Value]) -> str:
    """What the cells hold, if the headings say it, as k2_0.05 does."""
    stems = {match[1] for match in map(_SCALE_FIRST.match, headings) if match}
    stems = stems or {x.stem.replace("^", "").rstrip("_") for x in values if not x.is_equation}
    return stems.pop() if len(stems) == 1 and stems <= set(CELLS) else ""


def _is_wide_header(cells: list[str], named: list[int], told: Description) -> bool:
    values = values_by_column(cells, told)
    are_marked = all(value.is_marked for each in values.values() for value in each)
    if len(values) < 2:
        return bool(values and (named or told.down) and (told.across or are_marked))
    has_corner = 0 not in values and len(cells) - len(values) <= _MOST_LABELS
    has_only_levels = are_marked and len(values) == len(cells)
    needs_no_labels = bool(told.across) and any(axis.values for axis in told.down)
    return bool(named) or has_corner or has_only_levels or needs_no_labels


def places_named(cells: list[str], told: Description, flags: Collection[str]) -> list[int]:
    """If these cells could be the header, the places of those that are understood."""
    has_words = any(re.search(r"[^\W\d]", x) and not numbers.could_be_value(x) for x in cells)
    names = (told if has_words else told.without_places()).names(cells)
    named, values = [i for i, name in enumerate(names) if name], values_by_column(cells, told)
    if told.gives_values_across:
        written = [each[-1].text for each in values.values()]
        if written == list(told.across[-1].values) or any(LEVEL_BREAK in x for x in cells):
            return list(values)
        return [i for i, name in enumerate(told.without_places().names(cells)) if name]
    printed = CELLS if set(flags) & set(SCALES) else SCALES
    is_long = named and (told.cells or set(printed) & set(names))
    is_equation = len(cells) == 1 and any(x.is_equation for x in values.get(0, ()))
    is_header = is_long or is_equation or _is_wide_header(cells, named, told)
    return named + list(values) if is_header else []


def evident_input(values: Collection[Value], printed: str | None) -> str | None:
    """The input whose values these are, if the way in which they are written says so."""
    stems = {canonical(value.stem) for value in values}
    if len(stems) != 1:
        return None
    name = input_named(stem := stems.pop())
    if name and (name not in CELLS or (printed == "pvalue" and name in SCALES)):
        return name
    are_shares = all(
        x.text.endswith("%") or (stem not in ("", "x") and re.match(r"0?[.,]", x.text))
        for x in values
    )
    return "alpha" if are_shares and _STEMS_OF_LEVELS.fullmatch(stem) else None


def as_inputs(name: str, written: list[str], is_told: bool, flag: str) -> tuple[str, list[str]]:
    """An axis's input and its values. Percentages above 50 are 1 - α."""
    if name in TEXT_INPUTS:
        return name, [word.lower() for word in written]
    values = [numbers.by_either_mark(x) or x for x in written]
    if name not in ("alpha", CONFIDENCE):
        return name, values
    levels = [inputs.exact(value, "alpha") for value in values]
    above_half = {level > mpq(1, 2) for level in levels}
    are_percentages = all(x.endswith("%") for x in written)
    if not is_told and (len(above_half) > 1 or (True in above_half and not are_percentages)):
        raise InputError(
            f"some of the levels are above 50%; give --{flag} alpha if they are upper-tail "
            f"probabilities, or --{flag} {CONFIDENCE} if they are 1 - alpha"
        )
    if name == CONFIDENCE or (are_percentages and above_half == {True}):
        unit = 100 if min(levels) > 1 else 1  # A confidence of 95 is 95%.
        values = [exact_decimal(1 - level / unit) for level in levels]
    return "alpha", values
