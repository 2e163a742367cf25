"""A tabular's column types. pylatexenc cannot parse them all, and r@{.}l splits a number in two."""

import re
from collections.abc import Iterator, Mapping

from refimpl._core import limits

from ..sheet import Sheet

_BEGIN = re.compile(r"\\begin\s*\{(tabular[*xy]|tabulary)?[^}]*\}\s*")
_ARGUMENTS = {"@": 1, "!": 1, ">": 1, "<": 1, "*": 2, "D": 3}
_LONGEST = 10_000


def _items(text: str) -> Iterator[str]:
    """Each character, command or bracketed group, without the spaces."""
    depth = start = 0
    for match in re.finditer(r"\\[a-zA-Z]+|\\.|\S", text):
        start = start if depth else match.start()
        depth += {"{": 1, "[": 1, "}": -1, "]": -1}.get(match[0], 0)
        if depth <= 0:
            yield text[start : match.end()]


def _marks(types: str) -> list[str]:
    """For each column, the decimal mark that is set after it, or nothing."""
    marks: list[str] = []
    items = _items(types)
    for item in items:
        arguments = [next(items, "") for _ in range(_ARGUMENTS.get(item, 0))]
        inner = [x.strip("{} ") for x in arguments]
        if item == "*" and inner[0].isdecimal():
            repeated = _marks(arguments[1][1:-1])
            marks = (marks + repeated * int(inner[0][:4]))[: limits.MARKED_UP_COLUMNS]
        elif item == "@" and marks and inner[0].strip("${}") in (".", ","):
            marks[-1] = inner[0].strip("${}")
        elif item.isalpha():
            marks.append("")
    return marks


def taken_out(text: str, start: int) -> tuple[str, dict[int, str]]:
    """The text with the types of the table at `start` left blank; and its marks, by column."""
    begin = _BEGIN.match(text, start)
    if begin is None:
        return text, {}
    groups = [x for x in _items(text[begin.end() : begin.end() + _LONGEST]) if x[0] == "{"]
    types = "".join(groups[1:2] if begin[1] else groups[:1])  # A width may come first.
    at = text.find(types, begin.end())
    blank = "{" + re.sub(r"\S", " ", types[1:-1]) + "}" if types else ""
    marks = {place: mark for place, mark in enumerate(_marks(types[1:-1])) if mark}
    return text[:at] + blank + text[at + len(types) :], marks


def joined(sheet: Sheet, marks: Mapping[int, str]) -> Sheet:
    """With the two halves of each such number in one cell."""
    for place in sorted(marks, reverse=True):
        for line in sheet.lines:
            halves = line.cells[place : place + 2]
            line.cells[place : place + 2] = [marks[place].join(halves).removesuffix(marks[place])]
    return sheet
