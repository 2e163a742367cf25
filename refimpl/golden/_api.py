"""Generating and verifying from Python. The commands are thin over this."""

import os
from collections.abc import Sequence
from pathlib import Path

from refimpl._core.context import in_own_context
from refimpl._core.errors import InputError
from refimpl._core.types import DecimalMark, Exact, FilePath, Progress, Where

from ._format import shipped_directory
from ._results import Generation, Verification


@in_own_context
def generate(
    out: FilePath = "golden",
    suite: str | Sequence[str] = (),
    *,
    digits: Exact | None = None,
    points: FilePath | None = None,
    random: Exact | None = None,
    seed: Exact | None = None,
    where: Where | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    skip: Exact | None = None,
    lines: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Generation:
    """Compute golden suites, prove every row, and write them.

    Parameters
    ----------
    out : path
        The folder. Its other suites and other files are kept.
    suite : str or list of str
        The suites to write. The default is all of them.
    digits : int
        Significant digits. The default is 60.
    points : path
        A table of your own inputs, for one suite.
    random, seed : int
        Write this many fresh points of each suite named, drawn from this seed. With no seed, one
        is picked.
    where : dict
        The range of those points, such as {"dim": "1:20", "T": 2}.
    decimal, encoding, sheet, delimiter : str
        For a file that is ambiguous: its decimal mark ("point" or "comma"), its encoding, the
        sheet or object to read, and its delimiter ("comma", "semicolon", "tab" and so on).
    skip : int
        Pass over this many lines at the top of the file.
    lines : str
        Read just these lines, with the header among them, such as "3:20".
    jobs : int
        Worker processes. The default is one for each core.
    scheduler : str
        The address of a dask scheduler, to run there.
    progress : callable
        It is called with the number of items done, and the number in all.

    Returns
    -------
    Generation
        The suites that were written.

    Raises
    ------
    InputError
        If a point is not valid, or rows in `out` would be lost.
    PrecisionError
        If a row is not proved. Then nothing is written.

    Examples
    --------
    >>> list(refimpl.golden.generate("mine", "sf-large-k", digits=20, jobs=1).suites)
    ['sf-large-k']
    """
    from refimpl._io.reader import Options
    from refimpl._workers.processes import Runner

    from . import _fresh, _generate  # They load flint, which reading a suite does not need.

    names = [suite] if isinstance(suite, str) else list(suite)
    runner, chosen_seed = Runner(jobs, scheduler, progress), _fresh.seed_for(random, seed)
    if chosen_seed is not None and (points is not None or not names):
        raise InputError("--random needs a --suite, and no --points")
    if where and chosen_seed is None:
        raise InputError("--where goes with --random; to choose stored rows, see golden export")
    if points is None:
        plans = _generate.with_digits(_generate.standard_plans(names), digits)
    else:
        options = Options(decimal, encoding, sheet, skip, delimiter, lines)
        own = _generate.own_plan(names, os.fspath(points), options)
        plans = _generate.with_digits([own], digits)
    if chosen_seed is None:
        return _generate.at_planned_points(Path(out), plans, runner)
    return _generate.at_fresh_points(Path(out), plans, random, chosen_seed, where or {}, runner)


@in_own_context
def verify(
    directory: FilePath | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check a set's manifest, and prove every row.

    Parameters
    ----------
    directory : path
        A golden set. The default is the one that is shipped.
    jobs : int
        Worker processes. The default is one for each core.
    scheduler : str
        The address of a dask scheduler, to run there.
    progress : callable
        It is called with the number of items done, and the number in all.

    Returns
    -------
    Verification
        It is true if it passed, and lists the `problems` otherwise.

    Raises
    ------
    InputError
        If there is no readable manifest.

    Examples
    --------
    >>> _ = refimpl.golden.generate("mine", "sf-large-k", digits=20, jobs=1)
    >>> refimpl.golden.verify("mine", jobs=1).passed
    True
    """
    from refimpl._workers.processes import Runner

    from . import _verify

    folder = shipped_directory() if directory is None else Path(directory)
    rows, problems = _verify.verify(folder, Runner(jobs, scheduler, progress))
    return Verification(folder, rows, tuple(problems))
