"""All that an audit works out: each cell's verdict, the table's pattern, and its noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from refimpl._core.errors import InputError
from refimpl._workers.processes import Runner

from . import implied_grid, pattern
from .cells import Cell
from .pattern import Pattern
from .simulation import SimulatedTable, noise_of
from .tables import Source
from .verdict import Judgement, judge

_MOST_TYPOS = 1 / 3  # If a larger share of the cells is to blame, the fault is the table's.


class Conclusion(NamedTuple):
    """Of a table whose number of draws is known. Cells are named by their places."""

    draws: int
    standard_errors: dict[int, float]
    z_on_grid: dict[int, float]
    """Empty unless a grid that was not given fits better than the law that was."""
    grid: int | None
    blamed: list[int]
    has_grids: bool
    """Whether grids were open to it."""


class Findings(NamedTuple):
    source: Source
    judged: list[Judgement]
    pattern: Pattern
    fit: implied_grid.ImpliedGrid | None = None
    implied_replications: int | None = None
    conclusion: Conclusion | None = None


def _noise(
    cells: Sequence[Cell], judged: Sequence[Judgement], runner: Runner
) -> tuple[list[int], SimulatedTable | None]:
    """With the places of the cells that it holds."""
    found = list(runner.map(noise_of, zip(cells, judged, strict=True), len(cells)))
    places = [i for i, noise in enumerate(found) if noise]
    return places, SimulatedTable(list(filter(None, found))) if places else None


def _conclusion(table: SimulatedTable, places: list[int], draws: int) -> Conclusion:
    errors, blamed, grid, z = table.standard_errors(draws), table.blamed(draws), None, {}
    if blamed and (best := table.best_grid(draws)) and len(table.blamed(draws, best)) < len(blamed):
        blamed, grid = table.blamed(draws, best), int(float(f"{best:.2g}"))
        z = dict(zip(places, (table.errors(best) / errors).tolist(), strict=True))
    by_place = dict(zip(places, errors.tolist(), strict=True))
    return Conclusion(draws, by_place, z, grid, [places[i] for i in blamed], table.has_grids)


def _with_conclusion(
    found: Pattern, conclusion: Conclusion, source: Source, judged: list[Judgement]
) -> Pattern:
    """A typo is then a cell that noise cannot explain, and a match with a rival is chance."""
    if found.kind == "approximation":
        return found
    typos = []
    if len(conclusion.blamed) <= max(1, _MOST_TYPOS * len(conclusion.standard_errors)):
        for i in conclusion.blamed:
            on_grid = conclusion.z_on_grid.get(i, math.nan) * conclusion.standard_errors[i]
            unit = 10.0 ** source.cells[i].printed().power
            typos.append((i, judged[i].error if math.isnan(on_grid) else on_grid / unit))
    return found._replace(typos=typos)


def of(source: Source, draws: int | None, runner: Runner) -> Findings:
    cells, conclusion, places, table = source.cells, None, list[int](), None
    if draws and any(not cell.unusable and cell.law().is_discrete for cell in cells):
        raise InputError(
            "--replications is not offered for two samples: their law has finitely many values, so "
            "a simulated quantile has no standard error"
        )
    judged = list(runner.map(judge, cells, len(cells)))
    with np.errstate(all="ignore"):
        if draws:
            places, table = _noise(cells, judged, runner)
            if table is None:
                raise InputError("--replications needs a cell that is a number, and can be judged")
            conclusion = _conclusion(table, places, draws)
        if conclusion and not conclusion.blamed:
            found = Pattern("simulated", "", pattern.explanations(judged), [])
        else:
            found = pattern.find(source, judged, runner)
        if found.is_misread:
            return Findings(source, judged, found)
        if conclusion and conclusion.blamed:
            found = _with_conclusion(found, conclusion, source, judged)
        typos = dict(found.typos)
        usual = [(cells[i], x) for i, x in enumerate(judged) if x.difference and i not in typos]
        is_low = found.kind == "biased-low" or bool(conclusion and conclusion.grid)
        fit, implied = implied_grid.fit(usual) if is_low else None, None
        is_exact = all(x.verdict != "differs" for _, x in usual)
        if found.kind not in ("exact", "approximation") and not is_exact and len(usual) > 2:
            places, table = (places, table) if table else _noise(cells, judged, runner)
            grid = (conclusion and conclusion.grid) or (fit and fit.fitted) or math.inf
            left_out = [i for i, place in enumerate(places) if place in typos]
            implied = table.implied_replications(grid, left_out) if table else None
    return Findings(source, judged, found, fit, implied, conclusion)
