"""The result of a check, for people and for programs."""

import math
from collections.abc import Sequence
from statistics import median

from refimpl._core import inputs
from refimpl._io.text import columns, csv_line, printable
from refimpl.golden import Row, Suite

from .answers import Answers
from .diagnosis import diagnose
from .scoring import Score, Tolerance, error_text, score

_WORST_SHOWN = 8


class Report:
    def __init__(
        self, suite: Suite, rows: Sequence[Row], answers: Answers, tolerance: Tolerance
    ) -> None:
        self.suite, self.tolerance = suite, tolerance
        self.scores = [
            score(row, answers.by_id.get(row.id), tolerance, suite.digits) for row in rows
        ]
        self.failed = [s for s in self.scores if not s.passed]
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
        self.unit = "ulps" if tolerance.kind == "ulps" else "relative"

    def _peak_and_rms(self) -> tuple[str, str]:
        errors = [s.log2_error for s in self.scores if s.got is not None]
        peak = max(errors, default=math.inf)
        if math.isinf(peak):
            return error_text(peak), error_text(peak)
        mean_square = sum(4.0 ** max(error - peak, -500) for error in errors) / len(errors)
        return error_text(peak), error_text(peak + math.log2(mean_square) / 2)

    def _by_flag(self) -> list[dict[str, object]]:
        groups: dict[str, list[Score]] = {}
        for each in self.scores:
            for flag in each.row.flags:
                groups.setdefault(flag, []).append(each)
        return [
            {
                "flag": flag,
                "rows": len(group),
                "failed": sum(not s.passed for s in group),
                "least_digits": f"{min(s.digits for s in group):.1f}",
                "median_digits": f"{median(s.digits for s in group):.1f}",
            }
            for flag, group in sorted(groups.items())
        ]

    def _worst(self) -> list[dict[str, object]]:
        answered = (s for s in self.scores if s.answer is not None)
        return [
            {
                "id": s.row.id,
                "inputs": dict(s.row.inputs),
                "expected": s.row.value,
                "got": s.answer,
                "error": error_text(s.log2_error),
                "passed": s.passed,
                "flags": list(s.row.flags),
            }
            for s in sorted(answered, key=lambda s: -s.log2_error)[:_WORST_SHOWN]
        ]

    def as_json(self) -> dict[str, object]:
        peak, rms = self._peak_and_rms()
        return {
            "suite": self.suite.name,
            "passed": self.passed,
            "tolerance": {self.tolerance.kind: self.tolerance.amount},
            "rows": len(self.scores),
            "rows_in_suite": len(self.suite),
            "failed": len(self.failed),
            "error_unit": self.unit,
            "peak_error": peak,
            "rms_error": rms,
            "problems": self.problems,
            "likely_mistakes": [finding._asdict() for finding in self.findings],
            "by_flag": self._by_flag(),
            "worst": self._worst(),
            "failed_ids": [s.row.id for s in self.failed],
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
                    f"{s.digits:.1f}",
                    "yes" if s.passed else "no",
                ]
            )
            for s in self.scores
        )

    def as_text(self) -> str:
        peak, rms = self._peak_and_rms()
        lines = [
            f"{'PASS' if self.passed else 'FAIL'}: {self.suite.name}, {len(self.scores)} of "
            f"{len(self.suite)} rows run, {len(self.failed)} failed at "
            f"--{self.tolerance.kind} {self.tolerance.amount}",
            f"Error ({self.unit}): peak {peak}, RMS {rms}",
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
                row["id"],
                " ".join(f"{name}={inputs.shown(x)}" for name, x in row["inputs"].items()),
                *(inputs.shown(row[key]) for key in ("expected", "got", "error")),
            ]
            for row in self._worst()
        ]
        if worst:
            lines += ["", columns(["worst rows", "inputs", "expected", "got", "error"], worst)]
        return "\n".join(lines)
