"""Generating and verifying from Python. The commands are thin over this."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from refimpl._core.context import in_own_context

from ._format import Suite, shipped_directory


class Problem(NamedTuple):
    suite: str
    id: str
    """Empty for a problem with the whole file."""
    reason: str


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. It is true if it passed."""

    directory: Path
    rows: int
    problems: tuple[Problem, ...]

    @property
    def passed(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class Generation:
    """The result of `generate`: the suites that it wrote, by name."""

    directory: Path
    suites: dict[str, Suite]

    @property
    def rows(self) -> int:
        return sum(map(len, self.suites.values()))


@in_own_context
def generate(
    out: str | os.PathLike[str] = "golden",
    suite: str | Sequence[str] = (),
    *,
    digits: Any = None,
    points: str | os.PathLike[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Generation:
    """Compute suites, prove every row, and write them to the folder `out`.

    The keywords are the flags of `refimpl golden generate`. With no `suite`, all are written.
    """
    from refimpl._io.reader import Options
    from refimpl._parallel import Runner

    from . import _generate  # It loads flint, which reading a suite does not need.

    names = [suite] if isinstance(suite, str) else list(suite)
    if points is None:
        plans = _generate.standard_plans(names)
    else:
        plans = [_generate.own_plan(names, os.fspath(points), Options(decimal, encoding, sheet))]
    suites = _generate.generate(Path(out), plans, digits, Runner(jobs, scheduler, progress))
    return Generation(Path(out), {written.name: written for written in suites})


@in_own_context
def verify(
    directory: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Check the manifest and prove every row, of the shipped set or of the one in `directory`."""
    from refimpl._parallel import Runner

    from . import _verify

    folder = shipped_directory() if directory is None else Path(directory)
    rows, problems = _verify.verify(folder, Runner(jobs, scheduler, progress))
    return Verification(folder, rows, tuple(problems))
