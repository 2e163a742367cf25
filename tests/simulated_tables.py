"""Sup-Wald tables made by simulation, as authors make them; and how often they are accused."""

from functools import cache
from itertools import product

import numpy as np

from refimpl._audit.cells import Cell
from refimpl._audit.simulation import SimulatedTable, noise_of
from refimpl._audit.verdict import judge

LEVELS = (0.1, 0.05, 0.01)


def simulated_rows(rng, draws, trims, dims, grid):
    """All the cells share their draws."""
    u, squares, rows = np.arange(1, grid) / grid, 0, []
    for dim in range(1, max(dims) + 1):
        walk = rng.standard_normal((draws, grid), np.float32).cumsum(axis=1)
        squares += (walk[:, :-1] - u * walk[:, -1:]) ** 2 / (grid * u * (1 - u))
        for trim, alpha in product(trims, LEVELS) if dim in dims else ():
            largest = squares[:, np.abs(u - 0.5) <= 0.5 - float(trim) + 1e-9].max(axis=1)
            k2 = f"{np.quantile(largest, 1 - alpha):.2f}"
            rows.append({"trim": trim, "dim": str(dim), "alpha": str(alpha), "k2": k2})
    return rows


@cache
def _law_near(trim, dim, alpha, grid):
    """A cell at its exact value."""
    given = {"trim": trim, "dim": dim, "alpha": alpha, "k2": "9.00"} | (
        {"grid": str(grid)} if grid else {}
    )
    cell = Cell(0, given, given)
    cell = cell.with_value(f"{float(judge(cell, explain=False).exact):.2f}")
    return noise_of((cell, judge(cell, explain=False)))


def _noise(row, grid):
    """Solving the law afresh for each table would take hours, so ln(-ln cdf) is linear in k²."""
    near, k = _law_near(row["trim"], row["dim"], row["alpha"], grid), float(row["k2"]) ** 0.5

    def level(k):
        nats = near.decay * (k * k - near.exact_k**2) / (2 * near.exact_k)
        return -np.expm1(np.log1p(-near.exact_level) * np.exp(-nats))

    ends = {"most_level": level(k - near.k_rounding), "least_level": level(k + near.k_rounding)}
    return near._replace(k=k, level=level(k), **ends)


def accused_share(tables, draws, claimed, is_grid_given=True, seed=0, **design):
    rng, accused = np.random.default_rng(seed), 0
    for _ in range(tables):
        rows = simulated_rows(rng, draws, **design)
        table = SimulatedTable([_noise(x, design["grid"] if is_grid_given else None) for x in rows])
        grids = [np.inf] if is_grid_given else [np.inf, table.best_grid(claimed)]
        accused += all(table.blamed(claimed, grid) for grid in grids)
    return accused / tables
