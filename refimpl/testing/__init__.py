"""Check a Python implementation against a golden suite, from inside its own tests."""

import inspect
import os
from collections.abc import Callable, Sequence

import gmpy2
import numpy as np

from refimpl._check.answers import Answers
from refimpl._check.run import Check, run
from refimpl._core.quantities import WHOLE_INPUTS
from refimpl._core.types import Exact, FloatTypeName, Where
from refimpl._workers.processes import Runner
from refimpl.golden import Row

__all__ = ["assert_conforms"]

_SPARE_DIGITS = 60  # An mpf is written out to this many more than the true value has.


def _call(function: Callable[..., object], row: Row, convert: Callable[[str], object]) -> object:
    point = {name: int(x) if name in WHOLE_INPUTS else convert(x) for name, x in row.inputs.items()}
    try:
        inspect.signature(function).bind(**point)
    except (TypeError, ValueError):
        return function(*point.values())
    return function(**point)


def _as_text(value: object, digits: int) -> str:
    if hasattr(value, "_mpf_"):  # str() would cut it to mpmath's working precision.
        from mpmath.libmp import to_str

        return str(to_str(value._mpf_, digits + _SPARE_DIGITS))
    value = value[()] if isinstance(value, np.ndarray) and not value.shape else value
    if isinstance(value, float):
        return value.hex()
    if isinstance(value, np.floating) and value.itemsize < 8:
        return repr(float(value))
    return str(value)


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
    where: Where | None = None,
    type: FloatTypeName | None = None,
    random: Exact | None = None,
    seed: Exact | None = None,
    jobs: int | None = 1,
) -> None:
    """Put a function to every row of a golden suite, or to fresh points.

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
        Keep only the rows with these inputs, such as {"a": 0, "b": 1}. An input, or "value", may
        have a closed range such as "1:20", or a list.
    type : str
        "float32", "float64" (the default) or "float128": whose ulps, underflow and overflow count.
    random, seed : int
        Take this many fresh points in place of the stored rows, drawn from this seed. With no
        seed, one is picked and printed.
    jobs : int
        Worker processes for the true values, or None for one on each core.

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
    >>> refimpl.testing.assert_conforms(normal_sf, "sf", where={"T": 0}, random=50, seed=1)
    """
    __tracebackhide__ = True
    errors: list[Exception] = []

    def ask(rows: Sequence[Row]) -> Answers:
        answers = Answers({}, [])
        for row in rows:
            try:
                with gmpy2.context(callers_context):
                    answers.by_id[row.id] = _as_text(_call(function, row, convert), len(row.value))
            except Exception as error:  # One row's failure should not hide the other rows.
                errors.append(error)
                answers.problems.append(f"{row.id} raised {error!r}")
        return answers

    callers_context, runner = gmpy2.get_context(), Runner(jobs)
    choice = where or {}, flags, skip_flags
    check = Check(suite, directory, *choice, ulps, rtol, digits, type, random, seed)
    with gmpy2.context():
        report = run(check, ask, ["PROGRAM"], runner)
        report.prove_failures(False, runner)
        if not report.passed:
            raise AssertionError(report.as_text()) from next(iter(errors), None)
    if random is not None and seed is None:
        print(report.verdict(), *report.notes, sep="\n")
