"""LaTeX tabulars, by pylatexenc.

A command that is not listed here stays in its cell as it was written. That cell is then no number,
and its error shows the command.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from refimpl._core import limits
from refimpl._core.errors import InputError

from ..numbers import LONGEST_LABEL
from ..sheet import Sheet
from . import column_types, spans
from .spans import SpanningCell

if TYPE_CHECKING:
    from pylatexenc.latexwalker import LatexNode
    from pylatexenc.macrospec import LatexContextDb


def _named(by_arguments: dict[str, str]) -> dict[str, str]:
    return {name: form for form, names in by_arguments.items() for name in names.split()}


# The keys say what arguments follow, as pylatexenc writes that.
_TABLES = _named({"[{": "tabular longtable array tblr", "{[{": "tabular* tabularx tabulary"})
_SHOW_LAST_ARGUMENT = _named(
    {
        "{": "text textbf textit textrm textsf texttt textsc emph underline mbox ensuremath mathbf "
        "mathit mathrm mathsf boldsymbol bm",
        "[{": "num tablenum makecell thead shortstack",
        "[{{": "textcolor",
        "{{{": "multicolumn",
        "[{[{[{": "multirow",
    }
)
_SHOW_NO_DIGITS = _named(
    {
        "": "centering bf it rm em bfseries itshape tiny scriptsize footnotesize small normalsize "
        "large quad qquad hfill strut noindent displaystyle left right endhead endfirsthead "
        "endfoot endlastfoot hline relax",
        "[": "toprule midrule bottomrule addlinespace footnotemark",
        "{": "phantom hphantom vphantom tnote label cline noalign hhline",
        "*{": "hspace vspace",
        "*[{": "caption",
        "[{": "footnote color rowcolor cellcolor cmidrule",
        "[{{": "rule",
        "{{{": "specialrule",
    }
)
_FRACTIONS = _named({"{{": "frac dfrac tfrac nicefrac sfrac"})
_ROW_ENDS = ("\\", "tabularnewline")
_SYMBOLS = {
    **dict.fromkeys(",;: ", "\u2009"),
    **{character: character for character in "%&#_$"},
    "!": "",
    "textminus": "-",
    "textendash": "–",
    "textemdash": "—",
    "textpercent": "%",
    "le": "≤",
    "leq": "≤",
    "ge": "≥",
    "geq": "≥",
    "textless": "<",
    "textgreater": ">",
    "times": "×",
    "cdot": "·",
    "infty": "∞",
    "backslash": "\\",
    "ast": "*",
    "star": "*",
    "alpha": "α",
    "nu": "ν",
    "pi": "π",
    "lambda": "λ",
    "chi": "χ",
    "ell": "l",
    "epsilon": "ε",
    "varepsilon": "ε",
}


@cache
def _context() -> "LatexContextDb":
    from pylatexenc import macrospec as spec

    macros = _SHOW_LAST_ARGUMENT | _SHOW_NO_DIGITS | _FRACTIONS
    no_space = spec.MacroStandardArgsParser("*[", optional_arg_no_space=True)
    context = spec.LatexContextDb()
    context.add_context_category(
        "tables",
        [spec.MacroSpec(*item) for item in [*macros.items(), *((x, no_space) for x in _ROW_ENDS)]],
        [spec.EnvironmentSpec(*item) for item in _TABLES.items()],
        [spec.SpecialsSpec("&")],
    )
    context.set_unknown_macro_spec(spec.MacroSpec(""))
    context.set_unknown_environment_spec(spec.EnvironmentSpec(""))
    return context


def _parse(text: str, start: int = 0, count: int | None = None) -> list["LatexNode"]:
    from pylatexenc.latexwalker import LatexWalker

    walker = LatexWalker(text, _context(), tolerant_parsing=False)
    return list(walker.get_latex_nodes(start, read_max_nodes=count)[0])


def _arguments(node: "LatexNode") -> list[str]:
    return [_text([argument]) if argument else "" for argument in node.nodeargd.argnlist]


def _of_command(node: "LatexNode") -> str:
    """A space stands beside what could otherwise join two runs of digits."""
    command = node.macroname
    if command in _SHOW_LAST_ARGUMENT:
        return f" {_arguments(node)[-1]} "
    if command in _FRACTIONS:
        parts = (x if x.lstrip("-").isdecimal() else f"({x})" for x in _arguments(node))
        return f" {'/'.join(parts)} "
    if command in _SHOW_NO_DIGITS:
        return " "
    return _SYMBOLS.get(command, f"\\{command} ")


def _text(nodes: Sequence["LatexNode"]) -> str:
    text = ""
    for node in nodes:
        if hasattr(node, "macroname"):
            text += _of_command(node)
        elif hasattr(node, "chars"):
            text += node.chars.replace("~", " ")
        elif hasattr(node, "delimiters"):  # A group, or mathematics.
            inner = _text(node.nodelist)
            text += f"{inner} " if text.endswith(("^", "_")) else inner
        elif not hasattr(node, "comment"):
            text += node.latex_verbatim()
    return text


def _tidy(text: str) -> str:
    return re.sub(r"[ \n\t]+", " ", text).strip().replace("---", "—").replace("--", "–")


def is_formula(cell: str) -> bool:
    return len(cell) <= LONGEST_LABEL and (cell.count("$") > 1 or cell.startswith("\\("))


def plain(formula: str) -> str:
    """A cell of another format. It stays as it is if it is not LaTeX after all."""
    from pylatexenc.latexwalker import LatexWalkerError

    try:
        return _tidy(_text(_parse(re.sub(r"(?<!\\)%", r"\\%", formula))))
    except (LatexWalkerError, RecursionError):
        return formula


def _cell(nodes: Sequence["LatexNode"]) -> SpanningCell:
    sizes = {"multicolumn": 1, "multirow": 1}
    for node in nodes:
        if (command := getattr(node, "macroname", "")) in sizes:
            size = _arguments(node)[1 if command == "multirow" else 0].strip()
            sizes[command] = int(size[:9]) if size.isdecimal() else 1
    return SpanningCell(_tidy(_text(nodes)), *sizes.values())


def _rows(nodes: Sequence["LatexNode"], text: str) -> Iterator[tuple[int, list[SpanningCell]]]:
    """A row has the number of the line on which it ends, or the next that is free."""
    cells: list[list[LatexNode]] = [[]]
    number = position = line = 0
    for node in [*nodes, None]:
        if node is None or getattr(node, "macroname", "") in _ROW_ENDS:
            row = list(map(_cell, cells))
            if any(cell.text for cell in row):
                yield (number := max(number + 1, line + 1)), row
            cells = [[]]
        elif getattr(node, "specials_chars", "") == "&":
            cells.append([])
        else:
            cells[-1].append(node)
            if _text([node]).strip():
                end = node.pos + len(node.latex_verbatim().rstrip())
                line, position = line + text.count("\n", position, end), end


def _prepared(text: str) -> str:
    """For two things that pylatexenc cannot parse: \\cmidrule(lr), and a paste with a bare 5%."""
    text = re.sub(r"(\\cmidrule(\[[^\]]*\])?)\([^)]*\)", r"\1", text)
    has_bare_percent = re.search(r"(?m)^[^%\n]*\d% *(&|\\\\)", text)
    return re.sub(r"(?<=\d)%", r"\\%", text) if has_bare_percent else text


def _starts(text: str) -> list[int]:
    """Only the tables are parsed, so the rest of a paper can hold anything."""
    begins = re.finditer(r"\\begin\s*\{([\w*]+)\}|\\.|%.*", text)
    return [match.start() for match in begins if match[1] in _TABLES]


def recognises(text: str) -> bool:
    head = text[:200_000]
    row_end = r"(\\\\|\\tabularnewline)[ \t]*+(\\\w++[ \t]*+|\[[^\]\s]*+\][ \t]*+)*+(%.*)?$"
    bare_row = r"(?m)^[^&\n]*+&.*" + row_end
    return "\\" in head and bool(_starts(head) or re.search(bare_row, head))


def _require_limits(text: str, name: str) -> None:
    """pylatexenc is slow on a long row, and recurses into each group."""
    depth, columns, line = 0, 1, 1
    for match in re.finditer(r"\\(?:begin|end|tabularnewline|cr)\b|\\.|%.*|[{}&\n]", text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token == "&":
            spans.require_columns(columns := columns + 1, name, line)
        elif token in ("\\\\", "\\tabularnewline", "\\cr") or token.startswith("%"):
            columns = 1
        elif token in ("}", "\\end"):
            depth = max(0, depth - 1)
        elif token in ("{", "\\begin") and (depth := depth + 1) > limits.NESTING:
            raise InputError(f"{name}, line {line}: groups are nested over {limits.NESTING} deep")


def sheets(text: str, name: str) -> list[Sheet]:
    from pylatexenc.latexwalker import LatexWalkerError

    _require_limits(text, name)
    text, bodies, end = _prepared(text), [], 0
    try:
        for start in _starts(text):
            if start >= end:  # Or it is within a cell.
                text, marks = column_types.taken_out(text, start)
                (table,) = _parse(text, start, 1)
                bodies.append((table.nodelist, marks))
                end = table.pos + table.len
        if not bodies:  # Rows alone. What stands a blank line above the first is not of it.
            top = text.rfind("\n\n", 0, text.index("&")) + 1
            bodies.append((_parse(re.sub(r"\\end\{\w+\}", "", text), top), {}))
    except (LatexWalkerError, RecursionError) as error:
        line = text.count("\n", 0, getattr(error, "pos", None) or 0) + 1
        cause = getattr(error, "msg", "it ends early")
        raise InputError(f"{name}, line {line}: not valid LaTeX ({cause})") from None
    filled = frozenset(number for number, line in enumerate(text.split("\n"), 1) if line.strip())
    found = (
        column_types.joined(spans.sheet_of(list(_rows(body, text)), True, name), marks)
        for body, marks in bodies
    )
    return spans.numbered([sheet._replace(other_lines=filled) for sheet in found])
