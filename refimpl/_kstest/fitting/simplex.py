"""Nelder and Mead's simplex method, on many problems at once.

A bootstrap fits thousands of small samples. scipy's optimisers take one at a time, and then nearly
all their time is the overhead of a call. The coefficients are the usual 1, 2, 1/2 and 1/2.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from refimpl._core.types import Floats, Integers, Mask

Objective: TypeAlias = Callable[[Integers, Floats], Floats]
"""From the problems' indices and one point for each to its value, which is +∞ where it has none."""

_FIRST_EDGE = 0.25
_TOLERANCE = 1e-10  # On the spread of the values: along a ridge, the points need not settle.
_STEPS_PER_PARAMETER = 250


def _step(objective: Objective, which: Integers, points: Floats, values: Floats) -> None:
    """One iteration, in place, on simplices that are sorted from the best point to the worst."""
    centroid = points[:, :-1].mean(axis=1)
    away = centroid - points[:, -1]
    new, new_value = centroid + away, objective(which, centroid + away)
    expands, contracts = new_value < values[:, 0], new_value >= values[:, -2]
    to_beat = np.minimum(new_value, values[:, -1])
    again = np.flatnonzero(expands | contracts)
    factor = np.where(expands, 2, np.where(new_value < values[:, -1], 0.5, -0.5))
    trial = (centroid + factor[:, None] * away)[again]
    trial_value = objective(which[again], trial)
    is_better = trial_value < to_beat[again]
    new[again[is_better]], new_value[again[is_better]] = trial[is_better], trial_value[is_better]
    shrinks = contracts & ~(new_value < to_beat)
    points[~shrinks, -1], values[~shrinks, -1] = new[~shrinks], new_value[~shrinks]
    for corner in range(1, points.shape[1] if shrinks.any() else 0):
        points[shrinks, corner] = (points[shrinks, 0] + points[shrinks, corner]) / 2
        values[shrinks, corner] = objective(which[shrinks], points[shrinks, corner])


def minimise(objective: Objective, start: Floats) -> tuple[Floats, Mask]:
    """Each row of `start` is one problem. Gives the best points, and which of them converged."""
    count, size = start.shape
    which, best, converged = np.arange(count), start.copy(), np.zeros(count, bool)
    points = start[:, None] + _FIRST_EDGE * np.eye(size + 1, size, -1)
    values = np.column_stack([objective(which, points[:, corner]) for corner in range(size + 1)])
    for _ in range(_STEPS_PER_PARAMETER * size):
        order, rows = values.argsort(axis=1, kind="stable"), np.arange(len(which))[:, None]
        points, values = points[rows, order], values[rows, order]
        best[which], converged[which] = points[:, 0], values[:, -1] - values[:, 0] < _TOLERANCE
        goes_on = ~converged[which] & np.isfinite(values[:, 0])
        which, points, values = which[goes_on], points[goes_on], values[goes_on]
        if not len(which):
            break
        _step(objective, which, points, values)
    return best, converged
