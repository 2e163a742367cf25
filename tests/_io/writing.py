"""Write a known table in a drawn way, as a program or a person might."""

import bz2
import csv
import gzip
import html
import io
import lzma
import zipfile
from typing import NamedTuple

import openpyxl
from hypothesis import strategies as st

from refimpl._io.text import latex

LABELS = (
    "a",
    "Run 7",
    "#ab1",
    "#12",
    "a;5",
    "x,y",
    "Smith, J",
    "1,a",
    "p|q",
    'say "hi"',
    "5%",
    "-",
)
PROSE = (
    *("Results", "Table 2, values; 1992", "Run 3 of 7", "# a note, 5", "Source: Smith (2003)"),
    *("   1. x = the first value", "n = 12"),
)


class Known(NamedTuple):
    headings: list[str] | None
    rows: list[list[str]]
    place: int
    values: list[float]


@st.composite
def tables(draw):
    size = draw(st.integers(3, 8))
    number = st.integers(-99_999, 99_999).filter(lambda n: n % 100).map(lambda n: n / 100)
    values = draw(st.lists(number, min_size=size, max_size=size))
    columns = {"x": [f"{value:.2f}" for value in values]}
    for name in draw(st.sets(st.sampled_from(["label", "note"]))):
        columns[name] = draw(st.lists(st.sampled_from(LABELS), min_size=size, max_size=size))
    if draw(st.booleans()):
        columns["count"] = [str(3 * i + 1) for i in range(size)]
    order = draw(st.permutations(sorted(columns)))
    rows = [list(row) for row in zip(*(columns[name] for name in order), strict=True)]
    return Known(order if draw(st.integers(0, 3)) else None, rows, order.index("x"), values)


def _delimited(draw, rows):
    delimiter, buffer = draw(st.sampled_from(",;\t| ")), io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(buffer, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _markdown(draw, rows):
    edge, mark = draw(st.sampled_from(["", "|"])), draw(st.sampled_from(["", "**", "`"]))
    edge = edge if len(rows[0]) > 1 else "|"
    cells = [[mark + cell.replace("|", r"\|") + mark for cell in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"{edge} {' | '.join(row)} {edge}\n" for row in cells)


def _latex(draw, rows):
    form = draw(st.sampled_from(["{}", r"\textbf{{{}}}", r"{}\hphantom{{0}}", r"{}\tnote{{1}}"]))
    end = draw(st.sampled_from([r"\\", r"\tabularnewline", r"\\[2pt] \hline", r"\\% 1 & 2"]))
    minus = draw(st.sampled_from(["-", r"\textminus{}", "$-$"]))
    lines = (" & ".join(form.format(latex(x).replace("-", minus)) for x in row) for row in rows)
    return "\\begin{tabular}{lrr}\n" + "".join(f"{x} {end}\n" for x in lines) + "\\end{tabular}\n"


def _html(draw, rows):
    form = draw(st.sampled_from(["<td>{}</td>", "<td>{}", "<td><b>{}</b>\n</td>"]))
    lines = ("<tr>" + "".join(form.format(html.escape(cell)) for cell in row) for row in rows)
    return "<table>" + "\n".join(lines) + "</table>\n"


def _workbook(rows, above):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [[line] for line in above] + rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def _zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("data/table.txt", data)
    return buffer.getvalue()


@st.composite
def files(draw):
    """The known table, and the bytes of a file that holds it."""
    known = draw(tables())
    rows, write = (
        [list(row) for row in known.rows],
        draw(st.sampled_from([_delimited] * 4 + [_markdown, _latex, _html, None])),
    )
    if draw(st.booleans()):
        for row in rows:
            row[known.place] = row[known.place].replace(".", ",")
    if known.place < len(rows[0]) - 1 and draw(st.booleans()):
        rows[draw(st.integers(1, len(rows) - 1))].pop()
    if write is _markdown and not known.headings:
        rows.insert(0, [f"c{i}" for i in range(len(rows[0]))])
    rows = [known.headings, *rows] if known.headings else rows
    above, below = (draw(st.lists(st.sampled_from(PROSE), max_size=n)) for n in (2, 1))
    if write is None:
        return known, _workbook(rows, [*above, ""] if above else [])
    text = (
        "".join(f"{x}\n\n" for x in above) + write(draw, rows) + "".join(f"\n{x}\n" for x in below)
    )
    data = text.replace("\n", draw(st.sampled_from(["\n", "\r\n"]))).encode(
        draw(st.sampled_from(["utf-8", "utf-16"]))
    )
    return known, draw(
        st.sampled_from([bytes] * 4 + [gzip.compress, bz2.compress, lzma.compress, _zipped])
    )(data)
