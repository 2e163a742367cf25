"""The tables of a web page, by html.parser. Rows are numbered within their table."""

import re
from html.parser import HTMLParser

from refimpl._core.errors import InputError

from ..sheet import Sheet
from . import latex, spans
from .spans import SpanningCell

# Any other tag leaves a space, so that the digits on its two sides cannot join.
_MARKS = {"sup": "^", "sub": "_", "br": "\n", "s": "~~", "del": "~~", "strike": "~~"}
_UNSEEN = ("script", "style")


class _Table:
    def __init__(self) -> None:
        self.rows: list[list[SpanningCell]] = []
        self.heading_rows = 0
        self.footer: list[list[SpanningCell]] = []
        self.in_head = self.in_foot = self.in_cell = False

    def write(self, text: str) -> None:
        if self.in_cell:
            cell = self.rows[-1][-1]
            self.rows[-1][-1] = cell._replace(text=cell.text + text)

    def sheet(self, name: str) -> Sheet:
        """The footer comes last, as a browser shows it."""
        footer = set(map(id, self.footer))
        body = [row for row in self.rows if id(row) not in footer]
        rows = ([x._replace(text=_tidy(x.text)) for x in row] for row in body + self.footer)
        sheet = spans.sheet_of(list(enumerate(rows, 1)), False, name)
        lines = [
            x._replace(summary_places=frozenset(range(len(x.cells)))) if x.number > len(body) else x
            for x in sheet.lines
        ]
        headings = sum(line.number <= self.heading_rows for line in lines)
        return sheet._replace(lines=lines, heading_lines=headings or None)


def _tidy(text: str) -> str:
    text = re.sub(" +", " ", " / ".join(filter(None, map(str.strip, text.split("\n")))))
    return latex.plain(text) if latex.is_formula(text) else text


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open = [_Table()]
        self._is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        table = self._open[-1]
        self._is_unseen = tag in _UNSEEN
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif tag in ("thead", "tbody", "tfoot"):
            table.in_head, table.in_foot = tag == "thead", tag == "tfoot"
        elif tag == "tr" or (tag in ("td", "th") and not table.rows):
            table.rows.append([])
            if table.in_foot:
                table.footer.append(table.rows[-1])
            table.in_cell = False
        if tag in ("td", "th"):
            sizes = (dict(attrs).get(name) or "" for name in ("colspan", "rowspan"))
            columns, rows = (int(x[:9]) if x.isdecimal() else 1 for x in sizes)
            table.rows[-1].append(SpanningCell("", columns, rows))
            table.in_cell = True
            table.heading_rows = len(table.rows) if table.in_head else table.heading_rows
        table.write(_MARKS.get(tag, " "))

    def handle_endtag(self, tag: str) -> None:
        table, self._is_unseen = self._open[-1], False
        table.write(" ")
        table.in_cell &= tag not in ("td", "th", "tr")
        table.in_head &= tag != "thead"
        table.in_foot &= tag != "tfoot"
        if tag == "table" and len(self._open) > 1:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if not self._is_unseen:
            self._open[-1].write(data.replace("\n", " ").replace("\t", " "))


def recognises(text: str) -> bool:
    start = r"\s*<(!doctype|!--|\?xml|html|head|body|meta|style|div|table|p|h\d)\b"
    return bool(re.match(start, text, re.I) or re.search(r"(?im)^[ \t]*+<table\b", text[:200_000]))


def sheets(text: str, name: str) -> list[Sheet]:
    parser = _Parser()
    parser.feed(text)
    parser.close()
    if found := spans.numbered([table.sheet(name) for table in parser.tables]):
        return found
    if re.match(r"\s*<(!doctype|\?xml|html)", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or an XML file, and has no HTML table")
    return []
