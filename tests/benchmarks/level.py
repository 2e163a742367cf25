"""What a 5% test rejects when its assumptions fail: python tests/benchmarks/level.py

Each figure is a percentage of seeded samples of 100 from the null.
"""

import argparse
import warnings
from functools import partial

import numpy as np
from scipy import signal, stats

import refimpl
from refimpl._workers.processes import Runner

SIZE = 100
RESAMPLES = 19  # The fewest with which a Monte Carlo test has the level 5%.
FAMILIES = {
    "Normal": (stats.norm(3, 2), {}),
    "Exponential, loc fixed": (stats.expon(0, 5), {"loc": 0}),
    "t, with 5 degrees of freedom fixed": (stats.t(5), {"df": 5}),
}


def fitted_trial(name, seed):
    """The bootstrap's p-value, and K under the fitted parameters."""
    (truth, fix), rng = FAMILIES[name], np.random.default_rng(seed)
    sample = truth.rvs(SIZE, random_state=rng)
    with warnings.catch_warnings(action="ignore"):
        result = refimpl.kstest(sample, truth.dist, fit=True, fix=fix, resamples=RESAMPLES, rng=rng)
    return result.pvalue, result.statistic


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    runs, critical = parser.parse_args().runs, refimpl.law(n=SIZE, method="finite").isf("0.05")
    print("| Fitted family | As if known | With `--fit` |\n|---|---|---|")
    for name in FAMILIES:
        trials = Runner().map(partial(fitted_trial, name), range(runs), runs)
        pvalues, statistics = np.array(list(trials)).T
        naive, bootstrap = (statistics > float(critical)).mean(), (pvalues <= 0.05).mean()
        print(f"| {name} | {100 * naive:.1f} | {100 * bootstrap:.1f} |", flush=True)
    print("\n| AR(1) coefficient | Rejected | Warned of |\n|---|---|---|")
    for coefficient in (0, 0.3, 0.5):
        noise = np.random.default_rng(0).normal(size=(5 * runs, 2 * SIZE))
        series = signal.lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], noise)[:, SIZE:]
        with warnings.catch_warnings(record=True, action="always") as notes:
            rejected = np.mean([refimpl.kstest(x, "norm").statistic > critical for x in series])
        print(f"| {coefficient} | {100 * rejected:.1f} | {100 * len(notes) / len(series):.1f} |")


if __name__ == "__main__":
    main()
