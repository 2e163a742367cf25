"""The result of a check, for people and for programs."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import Rounded, round_rational
from refimpl._core.errors import InputError, Unproved
from refimpl._core.floats import FLOAT64
from refimpl._io.text import columns, csv_table, printable
from refimpl._workers.processes import Runner
from refimpl.golden import Row, Suite

from .diagnosis import diagnose, narrower_type
from .origin import Fresh, Stored
from .regions import where
from .scoring import Score, Tolerance, error_text

_WORST_SHOWN = 8
_INPUT_DIGITS, _VALUE_DIGITS = 6, 17


def _described(each: Score) -> dict[str, object]:
    return {
        "id": each.row.id,
        "inputs": dict(each.row.inputs),
        "expected": each.row.value,
        "got": each.answer,
        "error": error_text(each.log2_error),
        "passed": each.passed,
        "flags": list(each.row.flags),
    }


def _short(text: str, digits: int) -> str:
    """A long decimal, rounded. The row's id leads to all of it."""
    try:
        integer, power = inputs.decimal_parts(text, "a number")
    except InputError:
        return inputs.shown(text)
    if len(text) <= digits + 7 or not integer:
        return text
    rounded = round_rational(mpq(integer), min(digits, len(str(abs(integer)))))
    return inputs.shown(Rounded(rounded.integer, rounded.power + power))


def _has_proof(suite: Suite, row: Row) -> bool:
    """Raises RoutesDisagree if the value is proved wrong."""
    from refimpl.golden._verify import StoredValue  # flint is slow to import.

    try:
        StoredValue(suite, row).prove_value()
    except Unproved:
        return False
    return True


class CheckReport:
    def __init__(
        self,
        suite: Suite,
        scores: Sequence[Score],
        problems: list[str],
        tolerance: Tolerance,
        origin: Stored | Fresh,
    ) -> None:
        self.suite, self.scores, self.tolerance, self.origin = suite, scores, tolerance, origin
        self.failed = [s for s in self.scores if s.answer is not None and not s.passed]
        """The rows with a wrong answer."""
        self.missing = [s.row.id for s in self.scores if s.answer is None]
        self.not_numbers = [s.row.id for s in self.scores if s.answer is not None and s.got is None]
        self.problems = problems + [
            f"{len(ids)} answers are {what}, the first for {ids[0]}"
            for ids, what in (
                (self.missing, "missing"),
                (self.not_numbers, "NaN or no finite number"),
            )
            if ids
        ]
        self.passed = not self.failed and not self.problems
        self.notes = origin.worth(scores, self.passed)
        if narrower := narrower_type(suite, scores, tolerance):
            self.notes.append(
                f"The failing answers are right as {narrower}: give --type {narrower}."
            )
        self.findings = [] if narrower else diagnose(suite, scores, tolerance)
        self.region = where(self.scores)
        self.unit = "ulps" if tolerance.in_ulps else "relative"

    def prove_failures(self, all_rows: bool, runner: Runner) -> None:
        """Put to Arb the values of the failing rows shown. Stored rows have their proofs."""
        shown = [s.row for s in (self.failed if all_rows else self._worst()) if not s.passed]
        if isinstance(self.origin, Stored) or not shown:
            return
        quiet = runner._replace(progress=None)
        results = quiet.map(partial(_has_proof, self.suite), shown, len(shown))
        unproved = [row.id for row, is_proved in zip(shown, results, strict=True) if not is_proved]
        but = f", but not in {', '.join(unproved)}" if unproved else ""
        self.notes.append(
            f"Arb has proved the expected value in {len(shown) - len(unproved)} of the "
            f"{len(shown)} failing rows shown{but}."
        )

    def _peak_and_rms(self) -> tuple[str, str]:
        errors = [s.log2_error for s in self.scores if s.got is not None]
        peak = max(errors, default=math.inf)
        if math.isinf(peak):
            return error_text(peak), error_text(peak)
        mean_square = sum(4.0 ** max(error - peak, -500) for error in errors) / len(errors)
        return error_text(peak), error_text(peak + math.log2(mean_square) / 2)

    def _digits_text(self, group: list[Score], summary: Callable[[list[float]], float]) -> str:
        """The type cannot hold the digits of a row that underflows, so none are counted."""
        digits = [
            s.digits for s in group if s.answer is not None and (s.is_in_range or not s.passed)
        ]
        return f"{summary(digits):.1f}" if digits else "-"

    def _by_flag(self) -> list[dict[str, object]]:
        groups: dict[str, list[Score]] = {}
        for each in self.scores:
            for flag in each.row.flags:
                groups.setdefault(flag, []).append(each)
        return [
            {
                "flag": flag,
                "rows": len(group),
                "failed": sum(s.answer is not None and not s.passed for s in group),
                "least_digits": self._digits_text(group, min),
                "median_digits": self._digits_text(group, median),
            }
            for flag, group in sorted(groups.items())
        ]

    def _worst(self) -> list[Score]:
        answered = (s for s in self.scores if s.answer is not None)
        return sorted(answered, key=lambda s: -s.log2_error)[:_WORST_SHOWN]

    def as_json(self) -> dict[str, object]:
        peak, rms = self._peak_and_rms()
        return {
            "suite": self.suite.name,
            "passed": self.passed,
            "tolerance": {self.tolerance.kind: self.tolerance.amount},
            "rows": len(self.scores),
            **self.origin.as_json(self.suite, self.passed),
            "type": str(self.tolerance.number_type) if self.tolerance.number_type else None,
            "failed": len(self.failed),
            "unanswered": len(self.missing),
            "failures_lie": self.region,
            "error_unit": self.unit,
            "peak_error": peak,
            "rms_error": rms,
            "problems": self.problems,
            "notes": self.notes,
            "likely_mistakes": [finding._asdict() for finding in self.findings],
            "by_flag": self._by_flag(),
            "worst": list(map(_described, self._worst())),
            "failed_ids": [s.row.id for s in self.failed],
            "unanswered_ids": self.missing,
        }

    def as_csv(self) -> str:
        rows = [
            {
                "id": s.row.id,
                **s.row.inputs,
                "expected": s.row.value,
                "got": s.answer or "",
                "error": error_text(s.log2_error),
                "digits": self._digits_text([s], min),
                "passed": "yes" if s.passed else "unanswered" if s.answer is None else "no",
            }
            for s in self.scores
        ]
        return csv_table(rows)

    def verdict(self) -> str:
        unanswered = f", {len(self.missing)} unanswered" if self.missing else ""
        number_type = self.tolerance.number_type
        in_type = "" if number_type in (None, FLOAT64) else f" --type {number_type}"
        return (
            f"{'PASS' if self.passed else 'FAIL'}: {self.suite.name}, "
            f"{self.origin.rows_run(self.suite, self.scores)}, {len(self.failed)} failed at "
            f"--{self.tolerance.kind} {self.tolerance.amount}{in_type}{unanswered}"
        )

    def as_text(self) -> str:
        peak, rms = self._peak_and_rms()
        lines = [
            self.verdict(),
            f"Error ({self.unit}): peak {peak}, RMS {rms}",
            *map(printable, self.notes),
            *([f"The failures lie at {self.region}"] if self.region else []),
            *(f"Problem: {printable(problem)}" for problem in self.problems[:20]),
            *(
                f"Likely mistake: {f.mistake}. {f.meaning} It reproduces {f.matched} of "
                f"{f.tried} failing rows tried."
                for f in self.findings
            ),
            "",
            columns(
                ["flag", "rows", "failed", "least correct digits", "median"],
                [list(map(str, group.values())) for group in self._by_flag()],
            ),
        ]
        worst = [
            [
                s.row.id,
                " ".join(f"{name}={_short(x, _INPUT_DIGITS)}" for name, x in s.row.inputs.items()),
                *(_short(x, _VALUE_DIGITS) for x in (s.row.value, s.answer or "")),
                error_text(s.log2_error),
            ]
            for s in self._worst()
        ]
        if worst:
            lines += ["", columns(["worst rows", "inputs", "expected", "got", "error"], worst)]
        return "\n".join(lines)
