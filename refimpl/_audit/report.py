"""An audit's findings, for people and for programs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import TypedDict

from gmpy2 import mpq

from refimpl._core.decimals import round_rational
from refimpl._io.text import columns, csv_line, printable
from refimpl._workers.processes import Runner

from . import conventions, implied_grid, pattern
from .headings import UNUSED
from .tables import Source, defaults_assumed
from .verdict import FLOATING_POINT, judge

_EXPECTED_DIGITS = 6  # What a typo should read is worked out in doubles.
_VERDICTS = ("correct", "last-digit", "differs", "refused", "missing", "skipped")
_RESULTS = ("exact", "difference", "true_level", "verdict", "explained_by", "likely_typo", "note")


class Summary(TypedDict):
    likely_typos: list[dict[str, str | int]]
    rows: int
    verdicts: dict[str, int]
    pattern: str
    approximation: str
    remark: str
    implied_grid: int | None
    worst_relative_difference_on_grid: str | None
    median_relative_difference_on_grid: str | None
    assumed: dict[str, str]
    headings: dict[str, str]
    unused_columns: list[str]
    passed_over: list[int]
    notes: list[str]
    median_difference: str
    median_relative_difference: str
    worst_difference: str
    worst_relative_difference: str


def _percent(share: str | None) -> str:
    return f"{float(share or 0) * 100:.3g}%"


class AuditResult:
    """The result of `audit`. Numbers are text, as in the command's JSON.

    `rows` has one dict for each printed value, and `summary` describes the table. str() gives the
    command's report.
    """

    def __init__(self, source: Source, runner: Runner) -> None:
        self._cells, self._source = source.cells, source
        self._judged = list(runner.map(judge, source.cells, len(source.cells)))
        self._pattern = pattern.find(source, self._judged)
        usable = [cell for cell in source.cells if not cell.unusable]
        self._assumed = {**source.assumed, **defaults_assumed(usable)}
        self.rows: list[dict[str, str]] = self._rows()
        self.summary: Summary = self._summary()

    def __iter__(self) -> Iterator[dict[str, str]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<AuditResult: {len(self)} rows, {self.summary['pattern']}>"

    def _passed_through(self, index: int) -> dict[str, str]:
        shown = self._cells[index].shown
        return {f"input_{name}" if name in _RESULTS else name: x for name, x in shown.items()}

    def _rows(self) -> list[dict[str, str]]:
        typos, rows = dict(self._pattern.typos), []
        for i, (j, why) in enumerate(zip(self._judged, self._pattern.explained_by, strict=True)):
            results = (
                j.exact,
                j.difference,
                j.true_level,
                j.verdict,
                why,
                "yes" * (i in typos),
                j.note,
            )
            rows.append(self._passed_through(i) | dict(zip(_RESULTS, results, strict=True)))
        return rows

    def _typos(self) -> list[dict[str, str | int]]:
        typos: list[dict[str, str | int]] = []
        for index, excess in self._pattern.typos:
            cell = self._cells[index]
            printed, power = cell.printed()
            units = printed - round(excess)
            digits = min(len(str(abs(units))), _EXPECTED_DIGITS)
            expected = str(round_rational(units * mpq(10) ** power, digits))
            typos.append({**self._passed_through(index), "line": cell.line, "expected": expected})
        return typos

    def _summary(self) -> Summary:
        counts, typos = Counter(j.verdict for j in self._judged), dict(self._pattern.typos)
        usual = [i for i, j in enumerate(self._judged) if j.difference and i not in typos]
        differences = [float(self._judged[i].difference) for i in usual] or [0.0]
        relative = [self._judged[i].relative_error() for i in usual] or [0.0]
        rows = [(self._cells[i], self._judged[i]) for i in usual]
        fit = implied_grid.fit(rows) if self._pattern.kind == "biased-low" else None
        return {
            "likely_typos": self._typos(),
            "rows": len(self._judged),
            "verdicts": {verdict: counts[verdict] for verdict in _VERDICTS},
            "pattern": self._pattern.kind,
            "approximation": self._pattern.approximation,
            "remark": " ".join([self._pattern.remark, *self._source.doubts]).strip(),
            "assumed": self._assumed,
            "headings": dict(self._source.headings),
            "unused_columns": self._source.unused,
            "passed_over": list(self._source.passed_over),
            "notes": list(self._source.notes),
            "median_difference": f"{median(differences):.3g}",
            "median_relative_difference": f"{median(relative):.3g}",
            "worst_difference": f"{max(differences, key=abs):.3g}",
            "worst_relative_difference": f"{max(relative, key=abs):.3g}",
            "implied_grid": fit.points if fit else None,
            "median_relative_difference_on_grid": f"{fit.median_left:.3g}" if fit else None,
            "worst_relative_difference_on_grid": f"{fit.worst_left:.3g}" if fit else None,
        }

    def _sentence(self) -> str:
        followed = self._pattern.approximation
        if conventions.in_words(followed):
            return ""
        if followed == FLOATING_POINT:
            return (
                "The table follows the exact law, but for floating-point error in its last digits."
            )
        count = sum(followed in j.matches for j in self._judged)
        return {
            "exact": "The table follows the exact law.",
            "approximation": f"The table follows the approximation {followed}, not the exact law: "
            f"it reproduces {count} of the rows that are not correct.",
            "biased-low": "The table is biased low, and follows no known approximation.",
            "biased-high": "The table is biased high, and follows no known approximation.",
            "scattered": "The table errs both ways, and follows no known approximation.",
        }.get(self._pattern.kind, "")

    def _notes(self) -> list[str]:
        """What the verdicts rest on."""
        assumed = ", ".join(f"{name} {value}" for name, value in self._assumed.items())
        used = {x: meaning for x, meaning in self._source.headings.items() if meaning != UNUSED}
        read = "; ".join(x if x == meaning else f"{x} as {meaning}" for x, meaning in used.items())
        unused = ", ".join(self._source.unused)
        notes = (
            self.summary["remark"],
            read and f"Headings read: {read}.",
            unused and f"Columns not used: {unused}.",
            assumed and f"Assumed: {assumed}.",
            *self._source.notes,
        )
        return [printable(note) for note in notes if note]

    def __str__(self) -> str:
        summary, parts, lines = self.summary, [], []
        if summary["likely_typos"]:
            heading = "Likely typos: cells that break the table's own pattern, worst first"
            parts.append(f"{heading}\n{as_columns(summary['likely_typos'])}")
        if len(self) == 1:
            return "\n".join([as_columns(self.rows), *self._notes()])
        verdicts = ", ".join(f"{n} {name}" for name, n in summary["verdicts"].items() if n)
        lines.append(f"{summary['rows']} rows: {verdicts}.")
        if sentence := self._sentence():
            median_share, worst_share = (
                _percent(summary["median_relative_difference"]),
                _percent(summary["worst_relative_difference"]),
            )
            lines += [
                sentence,
                f"Printed minus exact, typos aside: median {summary['median_difference']}, "
                f"worst {summary['worst_difference']}. "
                f"Relative to exact: median {median_share}, worst {worst_share}.",
            ]
        if summary["implied_grid"]:
            lines.append(
                f"Simulating on a grid of about {summary['implied_grid']} points would be as low; "
                "that is an estimate. Relative to the law on that grid, the table is off by "
                f"{_percent(summary['median_relative_difference_on_grid'])} in the median size, "
                f"and {_percent(summary['worst_relative_difference_on_grid'])} at worst."
            )
        return "\n\n".join([*parts, "\n".join(lines + self._notes()), as_columns(self.rows)])


def as_csv(rows: Sequence[dict[str, str]]) -> str:
    names = list({name: None for row in rows for name in row})
    return csv_line(names) + "".join(csv_line(row.get(name, "") for name in names) for row in rows)


def as_columns(rows: Sequence[Mapping[str, object]]) -> str:
    """Without the columns that are blank throughout."""
    names = list({name: None for row in rows for name in row})
    names = [name for name in names if any(row.get(name) for row in rows)]
    return columns(names, ([str(row.get(name, "")) for name in names] for row in rows))
