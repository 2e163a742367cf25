"""An audit's findings, for people and for programs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import TypedDict

from gmpy2 import mpq

from refimpl._core.decimals import round_rational
from refimpl._io.text import columns, printable
from refimpl._workers.processes import Runner

from . import findings, rivals
from .description import UNUSED
from .findings import Findings
from .simulation import FALSE_ALARMS
from .tables import Source, defaults_assumed

_EXPECTED_DIGITS = 6  # What a typo should read is worked out in doubles.
_MOST_LINES_NAMED = 12
_VERDICTS = ("correct", "last-digit", "differs", "refused", "missing", "skipped")
_RESULTS = ("exact", "difference", "true_level", "verdict", "explained_by", "likely_typo", "note")
_OF_NOISE = ("standard_error", "z", "z_on_grid")
_PATTERNS = {
    "exact": "The table follows the exact law.",
    "biased-low": "The table is biased low, and follows no known approximation.",
    "biased-high": "The table is biased high, and follows no known approximation.",
    "scattered": "The table errs both ways, and follows no known approximation.",
}


class Summary(TypedDict):
    likely_typos: list[dict[str, str | int]]
    rows: int
    verdicts: dict[str, int]
    pattern: str
    approximation: str
    remark: str
    consistent: bool | None
    conclusion: str
    blamed: list[int]
    implied_replications: int | None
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


class AuditReport:
    def __init__(self, found: Findings) -> None:
        self.found, self.source, self.pattern = found, found.source, found.pattern
        usable = [cell for cell in self.source.cells if not cell.unusable]
        self._assumed = {**self.source.assumed, **defaults_assumed(usable)}
        self.rows = list(map(self._row, range(len(found.judged))))
        self.summary = self._summary()

    def _passed_through(self, index: int) -> dict[str, str]:
        taken = (*_RESULTS, *(_OF_NOISE if self.found.conclusion else ()))
        shown = self.source.cells[index].shown
        return {f"input_{name}" if name in taken else name: x for name, x in shown.items()}

    def _noise(self, index: int) -> dict[str, str]:
        if (conclusion := self.found.conclusion) is None:
            return {}
        error, z = conclusion.standard_errors.get(index), conclusion.z_on_grid.get(index)
        noise = {"standard_error": "", "z": ""}
        if error:
            own = float(self.found.judged[index].difference) / error
            noise = {"standard_error": f"{error:.3g}", "z": f"{own:.3g}"}
        return noise | ({"z_on_grid": "" if z is None else f"{z:.3g}"} if conclusion.grid else {})

    def _row(self, index: int) -> dict[str, str]:
        judged = self.found.judged[index]
        return {
            **self._passed_through(index),
            "exact": judged.exact,
            "difference": judged.difference,
            **self._noise(index),
            "true_level": judged.true_level,
            "verdict": judged.verdict,
            "explained_by": self.pattern.explained_by[index],
            "likely_typo": "yes" if any(index == i for i, _ in self.pattern.typos) else "",
            "note": judged.note,
        }

    def _typo(self, index: int, excess: float) -> dict[str, str | int]:
        cell = self.source.cells[index]
        printed, power = cell.printed()
        units = printed - round(excess)
        digits = min(len(str(abs(units))), _EXPECTED_DIGITS)
        expected = str(round_rational(units * mpq(10) ** power, digits))
        return {**self._passed_through(index), "line": cell.line, "expected": expected}

    def _summary(self) -> Summary:
        found, fit, conclusion = self.found, self.found.fit, self.found.conclusion
        counts, typos = Counter(j.verdict for j in found.judged), dict(self.pattern.typos)
        usual = [j for i, j in enumerate(found.judged) if j.difference and i not in typos]
        differences = [float(j.difference) for j in usual] or [0.0]
        relative = [j.relative_error() for j in usual] or [0.0]
        return {
            "likely_typos": [self._typo(*typo) for typo in self.pattern.typos],
            "rows": len(found.judged),
            "verdicts": {verdict: counts[verdict] for verdict in _VERDICTS},
            "pattern": self.pattern.kind,
            "approximation": self.pattern.approximation,
            "remark": " ".join([self.pattern.remark, *self.source.doubts]).strip(),
            "consistent": not conclusion.blamed if conclusion else None,
            "conclusion": self._on_noise() or self._on_pattern(),
            "blamed": conclusion.blamed if conclusion else [],
            "implied_replications": found.implied_replications,
            "assumed": self._assumed,
            "headings": dict(self.source.headings),
            "unused_columns": self.source.unused,
            "passed_over": list(self.source.passed_over),
            "notes": list(self.source.notes),
            "median_difference": f"{median(differences):.3g}",
            "median_relative_difference": f"{median(relative):.3g}",
            "worst_difference": f"{max(differences, key=abs):.3g}",
            "worst_relative_difference": f"{max(relative, key=abs):.3g}",
            "implied_grid": (conclusion and conclusion.grid) or (fit.points if fit else None),
            "median_relative_difference_on_grid": f"{fit.median_left:.3g}" if fit else None,
            "worst_relative_difference_on_grid": f"{fit.worst_left:.3g}" if fit else None,
        }

    def _place(self, index: int) -> str:
        """A cell by its line; and by its inputs across, if the line has several cells."""
        cell = self.source.cells[index]
        others = [x.given for x in self.source.cells if x.line == cell.line]
        varying = [n for n, x in cell.given.items() if any(y.get(n) != x for y in others)]
        at = ", ".join(f"{n} = {cell.given[n]}" for n in varying if n != cell.audited)
        return f"{cell.given[cell.audited]} on line {cell.line}" + (f" ({at})" if at else "")

    def _on_noise(self) -> str:
        if (conclusion := self.found.conclusion) is None:
            return ""
        draws, blamed, grid = f"{conclusion.draws:,} draws", conclusion.blamed, conclusion.grid
        on_grid = f"a grid of about {grid} points" if grid else ""
        if not blamed:
            law = ", under the limit law" if conclusion.has_grids else ""
            law = f", on {on_grid}; it does not under the limit law" if grid else law
            return f"Simulation error with {draws} explains the table{law}."
        named = "; ".join(map(self._place, blamed[:_MOST_LINES_NAMED]))
        more = len(blamed) - _MOST_LINES_NAMED
        law = ", under the limit law or on any grid" if conclusion.has_grids else ""
        return (
            f"Simulation error with {draws} does not explain the table{law}. "
            + (f"On {on_grid}, which fits best, the" if grid else "The")
            + f" cells to blame are {named}{f'; and {more} more' if more > 0 else ''}. "
            f"An honest table is accused so at most {FALSE_ALARMS:.0%} of the time."
        )

    def _on_pattern(self) -> str:
        followed = self.pattern.approximation
        if followed == rivals.FLOATING_POINT:
            return (
                "The table follows the exact law, but for floating-point error in its last digits."
            )
        if self.pattern.kind != "approximation" or rivals.convention_in_words(followed):
            return _PATTERNS.get(self.pattern.kind, "")
        count = sum(followed in j.matches for j in self.found.judged)
        return (
            f"The table follows the approximation {followed}, not the exact law: it reproduces "
            f"{count} of the rows that are not correct."
        )

    def conclusions(self) -> list[str]:
        summary, fit = self.summary, self.found.fit
        verdicts = ", ".join(f"{n} {name}" for name, n in summary["verdicts"].items() if n)
        lines = [f"{summary['rows']} row{'s' if summary['rows'] > 1 else ''}: {verdicts}."]
        if self.found.conclusion and self.pattern.kind == "approximation":
            lines.append(self._on_pattern())
        if summary["conclusion"]:
            lines += [
                summary["conclusion"],
                f"Printed minus exact, typos aside: median {summary['median_difference']}, "
                f"worst {summary['worst_difference']}. Relative to exact: "
                f"median {_percent(summary['median_relative_difference'])}, "
                f"worst {_percent(summary['worst_relative_difference'])}.",
            ]
        if fit and not self.found.conclusion:
            lines.append(
                f"Simulating on a grid of about {fit.points} points would be as low; that is an "
                f"estimate. Relative to the law on that grid, the table is off by "
                f"{_percent(summary['median_relative_difference_on_grid'])} in the median size, "
                f"and {_percent(summary['worst_relative_difference_on_grid'])} at worst."
            )
        if (draws := summary["implied_replications"]) and not summary["consistent"]:
            advice = " If it was simulated, give its number of draws as --replications."
            lines.append(
                f"Its scatter is that of about {draws:,} draws; that is an estimate, good to a "
                f"factor of about 3.{'' if self.found.conclusion else advice}"
            )
        return [printable(line) for line in lines if line]

    def notes(self) -> list[str]:
        """What the verdicts rest on."""
        assumed = ", ".join(f"{name} {value}" for name, value in self._assumed.items())
        used = {x: meaning for x, meaning in self.source.headings.items() if meaning != UNUSED}
        read = "; ".join(x if x == meaning else f"{x} as {meaning}" for x, meaning in used.items())
        unused = ", ".join(self.source.unused)
        notes = (
            self.summary["remark"],
            read and f"Headings read: {read}.",
            unused and f"Columns not used: {unused}.",
            assumed and f"Assumed: {assumed}.",
            *self.source.notes,
        )
        return [printable(note) for note in notes if note]

    def as_text(self) -> str:
        if len(self.rows) == 1:
            return "\n".join(filter(None, [as_columns(self.rows), self._on_noise(), *self.notes()]))
        parts = ["\n".join(self.conclusions() + self.notes()), as_columns(self.rows)]
        if typos := self.summary["likely_typos"]:
            heading = "Likely typos: cells that break the table's own pattern, worst first"
            parts.insert(0, f"{heading}\n{as_columns(typos)}")
        return "\n\n".join(parts)


class AuditResult:
    """The result of `audit`. Numbers are text, as in the command's JSON.

    `rows` has one dict for each printed value, and `summary` describes the table. str() gives the
    command's report.
    """

    def __init__(self, source: Source, runner: Runner, draws: int | None = None) -> None:
        self._report = AuditReport(findings.of(source, draws, runner))
        self.rows: list[dict[str, str]] = self._report.rows
        self.summary: Summary = self._report.summary

    def __iter__(self) -> Iterator[dict[str, str]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<AuditResult: {len(self)} rows, {self.summary['pattern']}>"

    def __str__(self) -> str:
        return self._report.as_text()


def report_of(result: AuditResult) -> AuditReport:
    """For the commands and the figures. It is no part of the public class."""
    return result._report


def filled_columns(rows: Sequence[Mapping[str, object]]) -> list[list[str]]:
    """The header and the rows, without the columns that are blank throughout."""
    names = list({name: None for row in rows for name in row})
    names = [name for name in names if any(row.get(name) for row in rows)]
    return [names, *([str(row.get(name, "")) for name in names] for row in rows)]


def as_columns(rows: Sequence[Mapping[str, object]]) -> str:
    header, *cells = filled_columns(rows)
    return columns(header, cells)
