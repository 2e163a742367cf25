"""The result of a check, for people and for programs."""

import math
from collections.abc import Callable, Sequence
from statistics import median

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import Decimal, round_rational
from refimpl._core.errors import InputError
from refimpl._io.text import columns, csv_line, printable
from refimpl.golden import Row, Suite

from .answers import Answers
from .diagnosis import diagnose
from .regions import where
from .scoring import Score, Tolerance, error_text, score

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
    return inputs.shown(Decimal(rounded.integer, rounded.power + power))


class Report:
    def __init__(
        self, suite: Suite, rows: Sequence[Row], answers: Answers, tolerance: Tolerance
    ) -> None:
        self.suite, self.tolerance = suite, tolerance
        self.scores = [
            score(row, answers.by_id.get(row.id), tolerance, suite.digits) for row in rows
        ]
        self.failed = [s for s in self.scores if s.answer is not None and not s.passed]
        """The rows with a wrong answer."""
        self.missing = [s.row.id for s in self.scores if s.answer is None]
        self.not_numbers = [s.row.id for s in self.scores if s.answer is not None and s.got is None]
        self.problems = answers.problems + [
            f"{len(ids)} answers are {what}, the first for {ids[0]}"
            for ids, what in (
                (self.missing, "missing"),
                (self.not_numbers, "NaN or no finite number"),
            )
            if ids
        ]
        self.passed = not self.failed and not self.problems
        self.findings = diagnose(suite, self.scores)
        self.region = where(self.scores)
        self.unit = "ulps" if tolerance.kind == "ulps" else "relative"

    def _peak_and_rms(self) -> tuple[str, str]:
        errors = [s.log2_error for s in self.scores if s.got is not None]
        peak = max(errors, default=math.inf)
        if math.isinf(peak):
            return error_text(peak), error_text(peak)
        mean_square = sum(4.0 ** max(error - peak, -500) for error in errors) / len(errors)
        return error_text(peak), error_text(peak + math.log2(mean_square) / 2)

    def _digits_text(self, group: list[Score], summary: Callable[[list[float]], float]) -> str:
        """A double cannot hold the digits of a row that underflows, so none are counted."""
        digits = [
            s.digits
            for s in group
            if s.answer is not None
            and not (s.passed and "underflow" in s.row.flags and self.unit == "ulps")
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
            "rows_in_suite": len(self.suite),
            "failed": len(self.failed),
            "unanswered": len(self.missing),
            "failures_lie": self.region,
            "error_unit": self.unit,
            "peak_error": peak,
            "rms_error": rms,
            "problems": self.problems,
            "likely_mistakes": [finding._asdict() for finding in self.findings],
            "by_flag": self._by_flag(),
            "worst": list(map(_described, self._worst())),
            "failed_ids": [s.row.id for s in self.failed],
            "unanswered_ids": self.missing,
        }

    def as_csv(self) -> str:
        headings = ["id", *self.suite.inputs, "expected", "got", "error", "digits", "passed"]
        return csv_line(headings) + "".join(
            csv_line(
                [
                    s.row.id,
                    *s.row.inputs.values(),
                    s.row.value,
                    s.answer or "",
                    error_text(s.log2_error),
                    self._digits_text([s], min),
                    "yes" if s.passed else "unanswered" if s.answer is None else "no",
                ]
            )
            for s in self.scores
        )

    def as_text(self) -> str:
        peak, rms = self._peak_and_rms()
        unanswered = f", {len(self.missing)} unanswered" if self.missing else ""
        lines = [
            f"{'PASS' if self.passed else 'FAIL'}: {self.suite.name}, {len(self.scores)} of "
            f"{len(self.suite)} rows run, {len(self.failed)} failed at "
            f"--{self.tolerance.kind} {self.tolerance.amount}{unanswered}",
            f"Error ({self.unit}): peak {peak}, RMS {rms}",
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
