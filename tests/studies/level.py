"""What a 5% test rejects when its assumptions fail: python tests/studies/level.py

Each figure is a percentage of seeded samples from the null. A fit runs the code that `kstest` runs,
but on all the samples at once. A star marks a cell whose every test comes with a warning.
"""

import argparse
import warnings
from functools import partial

import numpy as np
from scipy import signal, stats

import refimpl
from refimpl._core.laws import OneSample, Statistic
from refimpl._kstest.fitting import bootstrap, estimator
from refimpl._kstest.fitting.family import Family
from refimpl._kstest.monte_carlo import Simulation
from refimpl._kstest.vectorised import of_ordered
from refimpl._workers.processes import Runner

SIZE = 100
RESAMPLES = 19  # The fewest with which a Monte Carlo test has the level 5%.
FAMILIES = {
    "norm": (stats.norm(3e6, 2e-2), {}),
    "expon, loc fixed": (stats.expon(0, 5e-7), {"loc": 0}),
    "expon": (stats.expon(-40, 3e4), {}),
    "uniform": (stats.uniform(1e3, 1e-3), {}),
    "logistic": (stats.logistic(-7e4, 900), {}),
    "laplace": (stats.laplace(1e-6, 1e-8), {}),
    "cauchy": (stats.cauchy(500, 0.01), {}),
    "gumbel_r": (stats.gumbel_r(1000, 200), {}),
    "t": (stats.t(5, 2e-4, 1e-2), {}),
    "genextreme": (stats.genextreme(-0.1, 1000, 200), {}),
    "lognorm": (stats.lognorm(1.5, 20, 3e3), {}),
    "gamma": (stats.gamma(2, -1e3, 1e-1), {}),
    "weibull_min": (stats.weibull_min(1.5, 5e4, 1e4), {}),
    "weibull_min, loc fixed": (stats.weibull_min(0.8, 0, 1e-9), {"loc": 0}),
    "genpareto, loc fixed": (stats.genpareto(0.2, 0, 4e5), {"loc": 0}),
    "beta, on [0, 1]": (stats.beta(2, 5), {"loc": 0, "scale": 1}),
}


def share_rejected(runs, cell):
    """The percentage, and whether the size alone earns a warning."""
    (truth, fix), n, rng = FAMILIES[cell[0]], cell[1], np.random.default_rng(0)
    family, spec = Family(truth.dist, (), fix), OneSample.for_size(n, Statistic())
    samples = np.sort(truth.rvs((runs, n), random_state=rng))
    fits = estimator.fit(family, samples, fix.get("loc"), fix.get("scale")).parameters
    observed = of_ordered(spec, truth.dist.cdf(samples, *fits.T[:, :, None]))
    null_statistics = []
    for _ in range(RESAMPLES):
        drawn = truth.dist.rvs(*fits.T[:-2, :, None], size=(runs, n), random_state=rng)
        null_statistics.append(bootstrap.statistics_of(family, spec, np.sort(drawn))[0])
    simulations = map(Simulation, np.sort(np.transpose(null_statistics)))
    pvalues = np.array([each.pvalue(k) for each, k in zip(simulations, observed, strict=True)])
    return 100 * (pvalues <= 0.05).mean(), bootstrap.is_too_small(family, n)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--sizes", type=int, nargs="+", default=[12, 30, SIZE])
    parser.add_argument("--jobs", type=int)
    options, critical = parser.parse_args(), refimpl.law(n=SIZE, method="finite").isf("0.05")
    runs, sizes = options.runs, options.sizes
    print(f"| Family | {' | '.join(f'N = {n}' for n in sizes)} |\n|---|{'---|' * len(sizes)}")
    cells = [(name, n) for name in FAMILIES for n in sizes]
    results = Runner(options.jobs).map(partial(share_rejected, runs), cells, len(cells))
    for name in FAMILIES:
        row = (f"{rate:.1f}" + "\\*" * warned for rate, warned in (next(results) for _ in sizes))
        print(f"| {name} | {' | '.join(row)} |", flush=True)
    print("\n| AR(1) coefficient | Rejected | Warned of |\n|---|---|---|")
    for coefficient in (0, 0.3, 0.5):
        noise = np.random.default_rng(0).normal(size=(5 * runs, 2 * SIZE))
        series = signal.lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], noise)[:, SIZE:]
        with warnings.catch_warnings(record=True, action="always") as notes:
            rejected = np.mean([refimpl.kstest(x, "norm").statistic > critical for x in series])
        print(f"| {coefficient} | {100 * rejected:.1f} | {100 * len(notes) / len(series):.1f} |")


if __name__ == "__main__":
    main()
