"""The size and power of the weighted test, by a seeded simulation: python tests/studies/power.py

The data are Student's t scaled to unit variance, and the null is the standard normal.
"""

import argparse
import math

import numpy as np
from scipy.special import ndtr

import refimpl

SEED = 12077308
BATCH = 500
WIDE = 1e-12  # A window [WIDE, 1 - WIDE] holds every observation that a normal sample has.
TESTS = (
    "Weighted, exact k*",
    "Weighted, limit k*",
    "Weighted, wide window",
    "Classical KS",
    "Anderson-Darling",
)


def weighted(lower, upper, a):
    """K over [a, 1 - a], for each row. A point clipped to the window gives the value at its end."""
    n = lower.shape[1]
    rank = np.arange(1, n + 1)
    u, v = np.clip(lower, a, 1 - a), np.clip(upper, a, 1 - a)
    scale = np.sqrt(n * u * v)
    above = np.where(upper >= a, (rank - n * u) / scale, 0)
    below = np.where(lower > a, (n + 1 - rank - n * v) / scale, 0)
    return np.maximum(above, below).max(axis=1)


def statistics(x):
    x = np.sort(x, axis=1)
    n, lower, upper = x.shape[1], ndtr(x), ndtr(-x)
    rank = np.arange(1, n + 1)
    usual = weighted(lower, upper, 1 / (n + 1))
    classical = np.maximum(rank / n - lower, lower - (rank - 1) / n).max(axis=1) * math.sqrt(n)
    with np.errstate(divide="ignore"):
        darling = -n - ((2 * rank - 1) * (np.log(lower) + np.log(upper[:, ::-1]))).mean(axis=1)
    return np.array([usual, usual, weighted(lower, upper, WIDE), classical, darling])


def simulate(rng, n, freedom, runs):
    batches = []
    for _ in range(runs // BATCH):
        if freedom is None:
            x = rng.standard_normal((BATCH, n))
        else:
            x = rng.standard_t(freedom, (BATCH, n)) * math.sqrt(1 - 2 / freedom)
        batches.append(statistics(x))
    # These statistics are vectorised for speed, so tie them to the library's.
    result, wide = refimpl.kstest(x[0], "norm"), refimpl.kstest(x[0], "norm", a=WIDE, b=1 - WIDE)
    expected = [result.statistic, wide.statistic, result.classical.statistic]
    np.testing.assert_allclose(batches[-1][1:4, 0], expected, rtol=1e-3)
    return np.hstack(batches)


def critical_values(rng, n, runs):
    laws = (
        refimpl.law(n=n, method="finite"),
        refimpl.law(n=n),
        refimpl.law(n=n, a=WIDE, b=1 - WIDE, method="finite"),
        refimpl.law(n=n, a=0, b=1, weight="flat", method="finite"),
    )
    darling = np.quantile(simulate(rng, n, None, 5 * runs)[-1], 0.95)
    return np.array([*(float(law.isf("0.05", digits=8)) for law in laws), darling])


def table(sizes, runs):
    rng = np.random.default_rng(SEED)
    yield f"| N | Data | {' | '.join(TESTS)} |".replace("*", r"\*")
    yield "|---" * (2 + len(TESTS)) + "|"
    for n in sizes:
        critical = critical_values(rng, n, runs)
        for freedom in (None, 20, 10, 5, 3):
            rates = (simulate(rng, n, freedom, runs) > critical[:, None]).mean(axis=1)
            data = "normal" if freedom is None else f"t({freedom})"
            yield f"| {n:,} | {data} | {' | '.join(f'{100 * rate:.1f}' for rate in rates)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20_000)
    print("\n".join(table((100, 1000, 5000), parser.parse_args().runs)))
