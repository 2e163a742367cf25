"""The headings of a wide table, which are values of inputs: 5%, α = 0.05, c_0.05 or cv5pct."""

import re
from collections.abc import Collection
from typing import NamedTuple

from refimpl._core.laws import TEXT_INPUTS, WORDS
from refimpl._io import numbers
from refimpl._io.table import canonical

from .cells import CELLS, SCALES
from .description import Description, input_named

LEVEL_BREAK = " | "
"""Between the parts of a heading that were printed in several rows."""

# A name that ends in a number. Words may follow only a percentage, as in "cv 5% level".
_STEM_AND_NUMBER = re.compile(
    r"(?i)(?P<stem>.*?)[\s_=(\[]*(?P<value>\d*[.,]?\d+(e-\d+)?)[\s_]*(?P<percent>%|pct?|percent)?"
    r"(?P<rest>(?(percent)\D*|[\s)\]]*))"
)
_FRACTION = re.compile(r"0?[.,]")  # How a decimal below 1 starts.
_SCALE_FIRST = re.compile(rf"({'|'.join(CELLS)}): ")  # As in "k2: dim=1, alpha=5%".
_STEMS_OF_ALPHA = re.compile(r"(?i)|[cdfkpqxz]|k2|cv|crit\w*|level|sig\w*|quantile|conf\w*|χ\^?2")
_LONGEST_HEADING = 60  # Longer text is prose, and slow to match.


class Value(NamedTuple):
    text: str
    """The number, with any % sign; or the word."""
    stem: str = ""
    """What is written before it: the c of c_0.05, or the α of α = 0.05."""
    is_equation: bool = False
    """Whether it is written as an input's name = its value."""

    @property
    def is_marked(self) -> bool:
        """A bare number could be data. With a stem or a % sign, it looks like a heading."""
        return bool(self.stem) or self.text.endswith("%")


Heading = tuple[Value, ...]
"""One value for each input across the top, the outermost first."""


def _after_stem(text: str, told: Description, may_have_stem: bool) -> Value | None:
    """The number in q=2, c_0.05 or cv5pct. That in x2 counts only if there is a sign of an axis."""
    if len(text) > _LONGEST_HEADING or not (match := _STEM_AND_NUMBER.fullmatch(text)):
        return None
    value = Value(match["value"] + ("%" if match["percent"] else ""), match["stem"].strip())
    is_probability = match["percent"] or _FRACTION.match(match["value"])
    is_of_axis = is_probability or told.across or input_named(value.stem)
    return value if "=" in text or (may_have_stem and is_of_axis) else None


def value_in(text: str, told: Description, may_have_stem: bool = True) -> Value | None:
    """The value that this text gives to an input, if any. `may_have_stem` allows c_0.05."""
    left, _, right = (part.strip() for part in text.rpartition("="))
    if (name := input_named(left)) and (name in TEXT_INPUTS or numbers.looks_numeric(right)):
        return Value(right, left, is_equation=True)
    if any(right.lower() in list(WORDS.get(axis.name, ())) for axis in told.across):
        return Value(right.lower())  # Such as "greater", with --across alternative.
    if told.across and all(axis.name in WORDS for axis in told.across):
        return None  # Only words are wanted.
    text = re.sub(r"^X(\d+)\.$", r"\1%", text)  # R names the column 5% "X5.".
    if numbers.looks_numeric(text):
        return None if numbers.is_missing(text) else Value(text)
    return _after_stem(text, told, may_have_stem)


def _parts(heading: str, told: Description) -> list[str]:
    """The text for each input across the top."""
    if LEVEL_BREAK in heading:
        return heading.split(LEVEL_BREAK)
    if heading.count("=") > 1:  # Such as "dim=1, alpha=5%".
        return re.split(r"[,;] +", heading)
    if len(told.across) > 1:  # Such as 1-90, for dim 1 at 90%.
        return re.findall(r"\d*\.?\d+%?", heading[:_LONGEST_HEADING])
    return [heading]


def values_by_column(headings: list[str], told: Description) -> dict[int, Heading]:
    """The headings that are values and no names, by their place."""
    names, renamed = told.names(headings), told.renamed(headings)
    if not told.across and set(renamed) & set(SCALES):
        return {}  # The user has named the one column of printed values.
    # Beside a column k, a heading such as se_0.05 is only a name.
    may_have_stem = bool(told.across) or not set(names) & set(SCALES)
    found = {}
    for place, heading in enumerate(headings):
        if names[place] or renamed[place]:
            continue
        parts = _parts(_SCALE_FIRST.sub("", heading, count=1), told)
        values = tuple(filter(None, (value_in(part, told, may_have_stem) for part in parts)))
        if len(values) == len(parts) >= max(1, len(told.across)):
            found[place] = values
    return found


def scale_named(headings: list[str], told: Description) -> str | None:
    """What the cells hold, if all the headings say it: as "k2: dim=1" does, or k2_0.05."""
    scales = {match[1] for match in map(_SCALE_FIRST.match, headings) if match}
    if not scales:
        values = (value for each in values_by_column(headings, told).values() for value in each)
        scales = {x.stem.replace("^", "").rstrip("_") for x in values if not x.is_equation}
    return scales.pop() if len(scales) == 1 and scales <= set(CELLS) else None


def evident_input(values: Collection[Value], printed: str | None) -> str | None:
    """The input whose values these are, if the way in which they are written says so."""
    stems = {canonical(value.stem) for value in values}
    if len(stems) != 1:
        return None
    name = input_named(stem := stems.pop())
    # In k_0.05 the stem says what the cells hold. Only in a table of p-values is k an input.
    if name and (name not in CELLS or (printed == "pvalue" and name in SCALES)):
        return name
    # A bare 0.05, which R names X0.05, could as well be a trimming.
    is_bare = stem in ("", "x")
    are_levels = all(
        x.text.endswith("%") or (not is_bare and _FRACTION.match(x.text)) for x in values
    )
    return "alpha" if are_levels and _STEMS_OF_ALPHA.fullmatch(stem) else None
