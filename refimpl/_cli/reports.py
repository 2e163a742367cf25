"""The commands whose result is a report: audit, test and derive."""

import textwrap
from typing import Annotated, Any

import typer

from refimpl._core.errors import InputError
from refimpl._core.laws import KEYWORDS, WORDS

from . import options
from .output import note, print_json, require_one_format, running


@options.with_inputs(("alpha", "k", "k2", "pvalue", *KEYWORDS))
def audit(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="A table with a header; - for stdin.")
    ] = None,
    *,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    plot: options.Plot = None,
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
    from refimpl._audit import cells
    from refimpl._audit.paper import PaperAudit
    from refimpl._audit.report import Audit
    from refimpl._io import numbers
    from refimpl._io.reader import Options

    require_one_format(as_json, as_csv)
    if plot:
        _plots.require_plottable(plot)
    flags = {
        name: text if name in WORDS or "%" not in text else numbers.plain(text, ".") or text
        for name, text in options.present(given).items()
    }
    with running("Auditing", jobs, scheduler) as runner:
        if file is not None:
            result = Audit(cells.from_file(file, flags, Options(decimal, encoding, sheet)), runner)
        else:
            result = (
                Audit([cells.checked(0, flags, flags)], runner) if flags else PaperAudit(runner)
            )
    if file is None and result.judged[0].note:
        raise InputError(result.judged[0].note)
    if as_json:
        print_json(result.as_json())
    else:
        print(result.as_csv() if as_csv else result.as_text() + "\n", end="")
    if plot:
        from refimpl._plots import reports

        _plots.save(reports.audit(result), plot)


def _test_as_text(facts: dict[str, Any]) -> str:
    from refimpl._io.text import printable

    def probability(source: dict[str, Any], key: str) -> str:
        return f"{source[f'{key}_relation']} {source[key]}".removeprefix("= ")

    place = "an end of the window" if facts["x"] is None else f"x = {facts['x']}"
    side = "above" if facts["sign"] > 0 else "below"
    classical, skipped = facts["classical"], facts["skipped"]
    lines = {
        "column": printable(facts["column"]),
        "n": f"{facts['n']}" + (f" ({skipped} missing values dropped)" if skipped else ""),
        "window": " and ".join(f"[{a}, {b}]" for a, b in facts["windows"])
        + f", weight {facts['weight']}, {facts['alternative']}",
        "statistic K": facts["statistic"],
        "reached at": f"{place}, u = {float(facts['u']):.6g}, in the {facts['tail']} tail; "
        f"the empirical cdf is {side} the model's",
        f"p-value ({facts['pvalue_method']})": probability(facts, "pvalue"),
        "p-value (limit)": probability(facts, "pvalue_limit"),
        f"k* at {facts['alpha']} ({facts['critical_method']})": facts["critical"],
        f"k* at {facts['alpha']} (limit)": facts["critical_limit"],
        "classical KS": f"D = {classical['D']}, p-value ({classical['pvalue_method']}) "
        + probability(classical, "pvalue"),
    }
    width = max(map(len, lines))
    return "\n".join(f"{label:{width}}  {text}" for label, text in lines.items() if text)


@options.with_inputs(("a", "b", "weight", "alternative"))
def test(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The observations; - for stdin.")
    ] = "-",
    *,
    dist: Annotated[
        str,
        typer.Option(metavar="NAME", help="A scipy.stats name, or uniform for transformed values."),
    ],
    args: Annotated[
        str | None, typer.Option(metavar="X,Y", help="Its shape parameters, then loc and scale.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="C", help="A heading, or a number from 1.")
    ] = None,
    alpha: Annotated[
        str, typer.Option("--alpha", metavar="ALPHA", help="The level for k*.")
    ] = "0.05",
    skip_missing: Annotated[
        bool, typer.Option("--skip-missing", help="Drop blank and NA cells.")
    ] = False,
    digits: Annotated[
        str | None,
        typer.Option(metavar="D", help="Of the p-values.  [default: 15, 8 or 4, by size]"),
    ] = None,
    as_json: options.Json = False,
    plot: options.Plot = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    **given: Any,
) -> None:
    """Test a sample against a distribution.

    The p-value is exact for the sample size. The window is [1/(N+1), N/(N+1)] unless --a and --b
    are given. The law does not hold if the parameters were fitted to the sample, or if the
    observations are dependent.
    """
    from refimpl import _plots
    from refimpl._io.reader import Options
    from refimpl._io.sample import read_sample
    from refimpl._kstest import null
    from refimpl._kstest.result import Design, KSResult, describe
    from refimpl._parallel import meanwhile

    if plot:
        _plots.require_plottable(plot)
    sample = read_sample(file, column, skip_missing, Options(decimal, encoding, sheet))
    if skip_missing:
        note(f"dropped {sample.skipped} missing values")
    parameters, keywords = args.split(",") if args else (), options.present(given)
    design = Design.of(len(sample.values), alpha, digits, **keywords)
    # k* needs no data, and takes about as long as importing scipy.stats and finding the p-values.
    with meanwhile(design.critical_values) as critical_values:
        result = KSResult(null.transform(sample.values, dist, parameters), design)
        facts = describe(result) | critical_values()
    facts |= {
        "alpha": alpha,
        "weight": design.spec.weight,
        "column": sample.column,
        "skipped": sample.skipped,
    }
    if as_json:
        print_json(facts)
    else:
        print(_test_as_text(facts))
    if plot:
        from refimpl._plots import reports

        critical = None if facts["critical"] is None else float(facts["critical"])
        _plots.save(reports.deviation(result, critical), plot)


def derive(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID", help="Only these claims, in full.")
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the derivation page.")
    ] = False,
    jobs: options.Jobs = None,
) -> None:
    """Check the paper's argument, claim by claim. Exits 1 if a check fails."""
    from derivations import page, registry
    from refimpl._io.text import csv_line

    require_one_format(as_json, as_csv)
    if markdown:
        print(page.render(), end="")
        return
    for unknown in sorted(set(ids or []) - set(registry.CLAIMS)):
        raise InputError(f"there is no claim {unknown!r}; `refimpl derive` lists them")
    chosen = ids or list(registry.CLAIMS)
    with running("Deriving", jobs, None) as runner:
        rows = list(runner.map(registry.outcome, chosen, len(chosen)))
    failed = [row for row in rows if row["status"] == "failed"]
    if as_json:
        print_json(rows)
    elif as_csv:
        print(
            "".join(map(csv_line, [list(rows[0]), *(list(row.values()) for row in rows)])), end=""
        )
    elif ids:
        print("\n\n".join("\n".join(f"{k}: {v}" for k, v in row.items() if v) for row in rows))
    else:
        for row in rows:
            print(f"{row['status']:8} {row['id']}")
            text = f"{row['statement']} {row['detail']}"
            print(textwrap.fill(text, 100, initial_indent=" " * 9, subsequent_indent=" " * 9))
        print(f"\n{len(rows)} claims, {len(failed)} failed")
    raise typer.Exit(bool(failed))
