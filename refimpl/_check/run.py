"""One check, for the command and for `assert_conforms`: choose the rows, ask, and score."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from refimpl._core import inputs, quantities
from refimpl._core.errors import InputError
from refimpl._core.floats import FLOAT32, FLOAT64
from refimpl._core.types import FilePath
from refimpl._workers.processes import Runner
from refimpl.golden import Row, Suite, _fresh, _rows, load
from refimpl.golden._catalogue import region_of
from refimpl.golden._domain import Domain
from refimpl.golden._selection import Selection

from .answers import Answers
from .origin import Fresh, Stored
from .report import CheckReport
from .scoring import Score, Tolerance, score

Ask: TypeAlias = Callable[[Sequence[Row]], Answers]

# Each round of closing in takes a thirty-second as many points, around the worst rows so far.
_ROUNDS, _SHARE_OF_A_ROUND, _LEAST_ROUND, _CENTRES = 4, 32, 4, 3
_FURTHER_POINTS = 1000


class Check(NamedTuple):
    """What the user asked for. The fields are named as the flags."""

    suite: str
    golden: FilePath | None = None
    where: Mapping[str, object] = {}
    flags: Sequence[str] = ()
    skip_flags: Sequence[str] = ()
    ulps: object = None
    rtol: object = None
    digits: object = None
    type: object = None
    random: object = None
    seed: object = None

    def prepared(self) -> tuple[Suite, Selection, Tolerance]:
        suite = load(self.suite, self.golden)
        tolerance = Tolerance.choose(self.ulps, self.rtol, self.digits, self.type)
        return suite, Selection.of(suite, self.where, self.flags, self.skip_flags), tolerance


def _survives_rounding(suite: Suite, row: Row) -> bool:
    """Whether a program that reads the inputs as float32 is still asked the same question."""
    exact = {name: inputs.exact(x, name) for name, x in row.inputs.items()}
    reals = {name: x for name, x in exact.items() if name not in quantities.WHOLE_INPUTS}
    if not all(map(FLOAT32.is_normal, reals.values())):
        return False
    rounded = exact | {name: mpq(FLOAT32.nearest(x)) for name, x in reals.items()}
    try:
        asked = [quantities.request(suite.quantity, {**suite.fixed, **x}) for x in (exact, rounded)]
    except InputError:
        return False
    return type(asked[0]) is type(asked[1])


def stored_rows(suite: Suite, selection: Selection, tolerance: Tolerance) -> tuple[list[Row], int]:
    """The rows to run, and how many more were left out for inputs that the type cannot hold."""
    tolerance.require_digits(suite.digits)
    chosen = rows = list(filter(selection.keeps, suite))
    if tolerance.number_type == FLOAT32:
        rows = [row for row in chosen if _survives_rounding(suite, row)]
    if not rows:
        raise InputError(
            f"no row of {suite.name} is left by this choice, so nothing would be checked"
        )
    return rows, len(chosen) - len(rows)


def _flags(name: str, values: object) -> list[str]:
    listed = values if isinstance(values, list | tuple | set | range) else [values]
    return [word for value in listed if value is not None for word in (name, str(value))]


def _further(check: Check, suite: Suite, command: Sequence[str] | None) -> str:
    """The command that does the same on fresh points; or with no command to run, writes them."""
    where = dict(check.where)
    if region_of(suite, check.golden) is None:
        for name in suite.inputs:
            cells = sorted((row[name] for row in suite), key=lambda x: inputs.exact(x, "an input"))
            where.setdefault(name, f"{cells[0]}:{cells[-1]}")
    words = ["--random", str(_FURTHER_POINTS)]
    for name, given in where.items():
        words += ["--where", f"{name}={','.join(_flags('', given)[1::2])}"]
    if command is None and region_of(suite, check.golden) is not None:
        return shlex.join(
            ["refimpl", "golden", "generate", "--out", "fresh", "--suite", suite.name, *words]
        )
    words += _flags("--flag", check.flags) + _flags("--skip-flag", check.skip_flags)
    for name in ("golden", "type", "ulps", "rtol", "digits"):
        words += _flags(f"--{name}", getattr(check, name))
    return shlex.join(["refimpl", "check", suite.name, *words, "--", *(command or ["PROGRAM"])])


def _scored(
    rows: Sequence[Row], answers: Answers, tolerance: Tolerance, digits: int
) -> list[Score]:
    return [score(row, answers.by_id.get(row.id), tolerance, digits) for row in rows]


def _on_fresh_points(check: Check, seed: int, ask: Ask, runner: Runner) -> CheckReport:
    stored, selection, tolerance = check.prepared()
    suite = replace(stored, rows=(), digits=tolerance.reference_digits(stored.digits))
    input_type = FLOAT32 if tolerance.number_type == FLOAT32 else FLOAT64
    domain = Domain.of(suite, region_of(stored, check.golden), selection, input_type)
    row_at = partial(_rows.for_a_check, suite)
    rows, replaced = _fresh.draw(domain, check.random, seed, row_at, runner)
    answers = ask(rows)
    scores, problems = _scored(rows, answers, tolerance, suite.digits), answers.problems
    size = max(_LEAST_ROUND, len(rows) // _SHARE_OF_A_ROUND)
    for number in range(_ROUNDS):
        if problems or any(s.answer is None for s in scores):
            break
        worst = [s.row for s in sorted(scores, key=lambda s: -s.log2_error)[:_CENTRES]]
        known = {s.row.id for s in scores}
        nearby = _fresh.near(domain, worst, size, f"{seed} {number}", row_at, runner)
        if more := [row for row in nearby if row.id not in known]:
            answers = ask(more)
            scores += _scored(more, answers, tolerance, suite.digits)
            problems = answers.problems
    asked = int(inputs.exact(check.random, "random"))
    return CheckReport(suite, scores, problems, tolerance, Fresh(seed, asked, len(rows), replaced))


def run(check: Check, ask: Ask, command: Sequence[str] | None, runner: Runner) -> CheckReport:
    """`command` is what `ask` runs, for the advice at the end."""
    seed = _fresh.seed_for(check.random, check.seed)
    if seed is not None:
        return _on_fresh_points(check, seed, ask, runner)
    suite, selection, tolerance = check.prepared()
    rows, left_out = stored_rows(suite, selection, tolerance)
    answers, origin = ask(rows), Stored(left_out, _further(check, suite, command))
    scores = _scored(rows, answers, tolerance, suite.digits)
    return CheckReport(suite, scores, answers.problems, tolerance, origin)
