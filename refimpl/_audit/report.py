"""An audit's findings, for people and for programs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import round_rational
from refimpl._io.text import columns, csv_line, printable
from refimpl._workers.processes import Runner

from . import pattern
from .tables import Source, defaults_assumed
from .verdict import FLOATING_POINT, judge

_EXPECTED_DIGITS = 6  # What a typo should read is worked out in doubles.
_VERDICTS = ("correct", "last-digit", "differs", "refused", "missing", "skipped")
_RESULTS = ("exact", "difference", "true_level", "verdict", "explained_by", "likely_typo", "note")


class AuditResult:
    """The result of `audit`. Numbers are text, as in the command's JSON.

    `rows` has one dict for each printed value, and `summary` describes the table. str() gives the
    command's report.
    """

    def __init__(self, source: Source, runner: Runner) -> None:
        self._cells, self._unused = source.cells, source.unused
        self._judged = list(runner.map(judge, source.cells, len(source.cells)))
        self._pattern = pattern.find(source.cells, self._judged, source.unused)
        usable = [cell for cell in source.cells if not cell.unusable]
        self._assumed = source.assumed | defaults_assumed(usable)
        self.rows: list[dict[str, str]] = self._rows()
        self.summary: dict[str, Any] = self._summary()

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

    def _typos(self) -> list[dict[str, Any]]:
        typos = []
        for index, excess in self._pattern.typos:
            cell = self._cells[index]
            printed, power = inputs.decimal_parts(cell.given[cell.audited], cell.audited)
            units = printed - round(excess)
            digits = min(len(str(abs(units))), _EXPECTED_DIGITS)
            expected = str(round_rational(units * mpq(10) ** power, digits))
            typos.append({**self._passed_through(index), "line": cell.line, "expected": expected})
        return typos

    def _summary(self) -> dict[str, Any]:
        counts, typos = Counter(j.verdict for j in self._judged), dict(self._pattern.typos)
        usual = [i for i, j in enumerate(self._judged) if j.difference and i not in typos]
        sizes = {
            "difference": [float(self._judged[i].difference) for i in usual] or [0.0],
            "relative_difference": [self._judged[i].relative_error() for i in usual] or [0.0],
        }
        return {
            "likely_typos": self._typos(),
            "rows": len(self._judged),
            "verdicts": {verdict: counts[verdict] for verdict in _VERDICTS},
            "pattern": self._pattern.kind,
            "approximation": self._pattern.approximation,
            "remark": self._pattern.remark,
            "assumed": self._assumed,
            "unused_columns": self._unused,
            **{f"median_{name}": f"{median(values):.3g}" for name, values in sizes.items()},
            **{f"worst_{name}": f"{max(values, key=abs):.3g}" for name, values in sizes.items()},
        }

    def _sentence(self) -> str:
        followed = self._pattern.approximation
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
        notes = (
            self._pattern.remark,
            assumed and f"Assumed: {assumed}.",
            self._unused and f"Columns not used: {', '.join(self._unused)}.",
        )
        return [printable(note) for note in notes if isinstance(note, str) and note]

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
                f"{float(summary[f'{which}_relative_difference']) * 100:.3g}%"
                for which in ("median", "worst")
            )
            lines += [
                sentence,
                f"Printed minus exact, typos aside: median {summary['median_difference']}, "
                f"worst {summary['worst_difference']}. "
                f"Relative to exact: median {median_share}, worst {worst_share}.",
            ]
        return "\n\n".join([*parts, "\n".join(lines + self._notes()), as_columns(self.rows)])


def as_csv(rows: Sequence[dict[str, str]]) -> str:
    names = list({name: None for row in rows for name in row})
    return csv_line(names) + "".join(csv_line(row.get(name, "") for name in names) for row in rows)


def as_columns(rows: Sequence[dict[str, Any]]) -> str:
    """Without the columns that are blank throughout."""
    names = list({name: None for row in rows for name in row})
    names = [name for name in names if any(row.get(name) for row in rows)]
    return columns(names, ([str(row.get(name, "")) for name in names] for row in rows))
