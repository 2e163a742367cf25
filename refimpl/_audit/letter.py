"""An audit as Markdown or LaTeX, to paste into a letter."""

from collections.abc import Iterator, Sequence

from refimpl._io import text

from .report import AuditResult, filled_columns, report_of

FORMATS = ("text", "markdown", "latex")

_LATEX_ROWS = 40  # A tabular does not break across pages, so a long one is set in parts.


def _markdown(
    paragraphs: Sequence[str], table: list[list[str]], credit: str, command: str
) -> Iterator[str]:
    yield from map(text.markdown, paragraphs)
    yield text.markdown_table([list(map(text.markdown, row)) for row in table])
    yield credit
    yield f"    {command}"


def _latex(
    paragraphs: Sequence[str], table: list[list[str]], credit: str, command: str
) -> Iterator[str]:
    yield from map(text.latex_prose, paragraphs)
    header, *rows = (" & ".join(map(text.latex_cell, row)) + r" \\" for row in table)
    for start in range(0, len(rows), _LATEX_ROWS):
        begin = rf"\noindent{{\small\begin{{tabular}}{{{'r' * len(table[0])}}}"
        part = rows[start : start + _LATEX_ROWS]
        yield "\n".join([begin, r"\hline", header, r"\hline", *part, r"\hline", r"\end{tabular}}"])
    yield rf"{credit} \texttt{{{text.latex_prose(command)}}}"


def letter(result: AuditResult, form: str, version: str, command: str) -> str:
    report = report_of(result)
    write = _markdown if form == "markdown" else _latex
    paragraphs = [*report.conclusions(), *report.notes()]
    credit = f"Computed by refimpl {version} with:"
    return "\n\n".join(
        write(paragraphs, filled_columns(result.rows), credit, text.printable(command))
    )
