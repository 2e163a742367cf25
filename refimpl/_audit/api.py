"""Audits from Python. The command is thin over this."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from refimpl._core import inputs
from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS
from refimpl._io import numbers
from refimpl._io.reader import Options
from refimpl._workers.processes import Runner

from . import tables
from .cells import COLUMNS, SCALES, Cell, checked
from .paper import PaperAudit
from .report import AuditResult
from .tables import Layout, Source


def _flags(given: Mapping[str, Any]) -> dict[str, str]:
    flags = {}
    for name, value in given.items():
        if value is not None:
            inputs.choice(name, "an input", COLUMNS)
            text = ":".join(map(str, value)) if isinstance(value, tuple) else tables.as_text(value)
            flags[name] = (
                text if name in WORDS or "%" not in text else numbers.plain(text, ".") or text
            )
    return flags


@in_own_context
def audit(
    table: Any = None,
    *,
    across: str | None = None,
    cells: str | None = None,
    rename: Mapping[str, str] | None = None,
    skip: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **given: Any,
) -> AuditResult:
    """Compare printed critical values or p-values with the exact law.

    `table` is a path, a pandas DataFrame, or rows that map headings to cells. The keywords are the
    flags of `refimpl audit`; inputs such as `alpha` and `trim` supply what the table leaves out.
    With inputs alone, one value is audited. With neither, the paper's own values are.

    The printed digits matter, and a float has lost its trailing zeros: pass "3.50", not 3.5.
    """
    flags, runner = _flags(given), Runner(jobs, scheduler, progress)
    layout = Layout(across, cells, {str(old): new for old, new in (rename or {}).items()}).checked()
    if isinstance(table, str | os.PathLike):
        options = Options(decimal, encoding, sheet, skip)
        return AuditResult(tables.from_file(os.fspath(table), layout, flags, options), runner)
    if table is not None:
        return AuditResult(tables.from_rows(table, layout, flags), runner)
    if across or rename:
        raise InputError("across and rename describe a table, and none is given")
    if not flags:
        return PaperAudit(runner)
    if layout.cells in SCALES:
        flags = {str(layout.cells) if name in SCALES else name: x for name, x in flags.items()}
    result = AuditResult(Source([checked(Cell(0, flags, flags))], [], {}), runner)
    if result.rows[0]["verdict"] == "refused":
        raise InputError(result.rows[0]["note"])
    return result
