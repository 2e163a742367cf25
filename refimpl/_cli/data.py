"""The commands for data: test and band."""

import secrets
from typing import TYPE_CHECKING, Annotated, Any

import typer

from refimpl._core.errors import InputError
from refimpl._core.laws import Statistic

from . import options
from .output import note, print_json, require_one_format, running

if TYPE_CHECKING:
    from refimpl._io.sample import Sample


Dist = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A scipy.stats name, or uniform for transformed values."),
]
Args = Annotated[
    str | None, typer.Option(metavar="X,Y", help="Its shape parameters, then loc and scale.")
]
Alpha = Annotated[str, typer.Option("--alpha", metavar="ALPHA", help="The level, as 0.05 or 5%.")]


def _source(sample: "Sample") -> dict[str, Any]:
    return {"column": sample.column, "lines": sample.lines, "skipped": sample.skipped}


@options.with_inputs(Statistic._fields)
def test(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The observations; - for stdin.")
    ] = "-",
    *,
    dist: Dist = None,
    args: Args = None,
    versus: Annotated[
        str | None, typer.Option(metavar="FILE", help="In place of --dist: a second sample.")
    ] = None,
    fit: Annotated[
        bool, typer.Option("--fit", help="Fit the parameters that --args and --fix leave out.")
    ] = False,
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="With --fit: hold this parameter. May be repeated."
        ),
    ] = None,
    resamples: Annotated[
        str | None,
        typer.Option(metavar="B", help="With --fit: for the bootstrap.  [default: 9999]"),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="With --fit.  [default: drawn, and reported]")
    ] = None,
    column: Annotated[
        str | None,
        typer.Option(
            metavar="C", help="A heading, a number from 1, or all for many values to a line."
        ),
    ] = None,
    versus_column: Annotated[
        str | None, typer.Option(metavar="C", help="Of the second sample.  [default: --column]")
    ] = None,
    alpha: Alpha = "0.05",
    skip_missing: Annotated[
        bool, typer.Option("--skip-missing", help="Drop blank, NA and NaN cells.")
    ] = False,
    digits: Annotated[
        str | None,
        typer.Option(metavar="D", help="Of the p-values.  [default: 15, 8 or 4, by size]"),
    ] = None,
    as_json: options.Json = False,
    plot: options.Plot = None,
    skip: options.Skip = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    **given: Any,
) -> None:
    """Test a sample against a model or a second sample.

    The p-value is exact for the sample size. Unless a window is given, it is [1/(N+1), N/(N+1)];
    with --weight flat, and for two samples, it is [0, 1]. The observations must be independent. If
    the parameters come from the sample, use --fit.
    """
    from refimpl import _plots
    from refimpl._io.reader import Options
    from refimpl._io.sample import read_sample
    from refimpl._kstest import report
    from refimpl._kstest.api import kstest
    from refimpl._kstest.observations import Observations

    if (dist is None) == (versus is None):
        raise InputError("give either --dist NAME, or --versus FILE for two samples")
    if not fit and (resamples is not None or seed is not None):
        raise InputError("--resamples and --seed are for the bootstrap, so they need --fit")
    if versus_column is not None and versus is None:
        raise InputError("--versus-column needs --versus")
    if file == versus == "-":
        raise InputError("only one of the two samples can come from standard input")
    if plot:
        _plots.require_plottable(plot)
    reading = Options(decimal, encoding, sheet, skip)
    sample = read_sample(file, column, skip_missing, reading)
    second = versus and read_sample(versus, versus_column or column, skip_missing, reading)
    if skip_missing:
        note(f"dropped {sample.skipped + (second.skipped if second else 0)} missing values")
    keywords = options.present(given | {"resamples": resamples})
    keywords["fix"] = dict(options.pairs("fix", fix))
    seed = secrets.randbelow(10**9) if seed is None else seed
    with running("Resampling", 1, None, bar=fit) as runner:
        result = kstest(
            Observations(*sample[:2]),
            Observations(*second[:2]) if second else dist,
            args.split(",") if args else (),
            alpha=alpha,
            digits=digits,
            fit=fit,
            rng=seed,
            progress=runner.progress,
            **keywords,
        )
    facts = report.describe(result) | {"alpha": alpha, **_source(sample)}
    facts |= {"versus": _source(second)} if second else {"seed": seed} if fit else {}
    if as_json:
        print_json(facts)
    else:
        print(report.as_lines(facts))
    if plot:
        from refimpl._plots import data

        _plots.save(data.test(result, facts["critical"]), plot)


@options.with_inputs(Statistic._fields)
def band(
    *,
    n: Annotated[str, typer.Option("--n", metavar="N", help="The sample size.")],
    alpha: Alpha = "0.05",
    dist: Dist = "uniform",
    args: Args = None,
    digits: Annotated[
        str | None,
        typer.Option(metavar="D", help="Rounded outwards.  [default: 15, 6 or 4, by size]"),
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    **given: Any,
) -> None:
    """Print simultaneous bounds on the order statistics.

    They are equivalent to the exact test: a true sample keeps within all of them with probability
    1 - alpha, or more at an atom. The window is that of `refimpl test`. With --dist, the bounds are
    on the data's scale.
    """
    from refimpl._core.decimals import exact_decimal
    from refimpl._io.text import columns, csv_line
    from refimpl._kstest import bands, null

    require_one_format(as_json, as_csv)
    model = null.model(dist, args.split(",") if args else ())
    bounds = bands.rounded_outwards(
        *bands.exact_bounds(n, alpha, digits, Statistic(**options.present(given)))
    )
    if model is null.UNIFORM:
        lower = list(map(exact_decimal, bounds.lower))
        upper = [exact_decimal(1 - x) for x in bounds.upper_complement]
    else:
        lower, upper = (list(map(repr, side.tolist())) for side in bounds.as_floats(model))
    headings = ["rank", "lower", "upper"]
    rows = [[str(rank), *pair] for rank, pair in enumerate(zip(lower, upper, strict=True), 1)]
    if as_json:
        print_json([dict(zip(headings, row, strict=True)) for row in rows])
    elif as_csv:
        print("".join(map(csv_line, [headings, *rows])), end="")
    else:
        print(columns(headings, rows))
