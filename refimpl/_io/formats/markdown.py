"""Markdown's pipe tables, by markdown-it-py."""

import re
from typing import TYPE_CHECKING

from refimpl._core.errors import InputError

from ..grid import Grid, Line
from . import latex, spans

if TYPE_CHECKING:
    from markdown_it.token import Token

_INLINE_RULES = ["emphasis", "backticks", "escape", "entity", "link"]


def _cell(inline: "Token") -> str:
    """Emphasis leaves a space, so that the digits on its two sides cannot join."""
    if latex.is_formula(formula := inline.content.strip("*")):
        return latex.plain(formula)
    return "".join(" " if part.nesting else part.content for part in inline.children or []).strip()


def recognises(text: str) -> bool:
    """By the line under the header, which has no other characters than these."""
    lines = text[:200_000].split("\n")
    return any("|" in line and "-" in line and not line.strip("|-: \t") for line in lines)


def grids(text: str, name: str) -> list[Grid]:
    from markdown_it import MarkdownIt
    from markdown_it.rules_block.table import escapedSplit

    source = text.split("\n")
    # With no other kind of block, a row that starts with # or - cannot end a table.
    parser = MarkdownIt("zero").enable(["table", *_INLINE_RULES])
    unfenced = ("" if line.lstrip().startswith(("```", "~~~")) else line for line in source)
    tables: list[list[Line]] = []
    for token in parser.parse("\n".join(unfenced)):
        if token.type == "table_open":
            tables.append([])
        elif token.type == "tr_open" and token.map:
            tables[-1].append(Line(token.map[0] + 1, []))
        elif token.type == "inline" and token.level > 1:
            tables[-1][-1].cells.append(_cell(token))
    for line in (line for table in tables for line in table):
        written = escapedSplit(source[line.number - 1].strip().removeprefix("|"))
        if "".join(written[len(line.cells) :]).strip():  # Markdown would drop them.
            raise InputError(f"{name}, line {line.number}: the row has more cells than the header")
    filled = frozenset(number for number, line in enumerate(source, 1) if line.strip())
    return spans.numbered(
        [
            Grid(
                [header, *(row for row in rows if re.search(r"[^\s:-]|^-$", "".join(row.cells)))],
                other_lines=filled - {header.number + 1},
                heading_lines=1,
                is_one_table=True,
            )
            for header, *rows in tables
        ]
    )
