"""An audit's findings, for people and for programs."""

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import round_rational
from refimpl._io.text import columns, csv_line
from refimpl._parallel import Runner

from . import pattern
from .cells import Cell
from .verdict import FLOATING_POINT, judge

_EXPECTED_DIGITS = 6  # What a typo should read is worked out in doubles.
_VERDICTS = ("correct", "last-digit", "differs", "refused")
_RESULTS = ("exact", "difference", "true_level", "verdict", "explained_by", "likely_typo", "note")


class Audit:
    def __init__(self, cells: Sequence[Cell], runner: Runner) -> None:
        self.cells = cells
        self.judged = list(runner.map(judge, cells, len(cells)))
        self.pattern = pattern.find(cells, self.judged)

    def _passed_through(self, index: int) -> dict[str, str]:
        shown = self.cells[index].shown
        return {f"input_{name}" if name in _RESULTS else name: x for name, x in shown.items()}

    def rows(self) -> list[dict[str, str]]:
        typos, rows = dict(self.pattern.typos), []
        for i, (j, why) in enumerate(zip(self.judged, self.pattern.explained_by, strict=True)):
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

    def relative_errors(self) -> list[float]:
        """printed/exact - 1, for each row; 0 where there is no ratio."""
        return [
            float(j.difference) / float(j.exact) if j.exact and float(j.exact) else 0.0
            for j in self.judged
        ]

    def _typos(self) -> list[dict[str, Any]]:
        typos = []
        for index, excess in self.pattern.typos:
            cell = self.cells[index]
            printed, power = inputs.decimal_parts(cell.given[cell.audited], cell.audited)
            units = printed - round(excess)
            digits = min(len(str(abs(units))), _EXPECTED_DIGITS)
            expected = str(round_rational(units * mpq(10) ** power, digits))
            typos.append({**self._passed_through(index), "line": cell.line, "expected": expected})
        return typos

    def summary(self) -> dict[str, Any]:
        counts, typos = Counter(j.verdict for j in self.judged), dict(self.pattern.typos)
        usual = [i for i, j in enumerate(self.judged) if j.exact and i not in typos]
        relative = self.relative_errors()
        sizes = {
            "difference": [float(self.judged[i].difference) for i in usual] or [0.0],
            "relative_difference": [relative[i] for i in usual] or [0.0],
        }
        return {
            "likely_typos": self._typos(),
            "rows": len(self.judged),
            "verdicts": {verdict: counts[verdict] for verdict in _VERDICTS},
            "pattern": self.pattern.kind,
            "approximation": self.pattern.approximation,
            **{f"median_{name}": f"{median(values):.3g}" for name, values in sizes.items()},
            **{f"worst_{name}": f"{max(values, key=abs):.3g}" for name, values in sizes.items()},
        }

    def as_json(self) -> dict[str, Any]:
        return {"summary": self.summary(), "rows": self.rows()}

    def as_csv(self) -> str:
        return as_csv(self.rows())

    def _sentence(self) -> str:
        followed = self.pattern.approximation
        if followed == FLOATING_POINT:
            return (
                "The table follows the exact law, but for floating-point error in its last digits."
            )
        count = sum(followed in j.matches for j in self.judged)
        return {
            "exact": "The table follows the exact law.",
            "approximation": f"The table follows the approximation {followed}, not the exact law: "
            f"it reproduces {count} of the rows that are not correct.",
            "biased-low": "The table is biased low, and follows no known approximation.",
            "biased-high": "The table is biased high, and follows no known approximation.",
            "scattered": "The table errs both ways, and follows no known approximation.",
        }[self.pattern.kind]

    def as_text(self) -> str:
        summary, parts = self.summary(), []
        if summary["likely_typos"]:
            heading = "Likely typos: cells that break the table's own pattern, worst first"
            parts.append(f"{heading}\n{as_columns(summary['likely_typos'])}")
        if len(self.cells) > 1:
            verdicts = ", ".join(f"{n} {name}" for name, n in summary["verdicts"].items() if n)
            median_share, worst_share = (
                f"{float(summary[f'{which}_relative_difference']) * 100:.3g}%"
                for which in ("median", "worst")
            )
            parts.append(
                f"{summary['rows']} rows: {verdicts}.\n{self._sentence()}\n"
                f"Printed minus exact, typos aside: median {summary['median_difference']}, "
                f"worst {summary['worst_difference']}. "
                f"Relative to exact: median {median_share}, worst {worst_share}."
            )
        return "\n\n".join([*parts, as_columns(self.rows())])


def as_csv(rows: Sequence[dict[str, str]]) -> str:
    names = list({name: None for row in rows for name in row})
    return csv_line(names) + "".join(csv_line(row.get(name, "") for name in names) for row in rows)


def as_columns(rows: Sequence[dict[str, Any]]) -> str:
    """Without the columns that are blank throughout."""
    names = [name for name in rows[0] if any(row.get(name) for row in rows)]
    return columns(names, ([str(row.get(name, "")) for name in names] for row in rows))
