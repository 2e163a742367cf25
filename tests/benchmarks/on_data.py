"""Time the test on data beside scipy's: python tests/benchmarks/on_data.py

It covers two samples, fitted parameters, and long files. The files take 200 MB of temporary space.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import refimpl

SCIPY = "import sys, numpy, scipy.stats as s; print(s.kstest(numpy.loadtxt(sys.argv[1]), 'norm'))"


def row(label, ours, theirs, unit="s"):
    print(
        f"| {label} | {ours:.3g} {unit} | {theirs:.3g} {unit} | {ours / theirs:.2g} |", flush=True
    )


def timed(test):
    start = time.perf_counter()
    pvalue = test().pvalue
    return pvalue, time.perf_counter() - start


def two_samples(rng):
    for n, m in ((600, 600), (600, 700), (5000, 5000), (5000, 4999)):
        x, y = rng.normal(size=n), rng.normal(0.05, size=m)
        ours, our_time = timed(partial(refimpl.kstest, x, y, weight="flat"))
        theirs, their_time = timed(partial(stats.ks_2samp, x, y, method="exact"))
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)
        row(f"{n:,} against {m:,}, beside `ks_2samp`", our_time, their_time)


def fits(rng):
    for name, n, resamples in (("norm", 100, 9999), ("norm", 2000, 9999), ("t", 100, 99)):
        x = rng.standard_t(8, n)
        ours = partial(refimpl.kstest, x, name, fit=True, resamples=resamples, rng=0)
        theirs = partial(
            stats.goodness_of_fit, getattr(stats, name), x, statistic="ks", n_mc_samples=resamples
        )
        times = (min(timed(test)[1] for _ in range(3)) for test in (ours, theirs))
        row(f"Fitted `{name}`, N = {n:,}, {resamples:,} resamples", *times)


def whole_command(*words):
    """(seconds, peak megabytes of its largest process)"""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{words} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def long_files(rng):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.txt")
        for power in (6, 7):
            with path.open("w") as file:
                for _ in range(10 ** (power - 5)):
                    file.write("".join(map("{!r}\n".format, rng.normal(size=10**5).tolist())))
            ours = whole_command("-m", "refimpl", "test", path, "--dist", "norm")
            theirs = whole_command("-c", SCIPY, path)
            row(f"{10**power:,} rows, beside `loadtxt` and `kstest`", ours[0], theirs[0])
            row("Their peak memory", ours[1], theirs[1], "MB")


if __name__ == "__main__":
    print("| Work | refimpl | scipy | Ratio |\n|---|---|---|---|")
    for part in (long_files, two_samples, fits):
        part(np.random.default_rng(0))
