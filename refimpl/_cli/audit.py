"""The command that audits printed values."""

from typing import Annotated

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
            help="A wide table: its headings are values of this input, or of confidence. If it "
            "has none, give them: alpha=10%,5%.",
        ),
    ] = None,
    down: Annotated[
        str | None,
        typer.Option(metavar="INPUT", help="The same for its row labels: dim, or dim=1,2,3."),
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
    delimiter: options.Delimiter = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    **given: str | None,
) -> None:
    """Check printed critical values or p-values.

    The columns of FILE are named as the flags, and flags supply what it leaves out. With flags
    alone, one value is audited. With neither, the paper's own values are.
    """
    from refimpl import _plots
    from refimpl._audit import api, report
    from refimpl._audit.headings import Description
    from refimpl._io.reader import Options

    require_one_format(as_json, as_csv)
    if plot:
        _plots.require_plottable(plot)
    told = Description.of(across, down, cells, dict(options.pairs("rename", rename)))
    reading = Options(decimal, encoding, sheet, skip, delimiter)
    with running("Auditing", jobs, scheduler) as runner:
        result = api.run(file, told, reading, given, runner)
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
