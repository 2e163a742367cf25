"""Check a Python implementation against a golden suite, from inside its own tests."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import cast

import numpy as np

from refimpl._check import scoring
from refimpl._check.answers import Answers
from refimpl._check.report import Report
from refimpl._core.context import in_own_context
from refimpl._core.laws import KEYWORDS
from refimpl._core.types import Exact
from refimpl.golden import Row, load

__all__ = ["assert_conforms"]

_WHOLE = ("nu", *(name for name, keyword in KEYWORDS.items() if keyword.form in ("whole", "list")))


def _call(function: Callable[..., object], row: Row, convert: Callable[[str], object]) -> object:
    point = {name: int(x) if name in _WHOLE else convert(x) for name, x in row.inputs.items()}
    try:
        inspect.signature(function).bind(**point)
    except (TypeError, ValueError):
        return function(*point.values())
    return function(**point)


def _as_text(value: object, digits: int) -> str:
    if hasattr(value, "_mpf_"):  # str() would cut it to mpmath's working precision.
        from mpmath.libmp import to_str

        return str(to_str(value._mpf_, digits + 10))
    value = value[()] if isinstance(value, np.ndarray) and not value.shape else value
    if isinstance(value, float):
        return value.hex()
    is_narrow = isinstance(value, np.floating) and value.itemsize < 8
    return repr(float(cast(float, value))) if is_narrow else str(value)


def assert_conforms(
    function: Callable[..., object],
    suite: str,
    *,
    ulps: Exact | None = None,
    rtol: Exact | None = None,
    digits: Exact | None = None,
    flags: Sequence[str] = (),
    skip_flags: Sequence[str] = (),
    convert: Callable[[str], object] = float,
    directory: str | os.PathLike[str] | None = None,
    where: Mapping[str, Exact | Sequence[Exact]] | None = None,
) -> None:
    """Put a function to every row of a golden suite.

    Parameters
    ----------
    function : callable
        It gets a row's inputs by keyword if it takes their names, and otherwise in column order.
        Whole numbers such as `nu` and `dim` are ints.
    suite : str
        Its name.
    ulps, rtol, digits : number
        At most one tolerance. The default is 16 ulps.
    flags, skip_flags : list of str
        Keep only the rows with one of `flags`, and drop those with one of `skip_flags`.
    convert : callable
        It turns the text of a real input into the function's argument.
    directory : path
        A golden set. The default is the one that is shipped.
    where : dict
        Keep only the rows with these inputs, such as {"a": 0, "b": 1}.

    Raises
    ------
    AssertionError
        With the checker's report, unless every row passes.
    InputError
        If an input is malformed or past a limit.

    Examples
    --------
    >>> def normal_sf(k, T):
    ...     return math.erfc(k / math.sqrt(2))
    >>> refimpl.testing.assert_conforms(normal_sf, "sf", flags=["zero-window"])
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
