"""The command that audits printed values."""

from typing import Annotated, Any

import typer

from refimpl._core.laws import KEYWORDS

from . import options
from .output import note, print_json, require_one_format, running


@options.with_inputs(("alpha", "k", "k2", "pvalue", *KEYWORDS))
def audit(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="A table with a header; - for stdin.")
    ] = None,
    *,
    across: Annotated[
        str | None,
        typer.Option(
            metavar="INPUT",
            help="A wide table: its headings are values of this input, or of confidence.",
        ),
    ] = None,
    cells: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What the cells hold: k, k2, F (k2/dim), D (k/sqrt(n)) or pvalue."
        ),
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NEW",
            help="The input in a column, by its heading or place. May be repeated.",
        ),
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    plot: options.Plot = None,
    skip: options.Skip = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    **given: Any,
) -> None:
    """Check printed critical values or p-values.

    The columns of FILE are named as the flags, and flags supply what it leaves out. With flags
    alone, one value is audited. With neither, the paper's own values are.
    """
    from refimpl import _plots
    from refimpl._audit import api, report

    require_one_format(as_json, as_csv)
    if plot:
        _plots.require_plottable(plot)
    layout = {"across": across, "cells": cells, "rename": dict(options.pairs("rename", rename))}
    reading = {"skip": skip, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    with running("Auditing", jobs, scheduler) as runner:
        result = api.audit(file, **{**layout, **reading, **runner._asdict(), **given})
    if as_json:
        print_json({"summary": result.summary, "rows": result.rows})
    elif as_csv:
        print(report.as_csv(result.rows), end="")
        for line in result._notes():
            note(line)
    else:
        print(result)
    if plot:
        from refimpl._plots import reports

        _plots.save(reports.audit(result), plot)
