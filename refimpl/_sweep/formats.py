"""Table formats. In each, a row is exactly one line, which is what lets a sweep resume."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from refimpl._core import inputs
from refimpl._io import text

FORMATS = ("csv", "tsv", "json", "latex")


def format_for(out: Path | None, is_for_print: bool = False) -> str:
    """The format that a file's name suggests; otherwise CSV."""
    suffix = out.suffix.lower() if out else ""
    if is_for_print and suffix == ".md":
        return "markdown"
    return {".tsv": "tsv", ".json": "json", ".tex": "latex"}.get(suffix, "csv")


def _latex_cell(name: str, cell: str) -> str:
    return text.latex(cell) if name == "error" else text.latex_cell(cell, text.latex)


class LineFormat:
    def __init__(self, name: str, columns: Sequence[str]) -> None:
        self.name, self.columns = inputs.choice(name, "format", FORMATS), columns
        self.head, self.foot = {
            "json": ("[\n", "]\n"),
            "latex": (
                f"\\begin{{tabular}}{{{'l' * len(columns)}}}\n"
                f"{' & '.join(columns)} \\\\\n\\hline\n",
                "\\end{tabular}\n",
            ),
        }.get(name, (self._delimited(columns), ""))

    def _delimited(self, cells: Sequence[str]) -> str:
        return text.csv_line(cells, "\t" if self.name == "tsv" else ",")

    def line(self, row: Mapping[str, str], last: bool) -> str:
        if self.name == "json":
            return json.dumps(row) + ("\n" if last else ",\n")
        if self.name == "latex":
            return " & ".join(_latex_cell(name, cell) for name, cell in row.items()) + " \\\\\n"
        return self._delimited([text.printable(cell) for cell in row.values()])

    def is_line_of(self, line: str, point: Mapping[str, str], last: bool) -> tuple[bool, bool]:
        """Whether a stored line is a whole row for this point, and whether it has a value."""
        marker = "VALUE"
        before, after = self.line({**point, "value": marker, "error": ""}, last).split(marker)
        whole = line.startswith(before) and line.endswith("\n") and "\0" not in line
        return whole, line.endswith(after)
