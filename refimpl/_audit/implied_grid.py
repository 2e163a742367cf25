"""The grid on which a simulation would give a low table. It is an estimate.

By Siegmund's correction, k* on the grid i/G is below the limit law's by a multiple of 1/√G that
depends on the window alone. The median row gives G. For a coarse grid the multiple is
first set right by the chain itself, on that row.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from statistics import median
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._balls.precision import refine
from refimpl._core import window
from refimpl._core.errors import InputError, RefimplError
from refimpl._tuned import SIEGMUND_SHIFT, distribution, isf

from .cells import Cell
from .verdict import Judgement

_FEWEST_ROWS = 3
_CALIBRATION_BITS = 14
_COARSEST, _CALIBRATED_BELOW = 10, 400
# Of the median size of the table's errors. If more is left, no grid fits. A mean square would be
# ruled by the far tails, where a simulation is noisiest.
_MOST_LEFT = 0.5


class ImpliedGrid(NamedTuple):
    points: int
    median_left: float
    """Of the sizes of the relative differences from the law on that grid."""
    worst_left: float
    fitted: float
    """The G in Siegmund's correction."""


class _Row(NamedTuple):
    cell: Cell
    exact: float
    """k* of the limit law."""
    drop: float
    """That, less the printed k."""
    slope: float
    """Siegmund's drop, times √G."""
    period: int
    """The grids that hold the window's ends are its multiples."""

    def relative(self, drop: float) -> float:
        """Of the printed value from one with this drop, on the table's own scale."""
        ratio = (self.exact - self.drop) / (self.exact - drop)
        return (ratio * ratio if self.cell.is_squared() else ratio) - 1


def _ends(cell: Cell) -> tuple[mpq, mpq]:
    n, a, b, _, trim = map(cell.given.get, window.KEYWORDS)
    return window.ends(n, *window.trimmed(a, b, trim))


def siegmund_slope(cell: Cell) -> float:
    """Siegmund's drop in k, times √G. NaN unless the cell's law has a form on a grid."""
    if "grid" in cell.given:
        return math.nan
    try:
        cell.law(grid=_CALIBRATED_BELOW)
        ends = _ends(cell)
        window.require_interior(*ends)
    except InputError:
        return math.nan
    low, high = (float(2 * u - 1) / math.sqrt(u * (1 - u)) for u in ends)
    return SIEGMUND_SHIFT * (high - low) / (float(window.between(*ends)) or 1)


def _row(cell: Cell, judged: Judgement) -> _Row:
    exact = cell.with_value(judged.exact).k()
    period = math.lcm(*(u.denominator for u in _ends(cell)))
    return _Row(cell, exact, exact - cell.k(), siegmund_slope(cell), period)


def _true_share(row: _Row, points: float) -> float:
    """The chain's drop over Siegmund's. Simulations put the window's ends on their grid."""
    size = round(points / row.period) * row.period or round(points)
    law = distribution(row.cell.law(grid=size))
    critical = partial(isf, law, row.cell.alpha)
    return (row.exact - float(refine(critical, _CALIBRATION_BITS))) * math.sqrt(size) / row.slope


def fit(table: Sequence[tuple[Cell, Judgement]]) -> ImpliedGrid | None:
    has_grids = all(x.audited != "pvalue" and math.isfinite(siegmund_slope(x)) for x, _ in table)
    if len(table) < _FEWEST_ROWS or not has_grids:
        return None
    rows = [_row(*pair) for pair in table]
    ordered = sorted((row for row in rows if row.slope), key=lambda row: row.drop / row.slope)
    middle = ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1]
    step = median([row.drop / row.slope for row in middle] or [0])
    if not 0 < step < _COARSEST**-0.5:
        return None
    left = [row.relative(row.slope * step) for row in rows]
    median_left = median(map(abs, left))
    if median_left > _MOST_LEFT * median(abs(row.relative(0)) for row in rows):
        return None
    points = step**-2
    for _ in range(2 if points < _CALIBRATED_BELOW else 0):
        with suppress(RefimplError):  # Such a grid may miss the window.
            points = (median(_true_share(row, points) for row in middle) / step) ** 2
    return ImpliedGrid(int(float(f"{points:.2g}")), median_left, max(left, key=abs), step**-2)
