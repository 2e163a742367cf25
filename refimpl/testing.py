"""Check a Python implementation against a golden suite, from inside its own tests."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from refimpl._check import scoring
from refimpl._check.answers import Answers
from refimpl._check.report import Report
from refimpl._core.context import in_own_context
from refimpl.golden import Row, load

__all__ = ["assert_conforms"]

_WHOLE = ("nu", "dim", "n", "m")


def _call(function: Callable[..., Any], row: Row, convert: Callable[[str], Any]) -> Any:
    point = {name: int(x) if name in _WHOLE else convert(x) for name, x in row.inputs.items()}
    try:
        inspect.signature(function).bind(**point)
    except (TypeError, ValueError):
        return function(*point.values())
    return function(**point)


def _as_text(value: Any, digits: int) -> str:
    if hasattr(value, "_mpf_"):  # str() would cut it to mpmath's working precision.
        from mpmath.libmp import to_str

        return str(to_str(value._mpf_, digits + 10))
    value = value[()] if getattr(value, "shape", None) == () else value
    if isinstance(value, float):
        return value.hex()
    return repr(float(value)) if hasattr(value, "dtype") and value.itemsize < 8 else str(value)


def assert_conforms(
    function: Callable[..., Any],
    suite: str,
    *,
    ulps: Any = None,
    rtol: Any = None,
    digits: Any = None,
    flags: Sequence[str] = (),
    skip_flags: Sequence[str] = (),
    convert: Callable[[str], Any] = float,
    directory: str | os.PathLike[str] | None = None,
    where: Mapping[str, Any] | None = None,
) -> None:
    """Raise AssertionError, with the checker's report, unless `function` passes every row.

    The function gets a row's inputs by keyword if it takes their names, and otherwise in column
    order. `nu`, `dim`, `n` and `m` are ints; the rest go through `convert`. Give at most one of
    `ulps` (the default, 16), `rtol` and `digits`. `flags` keeps only such rows; `skip_flags` drops
    them. `where`, such as {"a": 0, "b": 1}, keeps only the rows with those inputs.
    """
    __tracebackhide__ = True
    loaded = load(suite, directory)
    tolerance = scoring.Tolerance.choose(loaded, ulps, rtol, digits)
    rows, answers = scoring.select(loaded, flags, skip_flags, where or {}), Answers({}, [])
    first_error: Exception | None = None
    for row in rows:
        try:
            answers.by_id[row.id] = _as_text(_call(function, row, convert), loaded.digits)
        except Exception as error:  # One row's failure should not hide the other rows.
            first_error = first_error or error
            answers.problems.append(f"{row.id} raised {error!r}")
    report = in_own_context(Report)(loaded, rows, answers, tolerance)
    if not report.passed:
        raise AssertionError(report.as_text()) from first_error
