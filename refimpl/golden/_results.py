"""What `generate` and `verify` return."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ._format import Suite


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
    seed: int | None = None
    """Of fresh points."""
    replaced: int = 0
    """Fresh points that could not be computed or proved, and gave way to others."""

    @property
    def rows(self) -> int:
        return sum(map(len, self.suites.values()))
