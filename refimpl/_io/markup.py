"""Markdown tables and LaTeX tabulars, rewritten with tabs between the cells.

Lines keep their numbers.
"""

import re

_MARKDOWN_RULE = re.compile(r"(?m)^[ \t]*\|?[ \t]*:?-+:?[ \t]*(\|[ \t]*:?-+:?[ \t]*)*\|[ \t:-]*$")
_LATEX_ROW = re.compile(r"(?m)^[^%\n]*&.*\\\\")
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_LATEX_LAYOUT = re.compile(
    rf"\\begin\{{(tabular|longtable|array|tabularx|tabular\*)\}}(\[\w*\])?({_BRACED})*"
    rf"|\\(begin|end|caption|label|cline|cmidrule|noalign|[hv]space|phantom)\*?(\([lr]*\))?({_BRACED})+(\[[\w!]*\])?"
    r"|\\(hline|toprule|midrule|bottomrule|addlinespace|centering|small|footnotesize)\b(\[\w*\])?"
)
_SYMBOLS = {
    "alpha": "α",
    "nu": "ν",
    "pi": "π",
    "lambda": "λ",
    "le": "≤",
    "leq": "≤",
    "ge": "≥",
    "geq": "≥",
    "infty": "∞",
    "backslash": "\\",
}


def _plain(cell: str) -> str:
    """Without emphasis, mathematics mode and the commands that only change a cell's look."""
    cell = re.sub(r"\s*\\(?:times|cdot)\s*10\^\{?([-+−]?\d+)\}?", r"e\1", cell)
    cell = re.sub(r"\\[,;! ]|~", "", cell).replace(r"\%", "%").replace(r"\_", "_")
    cell = re.sub(r"\\([a-zA-Z]+)", lambda command: _SYMBOLS.get(command[1], ""), cell)
    cell = re.sub(r"[${}`]", "", cell).strip()
    cell = re.sub(r"^(\*+|_+)(.+)\1$", r"\2", cell)
    return re.sub(r"^--+$", "-", cell.replace('"', "").replace("\t", " "))


def _markdown_cells(line: str) -> list[str]:
    if _MARKDOWN_RULE.fullmatch(line):
        return ["---"]
    return re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))


def _latex_cells(row: str) -> list[str]:
    """A cell that spans columns stands in the first of them."""
    row = re.sub(r"\\multirow\{\w*\}\{[^}]*\}", "", row)
    spanning = rf"\\multicolumn\{{(\d\d?)\}}{_BRACED}({_BRACED})"
    return re.split(r"(?<!\\)&", re.sub(spanning, lambda m: m[2] + "&" * (int(m[1]) - 1), row))


def _latex_rows(text: str) -> list[list[str]]:
    """A row stands on the line of its first &, or on the next that is free."""
    # A paste can have a bare 5%, which a comment would not follow so closely.
    text = _LATEX_LAYOUT.sub("", re.sub(r"(?<![\\\d])%.*", "", text))
    rows: list[list[str]] = []
    line = 0
    for row in re.split(r"\\\\(?:\[[\w.-]*\])?", text):
        before, ampersand, after = row.partition("&")
        if ampersand:  # What stands more than a blank line above is not of this row.
            first_cell = re.split(r"\n\s*\n", before)[-1]
            rows += [[]] * (line + before.count("\n") - len(rows))
            rows.append(_latex_cells(" ".join(f"{first_cell}&{after}".split())))
        line += row.count("\n")
    return rows


def as_tabs(text: str) -> str | None:
    """None if the text is neither."""
    head = text[:20_000]
    if _MARKDOWN_RULE.search(head):
        rows = [_markdown_cells(line) if "|" in line else [] for line in text.split("\n")]
    elif _LATEX_ROW.search(head.replace(r"\%", "")) or r"\begin{tabular" in head:
        rows = _latex_rows(text)
    else:
        return None
    return "\n".join("---" if row == ["---"] else "\t".join(map(_plain, row)) for row in rows)
